//! The inputs that have the same lengths, and the number of packets that they send in a slot.

use crate::lengths::Shape;
use crate::numerics::{
    Budget, binomial_pmf_by_ratios, convolve, poisson_pmf, poisson_spread, sum, trim,
};
use crate::{Error, Lengths};

/// What is added to [`poisson_spread`], so that it holds at small means too.
const SPREAD_MARGIN: f64 = 200.0;
/// The passes over a table that a geometric length costs as much as.
pub(super) const GEOMETRIC_PASSES: usize = 8;

/// All the inputs that have the same lengths.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Class {
    pub lengths: Lengths,
    pub senders: Vec<Senders>,
    /// The mean of a further, Poisson number of packets in a slot.
    pub poisson: f64,
}

/// Some Bernoulli inputs, and the rate of each.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Senders {
    pub inputs: f64,
    pub rate: f64,
}

impl Class {
    pub fn inputs(&self) -> f64 {
        if self.poisson > 0.0 {
            f64::INFINITY
        } else {
            self.senders.iter().map(|senders| senders.inputs).sum()
        }
    }

    pub fn packet_rate(&self) -> f64 {
        sum(self
            .senders
            .iter()
            .map(|senders| senders.inputs * senders.rate))
            + self.poisson
    }

    /// The passes over a table that adding one packet takes.
    pub fn terms(&self) -> usize {
        match &self.lengths.0 {
            Shape::Table(table) => table.len(),
            Shape::Geometric { .. } => GEOMETRIC_PASSES,
        }
    }

    /// The pmf of the packets in a slot, when each is kept with the chance `share`. Below load 1
    /// it has under 180 entries.
    pub fn packet_counts(&self, share: f64, budget: &mut Budget) -> Result<Vec<f64>, Error> {
        budget.states(most_packets(share * self.packet_rate()))?;
        let mut counts = poisson_pmf(share * self.poisson);
        for senders in &self.senders {
            let sent = binomial_pmf_by_ratios(senders.inputs, share * senders.rate);
            let terms = sent.iter().filter(|&&mass| mass > 0.0).count() as f64;
            budget.spend((0.3 * terms + 1.0) * counts.len() as f64 + 10.0 * sent.len() as f64)?;
            counts = convolve(&sent, &counts, usize::MAX);
            trim(&mut counts);
        }
        Ok(counts)
    }
}

/// A number of packets that is passed only with a negligible chance, given their mean.
pub(super) fn most_packets(mean: f64) -> f64 {
    mean + poisson_spread(mean) + SPREAD_MARGIN
}
