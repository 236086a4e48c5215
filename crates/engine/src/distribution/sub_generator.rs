//! The rates of a Markov chain that is sure to be absorbed.

use super::mixture::ROUNDING;
use crate::quantity::{InvalidParameter, ensure};

/// A tail probability takes time in proportion to the cube of the phases.
const MOST_PHASES: usize = 32;
/// A draw takes time in proportion to its visits to phases. This bounds their mean number from any
/// phase, and with it the condition of the linear systems.
const MOST_VISITS: f64 = 250.0;
/// Beyond this ratio of the fastest phase's rate to the slowest's, rounding hides the slow one.
const MOST_STIFFNESS: f64 = 1e9;
/// The terms of the series of e^x that reach full precision for x up to 1.
const SERIES_TERMS: u32 = 20;

type Matrix = Vec<Vec<f64>>;

/// The matrix T of a phase-type law.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct SubGenerator {
    pub phases: Vec<Phase>,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Phase {
    /// The rate to each phase, with 0 to itself.
    pub moves: Vec<f64>,
    /// The rate of absorption.
    pub exit: f64,
    /// The sum of all those.
    pub rate: f64,
}

impl Phase {
    fn new(index: usize, row: &[f64]) -> Result<Self, InvalidParameter> {
        let diagonal = row[index];
        ensure(diagonal.is_finite() && diagonal < 0.0, || {
            format!(
                "rates[{index}][{index}] is on the diagonal, so it must be finite and below 0, \
                 not {diagonal}"
            )
        })?;
        let mut moves = row.to_vec();
        moves[index] = 0.0;
        for (to, &rate) in moves.iter().enumerate() {
            ensure(rate.is_finite() && rate >= 0.0, || {
                format!(
                    "rates[{index}][{to}] is off the diagonal, so it must be finite and at least \
                     0, not {rate}"
                )
            })?;
        }
        let moving: f64 = moves.iter().sum();
        let sum = diagonal + moving;
        let rounding = -diagonal * ROUNDING;
        ensure(sum <= rounding, || {
            format!("the row rates[{index}] must sum to at most 0, not to {sum}")
        })?;
        let exit = if sum < -rounding { -sum } else { 0.0 };
        Ok(Self {
            moves,
            exit,
            rate: moving + exit,
        })
    }
}

impl SubGenerator {
    pub fn new(rates: &[Vec<f64>]) -> Result<Self, InvalidParameter> {
        let size = rates.len();
        ensure((1..=MOST_PHASES).contains(&size), || {
            format!("rates must have from 1 to {MOST_PHASES} phases, not {size}")
        })?;
        let mut phases = Vec::new();
        for (index, row) in rates.iter().enumerate() {
            ensure(row.len() == size, || {
                let length = row.len();
                format!("rates must be square: it has {size} rows, but {length} in rates[{index}]")
            })?;
            phases.push(Phase::new(index, row)?);
        }
        let chain = Self { phases };
        chain.ensure_absorption()?;
        chain.ensure_few_visits()?;
        chain.ensure_comparable_rates()?;
        Ok(chain)
    }

    fn ensure_absorption(&self) -> Result<(), InvalidParameter> {
        let mut can_end: Vec<bool> = self.phases.iter().map(|phase| phase.exit > 0.0).collect();
        // The shortest way out passes through no phase twice.
        for _ in &self.phases {
            for (index, phase) in self.phases.iter().enumerate() {
                let mut moves = phase.moves.iter().zip(&can_end);
                can_end[index] |= moves.any(|(&rate, &ends)| rate > 0.0 && ends);
            }
        }
        match can_end.iter().position(|&ends| !ends) {
            None => Ok(()),
            Some(index) => Err(InvalidParameter(format!(
                "the chain is never absorbed from the phase of rates[{index}]: it leads to no row \
                 whose sum is below 0"
            ))),
        }
    }

    fn ensure_few_visits(&self) -> Result<(), InvalidParameter> {
        let visits = self.accrued(self.rates().collect());
        for (index, count) in visits.iter().enumerate() {
            // Rounding may leave any value at all in a system that is nearly singular.
            ensure((0.0..=MOST_VISITS).contains(count), || {
                format!(
                    "the chain is absorbed too slowly: from the phase of rates[{index}] it makes \
                     more than {MOST_VISITS} jumps on average"
                )
            })?;
        }
        Ok(())
    }

