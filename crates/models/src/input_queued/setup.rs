//! What all replications of a switch share.

use switchlab_engine::Clock;

use super::observed::{Controls, Observed, Packets};
use super::survey::Survey;
use super::switch::Switch;
use crate::{Times, TimesWanted};

/// The most packets in one capped queue, and in all of them.
const MOST_IN_CAPPED_QUEUE: usize = 256;
const MOST_IN_CAPPED_QUEUES: usize = 1 << 22;
/// About the most packets that meet at any port in a slot, beyond twice its mean.
const PACKETS_THAT_MEET: f64 = 6.0;
/// Later iterations seldom find anything left to match.
const MOST_BUSY_ITERATIONS: u32 = 4;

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

    /// A backlogged queue that keeps its path could send more than it is offered. Such queues get
    /// their own arrivals instead, up to this many, unless all are backlogged and alike.
    pub fn cap_of_growing_queues(&self) -> Option<u32> {
        let backlogged = &self.survey.backlogged;
        let are_all_alike = || !backlogged.contains(&false) && self.switch.has_like_queues();
        let most = MOST_IN_CAPPED_QUEUE.min(MOST_IN_CAPPED_QUEUES / backlogged.len());
        (self.switch.may_keep_paths() && !are_all_alike()).then_some(most as u32)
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
        if !traffic.has_end() && in_slot > PACKETS_THAT_MEET {
            let crowd = PACKETS_THAT_MEET * self.switch.holding_time();
            return in_slot.min(crowd + 2.0 * self.switch.highest_load());
        }
        if !traffic.has_end() || self.switch.has_only_cells() {
            return in_slot;
        }
        // A trace is followed until its last cell has left, which may be long after its end.
        in_slot.max(cells / fabric.inputs.min(fabric.outputs) as f64)
    }

    /// About how many iterations of a matching are played.
    pub fn busy_iterations(&self) -> f64 {
        self.switch
            .fabric
            .iterations
            .min(MOST_BUSY_ITERATIONS)
            .into()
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
            controls: Controls::default(),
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
