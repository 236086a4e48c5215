//! The distribution of a queue's length and its source's mode.

use super::mode::{ByMode, Mode};
use crate::numerics::sum;

/// Tails that are `first` at 1 and then fall by a fixed ratio.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Geometric {
    pub first: ByMode,
    pub ln_ratio: f64,
}

/// The tails of the queue length Q, packet in service included, at a node drawn from all nodes.
#[derive(Clone, Debug, PartialEq)]
pub struct Tails {
    table: Vec<ByMode>,
    /// What follows a table that holds level 0 alone.
    parts: Vec<Geometric>,
}

impl Tails {
    pub(super) fn table(table: Vec<ByMode>) -> Self {
        Self {
            table,
            parts: Vec::new(),
        }
    }

    pub(super) fn geometric(modes: ByMode, parts: Vec<Geometric>) -> Self {
        Self {
            table: vec![modes],
            parts,
        }
    }

    fn at(&self, k: u64, mode: Mode) -> f64 {
        if let Some(level) = usize::try_from(k).ok().and_then(|k| self.table.get(k)) {
            return level[mode];
        }
        sum(self.parts.iter().map(|part| {
            let fall = if k == 1 {
                1.0
            } else {
                ((k - 1) as f64 * part.ln_ratio).exp()
            };
            part.first[mode] * fall
        }))
    }

    /// P(Q ≥ `k` and the source is on).
    pub fn on(&self, k: u64) -> f64 {
        self.at(k, Mode::On)
    }

    /// P(Q ≥ `k` and the source is off).
    pub fn off(&self, k: u64) -> f64 {
        self.at(k, Mode::Off)
    }

    /// P(Q ≥ `k`).
    pub fn total(&self, k: u64) -> f64 {
        if k == 0 {
            1.0
        } else {
            self.on(k) + self.off(k)
        }
    }

    /// The mean of Q.
    pub fn mean(&self) -> f64 {
        let parts = self
            .parts
            .iter()
            .map(|part| part.first.total() / -part.ln_ratio.exp_m1());
        sum(self.table[1..]
            .iter()
            .map(|level| level.total())
            .chain(parts))
    }
}
