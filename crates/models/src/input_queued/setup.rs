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

    pub fn blank(&self) -> Observed {
        let sojourns = Times::new(&self.sojourns, Clock::Slots);
        let packets = Packets {
            slots: 0.0,
            busy_slots: 0.0,
            offered: 0.0,
            lost: 0.0,
            wait_sum: 0.0,
            sojourns,
        };
        let counts = vec![0; self.survey.backlogged.len()];
        Observed {
            inputs: vec![packets; self.groups],
            sent: counts.clone(),
            left: counts,
        }
    }
}
