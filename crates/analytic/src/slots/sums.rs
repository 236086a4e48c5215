//! The results of an output, added up over the classes of its sources.

use super::output::MarkovOutput;
use crate::Distribution;
use crate::numerics::add_scaled;

/// Weights on 0, 1, 2, ..., which past the listed ones fall by a ratio.
#[derive(Clone, Default)]
pub(super) struct Weights {
    pub listed: Vec<f64>,
    ratio: f64,
}

impl Weights {
    fn rest(&self) -> f64 {
        self.listed
            .last()
            .map_or(0.0, |last| last * self.ratio / (1.0 - self.ratio))
    }

    fn total(&self) -> f64 {
        self.listed.iter().sum::<f64>() + self.rest()
    }

    /// Lists at least `length` of them.
    fn extend(&mut self, length: usize) {
        while self.listed.len() < length {
            self.listed
                .push(self.listed.last().map_or(0.0, |last| last * self.ratio));
        }
    }

    fn into_distribution(self) -> Distribution {
        let total = self.total();
        let pmf = self.listed.iter().map(|weight| weight / total).collect();
        Distribution::new(
            pmf,
            self.rest() / total,
            (self.ratio > 0.0).then(|| -self.ratio.ln()),
        )
    }
}

/// The slots with each workload, and the packets in a slot with each fate.
#[derive(Default)]
pub(super) struct Sums {
    pub workload: Weights,
    pub wait: Weights,
    pub sojourn: Weights,
    pub lost: f64,
}

impl Sums {
    pub fn of_length(length: usize) -> Self {
        let zeros = Weights {
            listed: vec![0.0; length],
            ratio: 0.0,
        };
        Self {
            workload: zeros.clone(),
            wait: zeros.clone(),
            sojourn: zeros,
            lost: 0.0,
        }
    }

    fn parts(&mut self) -> [&mut Weights; 3] {
        [&mut self.workload, &mut self.wait, &mut self.sojourn]
    }

    pub fn continue_from(&mut self, length: usize, ratio: f64) {
        for weights in self.parts() {
            weights.listed.truncate(length);
            weights.ratio = ratio;
        }
    }

    /// The classes of periodic sources differ in their offsets alone, and so share a ratio.
    pub fn add(&mut self, weight: f64, mut other: Self) {
        self.lost += weight * other.lost;
        for (sum, part) in self.parts().into_iter().zip(other.parts()) {
            sum.extend(part.listed.len());
            part.extend(sum.listed.len());
            add_scaled(&mut sum.listed, weight, &part.listed);
            sum.ratio = sum.ratio.max(part.ratio);
        }
    }

    pub fn into_output(self) -> MarkovOutput {
        MarkovOutput {
            loss_probability: self.lost / (self.lost + self.wait.total()),
            workload: self.workload.into_distribution(),
            wait: self.wait.into_distribution(),
            sojourn: self.sojourn.into_distribution(),
        }
    }
}
