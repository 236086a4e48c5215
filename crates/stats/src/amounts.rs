//! The part of a tally that changes with the threshold of a tail.

use std::ops::AddAssign;

use serde::{Deserialize, Serialize};

/// Sums over replications of the number of values above a threshold.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Amounts {
    /// The replications that have any.
    pub hits: u64,
    pub sum: f64,
    pub squares: f64,
    /// Each times the number of all values of its replication.
    pub products: f64,
}

impl AddAssign for Amounts {
    fn add_assign(&mut self, other: Self) {
        self.hits += other.hits;
        self.sum += other.sum;
        self.squares += other.squares;
        self.products += other.products;
    }
}
