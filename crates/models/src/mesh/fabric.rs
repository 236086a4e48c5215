//! The routers and channels of a mesh, as parameters.

use super::grid::Grid;

/// How a router chooses among the packets that want one input or output.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arbiter {
    /// In turn.
    RoundRobin,
    /// Each with the same chance.
    Random,
}

/// A grid of like routers.
#[derive(Clone, Copy, Debug)]
pub struct Fabric {
    /// Their places.
    pub grid: Grid,
    /// Those of each channel: from 1 to 16, and at least 2 on a ring.
    pub virtual_channels: usize,
    /// The flits that each can hold, from 1 to 32,768.
    pub buffer: u16,
    /// The cycles from leaving a router until a flit can leave the next; at least 1.
    pub hop_delay: usize,
    /// The cycles from spending a credit until it can be spent again; more than `hop_delay`.
    pub credit_loop: usize,
    /// The arbiter of each input and output.
    pub arbiter: Arbiter,
}

impl Fabric {
    /// The most flits that a channel can carry in a cycle.
    pub(super) fn capacity(&self) -> f64 {
        let room = self.virtual_channels * usize::from(self.buffer);
        (room as f64 / self.credit_loop as f64).min(1.0)
    }

    /// The same for one virtual channel, and so for one packet.
    pub(super) fn lane_capacity(&self) -> f64 {
        (f64::from(self.buffer) / self.credit_loop as f64).min(1.0)
    }

    /// The time over which the buffers fill in overload, from the busiest channel back to the
    /// nodes. A row's or a column's buffers count in full, and some of all the others.
    pub(super) fn filling_time(&self) -> f64 {
        let grid = self.grid;
        let channels = (grid.columns + grid.rows) as f64 / 2.0 + grid.nodes() as f64 / 16.0;
        channels * self.virtual_channels as f64 * f64::from(self.buffer) / self.capacity()
    }

    /// About the cycles that the longest route takes, with a credit's return.
    pub(super) fn crossing_time(&self) -> f64 {
        ((self.grid.columns + self.grid.rows) * self.hop_delay + self.credit_loop) as f64
    }
}
