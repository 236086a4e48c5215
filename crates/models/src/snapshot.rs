//! The state of a switch at one instant, for telling whether it has been there before.

use std::hash::{DefaultHasher, Hasher};

/// A hash of counts, and of times that are rounded to a step.
pub(crate) struct Snapshot {
    step: f64,
    hasher: DefaultHasher,
    /// The numbers that went in.
    pub size: u64,
}

impl Snapshot {
    pub fn new(step: f64) -> Self {
        Self {
            step,
            hasher: DefaultHasher::new(),
            size: 0,
        }
    }

    pub fn add_count(&mut self, count: usize) {
        self.hasher.write_usize(count);
        self.size += 1;
    }

    pub fn add_time(&mut self, time: f64) {
        self.hasher.write_i64((time / self.step).round() as i64);
        self.size += 1;
    }

    pub fn hash(&self) -> u64 {
        self.hasher.finish()
    }
}
