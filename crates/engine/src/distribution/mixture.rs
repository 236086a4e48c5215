//! The branches of a law that begins with a random choice.

use crate::Choice;
use crate::quantity::{InvalidParameter, ensure, ensure_at_least};

/// How far rounding may leave a sum of probabilities from 1.
pub(super) const ROUNDING: f64 = 1e-9;

/// Branches, of which each draw takes one.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Mixture {
    pub branches: Vec<Branch>,
    /// A branch by its probability.
    pub plain: Choice,
    /// A branch by its probability times its size.
    pub by_size: Choice,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Branch {
    /// The mean of the values that this branch gives.
    pub size: f64,
    pub probability: f64,
}

impl Mixture {
    pub fn new(sizes: &[f64], probabilities: &[f64]) -> Result<Self, InvalidParameter> {
        ensure(sizes.len() == probabilities.len(), || {
            format!(
                "there are {} values but {} probabilities",
                sizes.len(),
                probabilities.len()
            )
        })?;
        for &size in sizes {
            ensure_at_least("each value", size, 0.0)?;
        }
        let total: f64 = probabilities.iter().sum();
        ensure((total - 1.0).abs() < ROUNDING, || {
            format!("the probabilities sum to {total}, not to 1")
        })?;

        let branches: Vec<Branch> = sizes
            .iter()
            .zip(probabilities)
            .map(|(&size, &probability)| Branch { size, probability })
            .collect();
        let plain = Choice::new(probabilities)?;
        let weights: Vec<f64> = branches
            .iter()
            .map(|branch| branch.size * branch.probability)
            .collect();
        // If every size is 0, any choice will do.
        let by_size = Choice::new(&weights).unwrap_or_else(|_| plain.clone());
        Ok(Self {
            branches,
            plain,
            by_size,
        })
    }

    /// Those whose probability is not 0.
    pub fn possible_branches(&self) -> impl Iterator<Item = &Branch> {
        self.branches
            .iter()
            .filter(|branch| branch.probability > 0.0)
    }

    /// E\[size^order\].
    pub fn moment(&self, order: i32) -> f64 {
        self.branches
            .iter()
            .map(|branch| branch.size.powi(order) * branch.probability)
            .sum()
    }
}
