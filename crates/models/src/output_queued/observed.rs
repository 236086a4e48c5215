//! What is recorded at the outputs.

use super::switch::Switch;
use crate::{Exceedances, Levels, Times, TimesWanted};

/// What a run records beside throughput, loss and mean workload.
#[derive(Clone, Debug, Default)]
pub struct Recording {
    /// The levels of the workload's tail.
    pub workload_levels: Levels,
    /// What is wanted of waiting times.
    pub waits: TimesWanted,
    /// What is wanted of delays.
    pub delays: TimesWanted,
    /// Whether missed deadlines are counted.
    pub deadline: bool,
}

impl Recording {
    /// The nominal nanoseconds that it adds to a packet.
    pub(super) fn cost(&self) -> f64 {
        self.waits.cost() + self.delays.cost() + self.workload_levels.cost()
    }
}

/// The packets of one class.
#[derive(Clone, Debug, PartialEq)]
pub struct Packets {
    /// Its priority.
    pub priority: u8,
    /// Those that arrived.
    pub offered: f64,
    /// Those that found the buffer full.
    pub lost: f64,
    /// Those that were sent and missed the deadline.
    pub late: f64,
    /// Until sending starts.
    pub waits: Times,
    /// From the first bit in to the last bit out.
    pub delays: Times,
}

/// What one output saw, or all outputs together.
#[derive(Clone, Debug, PartialEq)]
pub struct Observed {
    /// The time that was measured, summed over the outputs.
    pub time: f64,
    /// The time spent sending.
    pub busy: f64,
    /// The integral of the workload; in slotted time, its sum over the ends of slots.
    pub workload_sum: f64,
    /// Time by workload.
    pub workload: Exceedances,
    /// Highest priority first.
    pub classes: Vec<Packets>,
}

impl Observed {
    pub(super) fn blank(switch: &Switch, recording: &Recording, priorities: &[u8]) -> Self {
        let waits = Times::new(&recording.waits, switch.traffic.clock);
        let delays = Times::new(&recording.delays, switch.traffic.clock);
        let class = |&priority| Packets {
            priority,
            offered: 0.0,
            lost: 0.0,
            late: 0.0,
            waits: waits.clone(),
            delays: delays.clone(),
        };
        let workload = Exceedances::new(&recording.workload_levels);
        Self {
            time: 0.0,
            busy: 0.0,
            workload_sum: 0.0,
            workload,
            classes: priorities.iter().map(class).collect(),
        }
    }
}
