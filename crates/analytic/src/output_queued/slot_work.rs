//! The distribution of the work A that arrives in a slot, by additions only.

use super::class::Class;
use crate::lengths::{Entry, Shape};
use crate::numerics::{Budget, NEGLIGIBLE, add_scaled, trim};
use crate::{Error, Lengths};

/// A below a cut, with the two sums that stand for all of the rest.
#[derive(Clone)]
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
    /// No mass at all: the start of a mixture.
    pub fn empty(cut: usize) -> Self {
        Self {
            pmf: Vec::new(),
            cut,
            beyond: 0.0,
            excess: 0.0,
        }
    }

    /// Work that is always 0: the start of a sum.
    pub fn zero(cut: usize) -> Self {
        Self {
            pmf: vec![1.0],
            ..Self::empty(cut)
        }
    }

    /// The work of `classes`, whose load is below 1.
    pub fn new(classes: &[Class], cut: usize, budget: &mut Budget) -> Result<Self, Error> {
        let mut counts = Vec::new();
        let mut passes = 0;
        for class in classes {
            let of_class = class.packet_counts(1.0, budget)?;
            passes += of_class.len() * (class.terms() + 1);
            counts.push(of_class);
        }
        budget.spend(0.5 * passes as f64 * cut as f64)?;
        let mut work = Self::zero(cut);
        for (class, counts) in classes.iter().zip(&counts) {
            work = work.plus_packets(&class.lengths, counts);
        }
        Ok(work)
    }

    /// Adds k packets with weight `counts[k]`, by Horner's rule.
    pub fn plus_packets(&self, lengths: &Lengths, counts: &[f64]) -> Self {
        let mut total = Self::empty(self.cut);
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
            Shape::Geometric { stop, shift } => self
                .plus_table(&[Entry::certain(shift + 1)])
                .plus_failures(stop),
        }
    }

    fn plus_table(&self, table: &[Entry]) -> Self {
        let mut next = Self {
            pmf: Vec::new(),
            ..*self
        };
        for &Entry { length, chance } in table {
            let length = length as usize;
            // The masses that stay below the cut with this length added, and those that leave.
            let staying = self.pmf.len().min(self.cut.saturating_sub(length));
            let (stay, leave) = self.pmf.split_at(staying);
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
