//! The time until a Markov chain is absorbed.

use super::mixture::Mixture;
use super::moments::Moments;
use super::sub_generator::SubGenerator;
use crate::quantity::{InvalidParameter, ensure};
use crate::{Choice, Stream, exponential};

#[derive(Clone, Debug, PartialEq)]
pub(super) struct PhaseType {
    chain: SubGenerator,
    /// The first phase. A branch's size is the mean time that is left in that phase.
    start: Mixture,
    /// The mean square of the time that is left in each phase.
    squares: Vec<f64>,
    visits: Vec<Visit>,
}

/// A stay in one phase.
#[derive(Clone, Debug, PartialEq)]
struct Visit {
    mean: f64,
    /// The next phase, or one past the last for absorption.
    next: Choice,
    /// For a path that is weighted by its length, the next phase, or one past the last if this stay
    /// covers the random instant. The weights are the terms of m_i = Σ p_ij m_j + 1 / q_i.
    next_by_size: Choice,
}

impl PhaseType {
    pub fn new(start: &[f64], rates: &[Vec<f64>]) -> Result<Self, InvalidParameter> {
        let chain = SubGenerator::new(rates)?;
        ensure(start.len() == rates.len(), || {
            format!(
                "start has {} probabilities but rates has {} phases",
                start.len(),
                rates.len()
            )
        })?;
        // E[X^k] = k! (−T)^(−k) 1, from each phase.
        let means = chain.accrued(vec![1.0; start.len()]);
        let squares = chain.accrued(means.iter().map(|mean| 2.0 * mean).collect());
        ensure(squares.iter().all(|square| square.is_finite()), || {
            "the rates are too small: the second moment overflows".into()
        })?;
        let mut visits = Vec::new();
        for phase in &chain.phases {
            let plain: Vec<f64> = phase.moves.iter().copied().chain([phase.exit]).collect();
            let onwards = phase.moves.iter().zip(&means);
            let by_size: Vec<f64> = onwards
                .map(|(rate, mean)| rate * mean)
                .chain([1.0])
                .collect();
            visits.push(Visit {
                mean: 1.0 / phase.rate,
                next: Choice::new(&plain)?,
                next_by_size: Choice::new(&by_size)?,
            });
        }
        let start = Mixture::new(&means, start)
            .map_err(|error| InvalidParameter(format!("in start, {error}")))?;
        Ok(Self {
            chain,
            start,
            squares,
            visits,
        })
    }

    pub fn has_one_phase(&self) -> bool {
        self.visits.len() == 1
    }

    pub fn moments(&self) -> Moments {
        let moments = self.time_left(self.start_chances());
        Moments::whole(moments.mean, moments.square)
    }

    /// Above a level, a value is that level plus the time that is left in the phase at that level.
    pub fn moments_above(&self, level: f64) -> Moments {
        let start: Vec<f64> = self.start_chances().collect();
        let left = self.time_left(self.chain.chances_after(&start, level).into_iter());
        if left.chance > 0.0 {
            left.shifted(level)
        } else {
            Moments::default()
        }
    }

    fn start_chances(&self) -> impl Iterator<Item = f64> {
        self.start.branches.iter().map(|branch| branch.probability)
    }

    /// The moments of the time to absorption, given the chance of each phase.
    fn time_left(&self, chances: impl Iterator<Item = f64>) -> Moments {
        let of_phases = self.start.branches.iter().zip(&self.squares);
        Moments::mixed(
            chances.zip(of_phases.map(|(branch, &square)| Moments::whole(branch.size, square))),
        )
    }

    pub fn draw(&self, stream: &mut Stream) -> f64 {
        let first = self.start.plain.sample(stream);
        self.draw_from(first, stream)
    }

    /// A value with a chance in proportion to its size: the time up to a random instant, and from
    /// there a plain path.
    pub fn draw_by_size(&self, stream: &mut Stream) -> f64 {
        let mut phase = self.start.by_size.sample(stream);
        let mut age = 0.0;
        loop {
            let visit = &self.visits[phase];
            age += visit.mean * exponential(stream);
            let next = visit.next_by_size.sample(stream);
            if next == self.visits.len() {
                return age + self.draw_from(phase, stream);
            }
            phase = next;
        }
    }

    fn draw_from(&self, mut phase: usize, stream: &mut Stream) -> f64 {
        let mut time = 0.0;
        while let Some(visit) = self.visits.get(phase) {
            time += visit.mean * exponential(stream);
            phase = visit.next.sample(stream);
        }
        time
    }
}
