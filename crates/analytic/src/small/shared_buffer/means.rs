//! What the chain of a shared buffer gives.

use crate::numerics::{add_scaled, mean};
use crate::small::resolved;

/// The steady state of a [`SharedBuffer`](super::SharedBuffer).
#[derive(Clone, Debug, PartialEq)]
pub struct SharedSolution {
    /// That of all cells.
    pub whole: PoolMeans,
    /// That of the cells for each output.
    pub outputs: Vec<PoolMeans>,
}

/// The means over slots of some of the cells. One that is too small to resolve is NaN.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct PoolMeans {
    pub(super) sent: f64,
    pub(super) lost: f64,
    /// The distribution of the cells that are stored at the end of a slot.
    pub(super) occupancy: Vec<f64>,
    pub(super) floor: f64,
}

impl PoolMeans {
    /// The share of the cells that are dropped.
    pub fn loss_probability(&self) -> f64 {
        resolved(self.lost, self.floor) / (self.lost + self.sent)
    }

    /// The cells that are sent in a slot.
    pub fn sent(&self) -> f64 {
        resolved(self.sent, self.floor)
    }

    /// The mean cells that are stored at the end of a slot.
    pub fn stored(&self) -> f64 {
        resolved(mean(&self.occupancy), self.floor)
    }

    /// The chance that they are so many.
    pub fn chance_of(&self, cells: usize) -> f64 {
        resolved(
            self.occupancy.get(cells).copied().unwrap_or(0.0),
            self.floor,
        )
    }

    pub(super) fn add(&mut self, weight: f64, other: &Self) {
        self.sent += weight * other.sent;
        self.lost += weight * other.lost;
        let cells = self.occupancy.len().max(other.occupancy.len());
        self.occupancy.resize(cells, 0.0);
        add_scaled(&mut self.occupancy, weight, &other.occupancy);
        self.floor = self.floor.max(other.floor);
    }
}
