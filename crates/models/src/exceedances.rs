//! How often a quantity reached each of a few levels, in memory that does not grow with the run.

use std::sync::Arc;

/// The levels at which a tail is measured.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Levels(Arc<[f64]>);

impl FromIterator<f64> for Levels {
    fn from_iter<I: IntoIterator<Item = f64>>(levels: I) -> Self {
        let mut levels: Vec<f64> = levels.into_iter().collect();
        levels.sort_by(f64::total_cmp);
        levels.dedup();
        Self(levels.into())
    }
}

impl Levels {
    /// The levels, rising.
    pub fn as_slice(&self) -> &[f64] {
        &self.0
    }

    /// Whether nothing is measured.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The highest level, or 0.
    pub fn highest(&self) -> f64 {
        self.0.last().copied().unwrap_or(0.0)
    }

    /// How many levels `value` reaches.
    #[inline]
    fn reached_by(&self, value: f64) -> usize {
        self.0.partition_point(|&level| level <= value)
    }
}

/// Weights of observations, binned between [`Levels`].
#[derive(Clone, Debug, PartialEq)]
pub struct Exceedances {
    levels: Levels,
    /// Bin i holds the values that reach exactly i levels.
    bins: Vec<f64>,
}

impl Exceedances {
    /// Nothing observed yet.
    pub fn new(levels: &Levels) -> Self {
        Self { levels: levels.clone(), bins: vec![0.0; levels.0.len() + 1] }
    }

    /// Observes `value` with a weight: 1 for a packet, or the time for which it held.
    #[inline]
    pub fn add(&mut self, value: f64, weight: f64) {
        self.bins[self.levels.reached_by(value)] += weight;
    }

    /// The weight of the values of at least `level`, which must be one of the levels.
    pub fn at_least(&self, level: f64) -> f64 {
        self.bins[self.levels.reached_by(level)..].iter().sum()
    }

    /// The weight of the values from `level`, which must be one of the levels, up to the next.
    pub fn at(&self, level: f64) -> f64 {
        self.bins[self.levels.reached_by(level)]
    }
}
