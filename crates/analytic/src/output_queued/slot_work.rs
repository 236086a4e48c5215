//! The distribution of the work A that arrives in a slot, by additions only.

use super::counts::packet_counts;
use crate::lengths::Shape;
use crate::numerics::{Budget, NEGLIGIBLE, sum};
use crate::{Error, Lengths};

/// All the inputs that have the same lengths.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Class {
    pub lengths: Lengths,
    /// Pairs of a number of inputs and the rate of each.
    pub senders: Vec<(f64, f64)>,
    /// The mean of a further, Poisson number of packets in a slot.
    pub poisson: f64,
}

impl Class {
    pub fn inputs(&self) -> f64 {
        if self.poisson > 0.0 {
            f64::INFINITY
        } else {
            self.senders.iter().map(|sender| sender.0).sum()
        }
    }

    pub fn packet_rate(&self) -> f64 {
        sum(self.senders.iter().map(|&(inputs, rate)| inputs * rate)) + self.poisson
    }

    /// The passes over a table that adding one packet takes.
    pub fn terms(&self) -> usize {
        match &self.lengths.0 {
            Shape::Table(table) => table.len(),
            Shape::Geometric { .. } => 8,
        }
    }
}

/// A below a cut, with the two sums that stand for all of the rest.
#[derive(Clone, Default)]
pub(super) struct SlotWork {
    /// P(A = n) for n below the cut, without negligible entries at the end.
    pub pmf: Vec<f64>,
    pub cut: usize,
    /// P(A ≥ cut).
    pub beyond: f64,
    /// E[(A − cut)⁺].
    pub excess: f64,
}

impl SlotWork {
    /// The work of `classes`, whose load is below 1.
    pub fn new(classes: &[Class], cut: usize, budget: &mut Budget) -> Result<Self, Error> {
        let counts = classes
            .iter()
            .map(|c| packet_counts(c, 1.0, budget))
            .collect::<Result<Vec<_>, _>>()?;
        let passes = classes
            .iter()
            .zip(&counts)
            .map(|(c, n)| n.len() * (c.terms() + 1));
        budget.spend(0.5 * passes.sum::<usize>() as f64 * cut as f64)?;
        let mut work = Self {
            pmf: vec![1.0],
            cut,
            ..Self::default()
        };
        for (class, counts) in classes.iter().zip(&counts) {
            work = work.plus_packets(&class.lengths, counts);
        }
        Ok(work)
    }

    /// Adds k packets with weight `counts[k]`, by Horner's rule.
    pub fn plus_packets(&self, lengths: &Lengths, counts: &[f64]) -> Self {
        let mut total = Self {
            cut: self.cut,
            ..Self::default()
        };
        for &chance in counts.iter().rev() {
            total = total.plus_packet(lengths);
            total.mix_in(chance, self);
        }
        total
    }

    /// Adds `weight` times the masses of `other`, which has the same cut.
    pub fn mix_in(&mut self, weight: f64, other: &Self) {
        self.pmf.resize(self.pmf.len().max(other.pmf.len()), 0.0);
        add_scaled(&mut self.pmf, weight, &other.pmf);
        self.beyond += weight * other.beyond;
        self.excess += weight * other.excess;
        trim(&mut self.pmf);
    }

    pub fn plus_packet(&self, lengths: &Lengths) -> Self {
        match lengths.0 {
            Shape::Table(ref table) => self.plus_table(table),
            Shape::Geometric { stop, shift } => {
                self.plus_table(&[(shift + 1, 1.0)]).plus_failures(stop)
            }
        }
    }

    fn plus_table(&self, table: &[(u32, f64)]) -> Self {
        let mut next = Self {
            pmf: Vec::new(),
            ..*self
        };
        for &(length, chance) in table {
            let length = length as usize;
            let (stay, leave) = self
                .pmf
                .split_at(self.pmf.len().min(self.cut.saturating_sub(length)));
            if !stay.is_empty() {
                next.pmf.resize(length + stay.len(), 0.0);
                add_scaled(&mut next.pmf[length..], chance, stay);
            }
            let mut overshoot = length as f64 + stay.len() as f64 - self.cut as f64;
            let mut beyond = 0.0;
            let mut excess = self.beyond * length as f64;
            for mass in leave {
                beyond += mass;
                excess += mass * overshoot;
                overshoot += 1.0;
            }
            next.beyond += chance * beyond;
            next.excess += chance * excess;
        }
        next
    }

    /// Adds the failures before a first success. They have no memory, so the cut loses nothing.
    pub fn plus_failures(mut self, stop: f64) -> Self {
        self.pmf.resize(self.cut, 0.0);
        let mut running = 0.0;
        for mass in &mut self.pmf {
            let here = running + *mass;
            *mass = here * stop;
            running = if here < NEGLIGIBLE {
                0.0
            } else {
                here * (1.0 - stop)
            };
        }
        self.beyond += running;
        self.excess += self.beyond * (1.0 - stop) / stop;
        self
    }
}

pub(super) fn add_scaled(target: &mut [f64], factor: f64, source: &[f64]) {
    for (target, source) in target.iter_mut().zip(source) {
        *target += factor * source;
    }
}

pub(super) fn trim(pmf: &mut Vec<f64>) {
    pmf.truncate(
        pmf.iter()
            .rposition(|&mass| mass >= NEGLIGIBLE)
            .map_or(0, |last| last + 1),
    );
}
