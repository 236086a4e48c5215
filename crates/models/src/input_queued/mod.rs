//! The input-queued switch of Beekhuizen and Resing, "Performance analysis of non-uniform switches
//! in networks on chips", and the same crossbar with virtual output queues.
//!
//! Packets arrive at the start of a slot and may leave at its end. A queue with no steady state is
//! simulated as backlogged, which is its limit and takes no memory; a [`Survey`] finds those
//! queues.

mod general;
mod overflow;
mod saturation;
mod scheduler;
mod survey;
mod vector;

pub use overflow::Overflow;
pub use saturation::{Saturation, Stage};
pub use scheduler::Scheduler;
pub use survey::{Probe, Survey};
use switchlab_engine::{Clock, Pace, Path, Simulation, Span, Stream, Work};

use crate::traffic::Traffic;
use crate::{Paths, Times, TimesWanted};

/// A crossbar whose packets wait at their inputs.
#[derive(Clone, Debug)]
pub struct Switch {
    /// What it is offered.
    pub traffic: Traffic,
    /// The number of inputs.
    pub inputs: usize,
    /// Whether an input has a queue for each output, in place of one queue.
    pub has_virtual_queues: bool,
    /// Who gets each output.
    pub scheduler: Scheduler,
    /// The packets that may wait at an input, beside one at the head; `None` for no limit.
    pub buffer: Option<u32>,
}

impl Switch {
    /// The number of outputs.
    pub fn outputs(&self) -> usize {
        self.traffic.routing.outputs()
    }

    /// The number of queues at an input. Queues are numbered input by input.
    pub fn queues_at_input(&self) -> usize {
        if self.has_virtual_queues {
            self.outputs()
        } else {
            1
        }
    }

    /// Whether all inputs have the same arrivals and the same routing.
    pub fn has_like_inputs(&self) -> bool {
        let inputs = &self.traffic.inputs;
        let routing = &self.traffic.routing;
        let has_same_row = |input| {
            self.traffic
                .distinct_outputs()
                .all(|output| routing.share(input, output) == routing.share(0, output))
        };
        !inputs.is_empty()
            && (0..self.inputs).all(|input| inputs[input] == inputs[0] && has_same_row(input))
    }

    /// For each input, whether its packets can meet no others: none from it in the same slot, and
    /// none from another input at their output.
    pub fn unhindered_inputs(&self) -> Vec<bool> {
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
        (0..self.inputs).map(is_unhindered).collect()
    }
}

/// What one input saw, or all inputs together.
#[derive(Clone, Debug, PartialEq)]
pub struct Packets {
    /// Slots, summed over the inputs.
    pub slots: f64,
    /// Slots in which there was a packet to send.
    pub busy_slots: f64,
    /// Packets that arrived.
    pub offered: f64,
    /// Packets that found no room.
    pub lost: f64,
    /// The times until the head of the line, summed.
    pub wait_sum: f64,
    /// The packets that were sent, with their times in the switch, the sending slot included.
    pub sojourns: Times,
}

/// What one replication saw.
#[derive(Clone, Debug, PartialEq)]
pub struct Observed {
    /// One for each input, or one for all.
    pub inputs: Vec<Packets>,
    /// The packets that each queue sent.
    pub sent: Vec<u64>,
    /// The packets in each queue at the end.
    pub left: Vec<u64>,
}

/// A [`Switch`] ready to run.
#[derive(Clone, Debug)]
pub struct Simulator {
    switch: Switch,
    survey: Survey,
    sojourns: TimesWanted,
    groups: usize,
    vector: Option<vector::Plan>,
}

impl Simulator {
    /// Takes the vector path where `paths` allows it and it fits.
    pub fn new(switch: Switch, survey: Survey, sojourns: TimesWanted, paths: Paths) -> Self {
        let vector = (paths == Paths::Auto && sojourns.is_mean_alone())
            .then(|| vector::Plan::new(&switch))
            .flatten();
        Self {
            groups: if switch.has_like_inputs() {
                1
            } else {
                switch.inputs
            },
            switch,
            survey,
            sojourns,
            vector,
        }
    }

    fn blank(&self) -> Observed {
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

impl Simulation for Simulator {
    type Observed = Observed;

    fn pace(&self) -> Pace {
        let switch = &self.switch;
        let memory = self.survey.memory;
        let ports = switch.inputs.max(switch.outputs()) as f64;
        let pace = match self.vector {
            Some(_) => Pace::slots(memory, 1.2 * switch.inputs as f64).on(Path::Vector),
            None => Pace::slots(
                memory,
                ports
                    * (25.0
                        + 12.0 * f64::from(switch.scheduler.iterations().min(4))
                        + self.sojourns.cost()),
            ),
        };
        pace.with_bursts(switch.traffic.burst())
            .growing(switch.traffic.growth())
    }

    fn replicate(&self, mut streams: Vec<Stream>, span: Span) -> Vec<(Work, Observed)> {
        match &self.vector {
            Some(plan) => plan.replicate(self, &mut streams, span),
            None => streams
                .iter_mut()
                .map(|stream| general::replicate(self, stream, span))
                .collect(),
        }
    }
}
