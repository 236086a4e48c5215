//! The distribution of a queue's length and its source's mode.

use crate::numerics::sum;

/// A value for sources that are off, then one for sources that are on.
pub(super) type ByMode = [f64; 2];

/// Tails that are `on` and `off` at 1 and then fall by a fixed ratio.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Geometric {
    pub on: f64,
    pub off: f64,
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

    fn at(&self, k: u64, mode: usize) -> f64 {
        if let Some(level) = usize::try_from(k).ok().and_then(|k| self.table.get(k)) {
            return level[mode];
        }
        sum(self.parts.iter().map(|part| {
            let fall = if k == 1 {
                1.0
            } else {
                ((k - 1) as f64 * part.ln_ratio).exp()
            };
            [part.off, part.on][mode] * fall
        }))
    }

    /// P(Q ≥ `k` and the source is on).
    pub fn on(&self, k: u64) -> f64 {
        self.at(k, 1)
    }

    /// P(Q ≥ `k` and the source is off).
    pub fn off(&self, k: u64) -> f64 {
        self.at(k, 0)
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
            .map(|part| (part.on + part.off) / -part.ln_ratio.exp_m1());
        sum(self.table[1..]
            .iter()
            .map(|[off, on]| off + on)
            .chain(parts))
    }
}

/// Adds `tails` to `totals`, level by level.
pub(super) fn add(totals: &mut [ByMode], tails: &[ByMode]) {
    for (total, tail) in totals.iter_mut().zip(tails) {
        *total = [total[0] + tail[0], total[1] + tail[1]];
    }
}
