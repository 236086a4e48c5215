//! Sums over replications.

use serde::{Deserialize, Serialize};

use crate::Estimate;

/// One replication's observation of a quantity: an amount, and what it is counted against.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Ratio {
    /// For example the waiting time of all packets. Never negative.
    pub amount: f64,
    /// For example the number of packets.
    pub base: f64,
}

impl Ratio {
    /// `amount` over `base`.
    pub fn new(amount: f64, base: f64) -> Self {
        Self { amount, base }
    }
}

impl std::iter::Sum for Ratio {
    /// Pools the observations of several ports.
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::default(), |sum, part| Self::new(sum.amount + part.amount, sum.base + part.base))
    }
}

/// The ratios of independent replications, which may differ in length.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Tally {
    replications: u64,
    /// Replications whose amount was not 0.
    hits: u64,
    amount: f64,
    base: f64,
    amount_squares: f64,
    products: f64,
    base_squares: f64,
}

impl Tally {
    /// Adds a replication.
    pub fn add(&mut self, Ratio { amount, base }: Ratio) {
        self.merge(&Self {
            replications: 1,
            hits: u64::from(amount != 0.0),
            amount,
            base,
            amount_squares: amount * amount,
            products: amount * base,
            base_squares: base * base,
        });
    }

    /// Adds other replications. The same order of merging gives the same bits.
    pub fn merge(&mut self, other: &Self) {
        self.replications += other.replications;
        self.hits += other.hits;
        self.amount += other.amount;
        self.base += other.base;
        self.amount_squares += other.amount_squares;
        self.products += other.products;
        self.base_squares += other.base_squares;
    }

    /// These replications with other amounts, given as the number that are not 0, their sum, the sum of
    /// their squares and that of their products with the bases.
    pub(crate) fn with_amounts(self, [hits, amount, amount_squares, products]: [f64; 4]) -> Self {
        Self { hits: hits as u64, amount, amount_squares, products, ..self }
    }

    /// The ratio of the sums, with its standard error by the delta method; `None` while the base is 0.
    ///
    /// `resolution` is the share of all observations that one excursion of the model may take up. It
    /// bounds what an event that was never seen could add.
    pub fn estimate(&self, resolution: f64) -> Option<Estimate> {
        if self.base <= 0.0 {
            return None;
        }
        let value = self.amount / self.base;
        let residual_squares =
            self.amount_squares - 2.0 * value * self.products + value * value * self.base_squares;
        // Kish's effective number of replications, since long ones weigh more.
        let effective = self.base * self.base / self.base_squares;
        let error = (residual_squares.max(0.0) * effective / (effective - 1.0).max(1e-9)).sqrt() / self.base;
        Some(Estimate {
            value,
            error,
            freedom: effective.min(self.hits as f64) - 1.0,
            resolution,
            hits: self.hits,
            replications: self.replications,
        })
    }
}
