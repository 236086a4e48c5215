//! Which queues have a steady state.

use super::switch::Switch;

/// The slots that even a light load takes to settle, beside the traffic's own memory.
const LEAST_MEMORY: f64 = 4.0;

/// The queues to keep backlogged, and how slowly the others settle.
#[derive(Clone, Debug, PartialEq)]
pub struct Survey {
    /// For each queue, whether it has no steady state.
    pub backlogged: Vec<bool>,
    /// The same for each output, or for all if they are alike. Empty without a speed-up.
    pub overloaded_outputs: Vec<bool>,
    /// The relaxation time of the slowest other queue at an input.
    pub memory: f64,
    /// The same at an output.
    pub output_memory: f64,
    /// Whether some queue counts as backlogged because it is too near its limit to tell.
    pub is_close: bool,
}

impl Survey {
    /// No queue is backlogged, and none is slow.
    pub fn of_idle(switch: &Switch) -> Self {
        let outputs = if switch.has_speedup() {
            switch.traffic.distinct_outputs().len()
        } else {
            0
        };
        Self {
            backlogged: vec![false; switch.fabric.inputs * switch.fabric.queues_at_input()],
            overloaded_outputs: vec![false; outputs],
            memory: switch.traffic.memory() + LEAST_MEMORY,
            output_memory: 0.0,
            is_close: false,
        }
    }
}
