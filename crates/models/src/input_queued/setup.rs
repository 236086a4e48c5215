//! What all replications of a switch share.

use switchlab_engine::Clock;

use super::observed::{Observed, Packets};
use super::survey::Survey;
use super::switch::Switch;
use crate::{Times, TimesWanted};

/// A switch with its backlogged queues, and what is recorded of it.
#[derive(Clone, Debug)]
pub(super) struct Setup {
    pub switch: Switch,
    pub survey: Survey,
    pub sojourns: TimesWanted,
    /// The inputs that are observed apart: 1 if they are all alike.
    pub groups: usize,
}

impl Setup {
    pub fn new(switch: Switch, survey: Survey, sojourns: TimesWanted) -> Self {
        let groups = if switch.has_like_inputs() {
            1
        } else {
            switch.fabric.inputs
        };
        Self {
            switch,
            survey,
            sojourns,
            groups,
        }
    }

    /// About how many matchings are played for each slot of a run's length.
    pub fn matchings_for_a_slot(&self) -> f64 {
        let Switch { traffic, fabric } = &self.switch;
        let speedup = fabric.speedup.get();
        if self.survey.backlogged.contains(&true) {
            return speedup;
        }
        // A slot ends with the first matching that moves no cell.
        let cells = traffic.total_rate() * traffic.mean_length();
        let in_slot = speedup.min(1.0 + cells);
        if !traffic.has_end() || self.switch.has_only_cells() {
            return in_slot;
        }
        // A trace is followed until its last cell has left, which may be long after its end.
        in_slot.max(cells / fabric.inputs.min(fabric.outputs) as f64)
    }

    pub fn blank(&self) -> Observed {
        let sojourns = Times::new(&self.sojourns, Clock::Slots);
        let packets = Packets {
            slots: 0.0,
            busy_slots: 0.0,
            offered: 0.0,
            lost: 0.0,
            crossed: 0.0,
            delivered: 0.0,
            wait_sum: 0.0,
            sojourns,
        };
        let counts = vec![0; self.survey.backlogged.len()];
        Observed {
            inputs: vec![packets; self.groups],
            sent: counts.clone(),
            received: vec![0; self.survey.overloaded_outputs.len()],
            left: counts,
        }
    }
}
