//! The parameters of the switch, and what follows from them at once.

use super::node::{Fabric, Queues};
use super::speedup::Speedup;
use crate::traffic::{Input, Traffic};

/// Runs are planned for no longer a holding time than this, in mean lengths.
const MOST_HOLDING_LENGTHS: f64 = 1000.0;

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

    pub(super) fn has_speedup(&self) -> bool {
        self.fabric.speedup != Speedup::NONE
    }

    /// Whether every packet is one cell.
    pub fn has_only_cells(&self) -> bool {
        let is_cell = |input: &Input| input.length.as_constant() == Some(1.0);
        self.traffic.inputs.iter().all(is_cell) && self.traffic.mean_length() == 1.0
    }

    /// Whether a queue that never empties can keep its path for ever. When a long packet ends, its
    /// input and its output may be the only free ports, and are then matched again.
    pub(super) fn may_keep_paths(&self) -> bool {
        self.has_virtual_queues() && !self.has_only_cells()
    }

    /// The cells that `input` brings in a slot.
    pub(super) fn load_of(&self, input: &Input) -> f64 {
        input.rate() * input.length.mean()
    }

    /// The cells that are offered to the busiest input or output in a slot.
    pub fn highest_load(&self) -> f64 {
        let traffic = &self.traffic;
        let of_inputs = traffic.inputs.iter().map(|input| self.load_of(input));
        let of_outputs = traffic
            .distinct_outputs()
            .map(|output| traffic.load_on(output));
        of_inputs.chain(of_outputs).fold(0.0, f64::max)
    }

    /// The length of the packet that a random cell belongs to, at the input where that is longest.
    pub(super) fn holding_time(&self) -> f64 {
        let of_input = |input: &Input| {
            let mean = input.length.mean();
            (input.length.second_moment() / mean).min(MOST_HOLDING_LENGTHS * mean)
        };
        self.active_inputs().map(of_input).fold(1.0, f64::max)
    }

    fn active_inputs(&self) -> impl Iterator<Item = &Input> {
        let inputs = self.traffic.inputs.iter();
        inputs.filter(|input| input.rate() > 0.0)
    }

    /// Never with a trace.
    fn sends_to(&self, input: usize, output: usize) -> bool {
        let is_active = |input: &Input| input.rate() > 0.0;
        self.traffic.inputs.get(input).is_some_and(is_active)
            && self.traffic.routing.share(input, output) > 0.0
    }

    pub(super) fn senders_to(&self, output: usize) -> impl Iterator<Item = usize> {
        (0..self.fabric.inputs).filter(move |&input| self.sends_to(input, output))
    }

    /// Whether a slot has a matching for each cell that can arrive in it. Each matching moves at
    /// least one, so none is then left at an input.
    pub(super) fn clears_inputs_in_each_slot(&self) -> bool {
        let most_cells = |input: &Input| {
            if input.arrivals.least_gap(1.0) >= 1.0 {
                input.length.range().1
            } else {
                f64::INFINITY
            }
        };
        self.active_inputs().map(most_cells).sum::<f64>() <= self.fabric.speedup.least().into()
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

    /// Whether the queues of one input stand for all, and so does any one of those.
    pub(super) fn has_like_queues(&self) -> bool {
        self.has_like_inputs()
            && (!self.has_virtual_queues() || self.traffic.routing.treats_outputs_alike())
    }

    /// For each input, whether its packets can meet no others: none from it while they are sent,
    /// and none from another input at their output.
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
            let never_overlaps = input.arrivals.is_serial()
                || input.arrivals.least_gap(1.0) >= input.length.range().1;
            input.rate() == 0.0 || (is_alone && never_overlaps)
        };
        (0..self.fabric.inputs).map(is_unhindered).collect()
    }
}