    fn ensure_comparable_rates(&self) -> Result<(), InvalidParameter> {
        let slowest = self.rates().fold(f64::INFINITY, f64::min);
        let ratio = self.fastest_rate() / slowest;
        ensure(ratio <= MOST_STIFFNESS, || {
            format!(
                "the rates on the diagonal may differ by a factor of {MOST_STIFFNESS:e}, not of \
                 {ratio:.1e}"
            )
        })
    }

    fn rates(&self) -> impl Iterator<Item = f64> {
        self.phases.iter().map(|phase| phase.rate)
    }

    fn fastest_rate(&self) -> f64 {
        self.rates().fold(0.0, f64::max)
    }

    /// (−T)⁻¹ `rewards`: from each phase, the mean of what accrues until absorption, if each phase
    /// earns its reward in a unit of time. −T is diagonally dominant, so no pivot is searched for.
    pub fn accrued(&self, mut rewards: Vec<f64>) -> Vec<f64> {
        let mut rows = Matrix::new();
        for (index, phase) in self.phases.iter().enumerate() {
            rows.push(phase.moves.iter().map(|rate| -rate).collect());
            rows[index][index] = phase.rate;
        }
        for pivot in 0..rows.len() {
            let pivot_row = rows[pivot].clone();
            for index in (0..rows.len()).filter(|&index| index != pivot) {
                let factor = rows[index][pivot] / pivot_row[pivot];
                add_scaled(&mut rows[index], -factor, &pivot_row);
                rows[index][pivot] = 0.0;
                rewards[index] -= factor * rewards[pivot];
            }
        }
        for (index, reward) in rewards.iter_mut().enumerate() {
            *reward /= rows[index][index];
        }
        rewards
    }

    /// `start` e^(T `time`): the chance of each phase after that time.
    pub fn chances_after(&self, start: &[f64], time: f64) -> Vec<f64> {
        let mut ticks = self.fastest_rate() * time;
        if !ticks.is_finite() {
            return vec![0.0; start.len()];
        }
        let mut halvings = 0;
        while ticks > 1.0 {
            ticks /= 2.0;
            halvings += 1;
        }
        let mut transitions = self.short_transitions(ticks);
        for _ in 0..halvings {
            transitions = product(&transitions, &transitions);
        }
        row_times(start, &transitions)
    }

    /// e^(Tt) = e^(−qt) Σ (qt P)^k / k!, for the fastest rate q, P = I + T / q and qt = `ticks` up
    /// to 1. No term is negative, so small chances keep their precision.
    fn short_transitions(&self, ticks: f64) -> Matrix {
        let fastest = self.fastest_rate();
        let mut step = Matrix::new();
        for (index, phase) in self.phases.iter().enumerate() {
            step.push(phase.moves.iter().map(|rate| rate / fastest).collect());
            step[index][index] = 1.0 - phase.rate / fastest;
        }
        let of_phase = |index: usize| {
            let mut power = vec![0.0; step.len()];
            power[index] = 1.0;
            let mut sum = vec![0.0; step.len()];
            let mut weight = (-ticks).exp();
            for next in 1..=SERIES_TERMS {
                add_scaled(&mut sum, weight, &power);
                power = row_times(&power, &step);
                weight *= ticks / f64::from(next);
            }
            sum
        };
        (0..step.len()).map(of_phase).collect()
    }
}

/// A library's kernels would round differently on different processors, and seeded results with
/// them.
fn product(left: &Matrix, right: &Matrix) -> Matrix {
    left.iter().map(|row| row_times(row, right)).collect()
}

fn row_times(row: &[f64], matrix: &Matrix) -> Vec<f64> {
    let mut sums = vec![0.0; row.len()];
    for (&factor, terms) in row.iter().zip(matrix) {
        if factor != 0.0 {
            add_scaled(&mut sums, factor, terms);
        }
    }
    sums
}

fn add_scaled(sums: &mut [f64], factor: f64, terms: &[f64]) {
    for (sum, term) in sums.iter_mut().zip(terms) {
        *sum += factor * term;
    }
}
