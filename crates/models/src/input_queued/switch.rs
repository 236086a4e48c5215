//! The parameters of the switch, and what follows from them at once.

use super::node::{Fabric, Queues};
use crate::traffic::Traffic;

/// A crossbar with its traffic.
#[derive(Clone, Debug)]
pub struct Switch {
    /// What it is offered.
    pub traffic: Traffic,
    /// Its ports, queues and scheduler.
    pub fabric: Fabric,
}

impl Switch {
    pub(super) fn has_virtual_queues(&self) -> bool {
        self.fabric.queues == Queues::Virtual
    }

    /// Whether all inputs have the same arrivals and the same routing, and fare the same.
    pub(super) fn has_like_inputs(&self) -> bool {
        let inputs = &self.traffic.inputs;
        let routing = &self.traffic.routing;
        let has_same_row = |input| {
            self.traffic
                .distinct_outputs()
                .all(|output| routing.share(input, output) == routing.share(0, output))
        };
        self.fabric.scheduler.is_fair()
            && !inputs.is_empty()
            && (0..self.fabric.inputs)
                .all(|input| inputs[input] == inputs[0] && has_same_row(input))
    }

    /// For each input, whether its packets can meet no others: none from it in the same slot, and
    /// none from another input at their output.
    pub(super) fn unhindered_inputs(&self) -> Vec<bool> {
        let traffic = &self.traffic;
        let is_shared: Vec<bool> = traffic
            .distinct_outputs()
            .map(|output| traffic.flows(output).nth(1).is_some())
            .collect();
        let is_unhindered = |index: usize| {
            let Some(input) = traffic.inputs.get(index) else {
                return false;
            };
            let is_alone = is_shared.iter().enumerate().all(|(output, &is_shared)| {
                !is_shared || traffic.routing.share(index, output) == 0.0
            });
            traffic.rate_of(input) == 0.0 || (is_alone && input.arrivals.least_gap(1.0) >= 1.0)
        };
        (0..self.fabric.inputs).map(is_unhindered).collect()
    }
}
