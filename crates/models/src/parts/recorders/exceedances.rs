//! How often a quantity reached each of a few levels, in memory that does not grow with the run.

use std::sync::Arc;

use switchlab_engine::Clock;

/// A value this share short of a level reaches it, as 0.1 + 0.7 does 0.8.
const ROUNDING: f64 = 1e-13;

/// Whether `value` counts in the tail at `level`.
#[inline]
pub(crate) fn reaches(value: f64, level: f64) -> bool {
    level <= value * (1.0 + ROUNDING)
}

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

    /// The nominal nanoseconds to place a value among them.
    pub(crate) fn cost(&self) -> f64 {
        const SEARCH_COST: f64 = 15.0;
        if self.is_empty() { 0.0 } else { SEARCH_COST }
    }

    /// The highest level, or 0.
    pub fn highest(&self) -> f64 {
        self.0.last().copied().unwrap_or(0.0)
    }

    /// How many levels `value` reaches.
    #[inline]
    fn reached_by(&self, value: f64) -> usize {
        self.0.partition_point(|&level| reaches(value, level))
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
        Self {
            levels: levels.clone(),
            bins: vec![0.0; levels.0.len() + 1],
        }
    }

    #[inline]
    pub(crate) fn has_levels(&self) -> bool {
        !self.levels.is_empty()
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

/// The time that a quantity spends at or above each level while it falls at unit speed.
///
/// A fall from a to b spends (a − x)⁺ − (b − x)⁺ at or above x, so it is enough to bin its two
/// ends.
#[derive(Clone, Debug)]
pub(crate) struct Falls {
    signs: Exceedances,
    heights: Exceedances,
    /// Time by height, for the stretches in which it stands still.
    held: Exceedances,
}

impl Falls {
    pub fn new(levels: &Levels) -> Self {
        Self {
            signs: Exceedances::new(levels),
            heights: Exceedances::new(levels),
            held: Exceedances::new(levels),
        }
    }

    #[inline]
    pub fn add(&mut self, from: f64, to: f64) {
        self.add_weighted(from, to, 1.0);
    }

    #[inline]
    pub fn add_weighted(&mut self, from: f64, to: f64, weight: f64) {
        for (height, sign) in [(from, weight), (to, -weight)] {
            let bin = self.signs.levels.reached_by(height);
            self.signs.bins[bin] += sign;
            self.heights.bins[bin] += sign * height;
        }
    }

    pub fn hold(&mut self, height: f64, time: f64) {
        self.held.add(height, time);
    }

    /// The times, out of `total`. In slots, the quantity is looked at only at the end of each slot.
    pub fn into_times(self, total: f64, clock: Clock) -> Exceedances {
        let mut times = Exceedances::new(&self.signs.levels);
        let mut signs = 0.0;
        let mut heights = 0.0;
        let mut above = 0.0;
        for (index, &level) in self.signs.levels.0.iter().enumerate().rev() {
            signs += self.signs.bins[index + 1];
            heights += self.heights.bins[index + 1];
            let time = if level <= 0.0 {
                total
            } else {
                heights
                    - signs
                        * if clock == Clock::Slots {
                            level.ceil()
                        } else {
                            level
                        }
                    + self.held.at_least(level)
            };
            times.bins[index + 1] = (time - above).max(0.0);
            above += times.bins[index + 1];
        }
        times.bins[0] = total - above;
        times
    }
}
