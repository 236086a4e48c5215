//! What is recorded of the pool and of its queues.

use super::switch::Switch;
use crate::{Exceedances, Levels};

/// What a run records beside counts of cells and mean occupancies.
#[derive(Clone, Debug, Default)]
pub struct Recording {
    /// The levels of the occupancy's distribution.
    pub occupancy_levels: Levels,
    /// Whether each cell's own delay is followed.
    pub delivered_delays: bool,
}

/// What one queue saw, or the whole pool.
#[derive(Clone, Debug, PartialEq)]
pub struct Cells {
    /// Cells that arrived.
    pub offered: u64,
    /// Cells that left through an output.
    pub sent: u64,
    /// Cells that were refused or pushed out.
    pub dropped: u64,
    /// The cells stored at the end of each slot, summed.
    pub stored_sum: f64,
    /// Slots by the cells stored at their end.
    pub stored: Exceedances,
    /// The delays of the cells that were sent, summed.
    pub delay_sum: f64,
}

/// What one replication saw.
#[derive(Clone, Debug, PartialEq)]
pub struct Observed {
    /// The slots that were measured.
    pub slots: f64,
    /// The whole pool.
    pub pool: Cells,
    /// Each output's queue; empty if they are alike.
    pub queues: Vec<Cells>,
    /// The cells in the pool at the end.
    pub left: u64,
}

impl Observed {
    pub(super) fn blank(switch: &Switch, recording: &Recording) -> Self {
        let stored = Exceedances::new(&recording.occupancy_levels);
        let pool = Cells {
            offered: 0,
            sent: 0,
            dropped: 0,
            stored_sum: 0.0,
            stored,
            delay_sum: 0.0,
        };
        let distinct = Some(switch.traffic.distinct_outputs().len()).filter(|&outputs| outputs > 1);
        Self {
            slots: 0.0,
            queues: vec![pool.clone(); distinct.unwrap_or(0)],
            pool,
            left: 0,
        }
    }
}
