//! The distribution of the work A that arrives in a slot, by additions only.

use crate::lengths::Shape;
use crate::numerics::{Budget, NEGLIGIBLE, sum};
use crate::{Error, Lengths};

/// All the inputs that have the same lengths.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Class {
    pub lengths: Lengths,
    /// Pairs of a number of inputs and the rate of each.
    pub senders: Vec<(f64, f64)>,
}

impl Class {
    pub fn inputs(&self) -> f64 {
        self.senders.iter().map(|sender| sender.0).sum()
    }

    pub fn packet_rate(&self) -> f64 {
        sum(self.senders.iter().map(|&(inputs, rate)| inputs * rate))
    }

    /// The passes over a table that adding one packet takes.
    pub fn terms(&self) -> usize {
        match &self.lengths.0 {
            Shape::Table(table) => table.len(),
            Shape::Geometric { .. } => 8,
        }
    }

    /// The distribution of the packets in a slot. Below load 1 it has under 180 entries.
    fn packet_counts(&self) -> Vec<f64> {
        let mut counts = vec![1.0];
        for &(inputs, rate) in &self.senders {
            let mut next = Vec::with_capacity(counts.len() + 1);
            let (mut packets, mut binomial) = (0, (inputs * (-rate).ln_1p()).exp());
            while binomial >= NEGLIGIBLE {
                next.resize(packets + counts.len(), 0.0);
                add_scaled(&mut next[packets..], binomial, &counts);
                binomial *= (inputs - packets as f64) / (packets + 1) as f64 * rate / (1.0 - rate);
                packets += 1;
            }
            trim(&mut next);
            counts = next;
        }
        counts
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
        budget.spend(500.0 * classes.iter().map(|c| c.senders.len() as f64).sum::<f64>())?;
        let counts: Vec<Vec<f64>> = classes.iter().map(Class::packet_counts).collect();
        let passes = classes.iter().zip(&counts).map(|(c, n)| n.len() * (c.terms() + 1));
        budget.spend(0.5 * passes.sum::<usize>() as f64 * cut as f64)?;
        let mut work = Self { pmf: vec![1.0], cut, ..Self::default() };
        for (class, counts) in classes.iter().zip(&counts) {
            // Horner's rule in the number of packets.
            let mut total = Self { cut, ..Self::default() };
            for &chance in counts.iter().rev() {
                total = total.plus_packet(&class.lengths);
                total.pmf.resize(total.pmf.len().max(work.pmf.len()), 0.0);
                add_scaled(&mut total.pmf, chance, &work.pmf);
                total.beyond += chance * work.beyond;
                total.excess += chance * work.excess;
                trim(&mut total.pmf);
            }
            work = total;
        }
        Ok(work)
    }

    fn plus_packet(&self, lengths: &Lengths) -> Self {
        match lengths.0 {
            Shape::Table(ref table) => self.plus_table(table),
            Shape::Geometric { stop, shift } => self.plus_table(&[(shift + 1, 1.0)]).plus_failures(stop),
        }
    }

    fn plus_table(&self, table: &[(u32, f64)]) -> Self {
        let mut next = Self { pmf: Vec::new(), ..*self };
        for &(length, chance) in table {
            let length = length as usize;
            let (stay, leave) = self.pmf.split_at(self.pmf.len().min(self.cut.saturating_sub(length)));
            if !stay.is_empty() {
                next.pmf.resize(length + stay.len(), 0.0);
                add_scaled(&mut next.pmf[length..], chance, stay);
            }
            let mut overshoot = length as f64 + stay.len() as f64 - self.cut as f64;
            let (mut beyond, mut excess) = (0.0, self.beyond * length as f64);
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
    fn plus_failures(mut self, stop: f64) -> Self {
        self.pmf.resize(self.cut, 0.0);
        let mut running = 0.0;
        for mass in &mut self.pmf {
            let here = running + *mass;
            *mass = here * stop;
            running = if here < NEGLIGIBLE { 0.0 } else { here * (1.0 - stop) };
        }
        self.beyond += running;
        self.excess += self.beyond * (1.0 - stop) / stop;
        self
    }
}

fn add_scaled(target: &mut [f64], factor: f64, source: &[f64]) {
    for (target, source) in target.iter_mut().zip(source) {
        *target += factor * source;
    }
}

fn trim(pmf: &mut Vec<f64>) {
    pmf.truncate(pmf.iter().rposition(|&mass| mass >= NEGLIGIBLE).map_or(0, |last| last + 1));
}
