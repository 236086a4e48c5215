//! What all replications of a switch share.

use switchlab_engine::Span;

use super::controls::Expected;
use super::node::{OutputQueues, Outputs};
use super::observed::{Observed, Packets, Recording};
use super::switch::Switch;
use crate::parts::disciplines::Scheduling;

/// The standard deviations of a replication's work that an overloaded output starts with.
const BACKLOG_DEVIATIONS: f64 = 6.0;

/// A switch with what is recorded of it.
#[derive(Clone, Debug)]
pub(super) struct Setup {
    pub switch: Switch,
    pub recording: Recording,
    /// The priorities that occur, highest first; at least one.
    pub priorities: Vec<u8>,
    /// One for each output, or one for all.
    pub stability: Vec<Stability>,
    /// For each named flow, its place among those to its output.
    pub flow_places: Vec<usize>,
    blanks: Vec<Observed>,
    /// For each of those, what its arrivals are to bring, if they make controls.
    expected: Vec<Option<Expected>>,
}

#[derive(Clone, Debug)]
pub(super) struct Stability {
    /// The classes that have no steady state.
    pub overloaded: Vec<usize>,
    work_variance: f64,
    mean_length: f64,
}

impl Setup {
    pub fn new(switch: Switch, recording: Recording) -> Self {
        let traffic = &switch.traffic;
        let priorities = Some(traffic.priorities())
            .filter(|all| !all.is_empty())
            .unwrap_or(vec![0]);
        let stability = traffic.distinct_outputs().map(|output| {
            let is_stable = switch.stable_classes(output, &priorities);
            Stability {
                overloaded: (0..priorities.len())
                    .filter(|&class| !is_stable[class])
                    .collect(),
                work_variance: switch.work_variance(output),
                mean_length: switch.mean_length(output),
            }
        });
        let blank = Observed::blank(&recording, &priorities, traffic.clock);
        let mut blanks = vec![blank; traffic.distinct_outputs().len()];
        for (flow, &output) in traffic.inputs.iter().zip(traffic.routing.targets()) {
            let packets = Packets::blank(flow.flow_priority(), &recording, traffic.clock);
            blanks[output as usize].flows.push(packets);
        }
        let stability: Vec<Stability> = stability.collect();
        let expected = stability.iter().enumerate().map(|(output, stability)| {
            Expected::at(&switch, output).filter(|_| stability.overloaded.is_empty())
        });
        Self {
            expected: expected.collect(),
            stability,
            flow_places: traffic.routing.places_at_targets(),
            priorities,
            switch,
            recording,
            blanks,
        }
    }

    pub fn outputs(&self) -> usize {
        self.switch.outputs()
    }

    pub fn has_controls(&self) -> bool {
        self.expected.iter().any(Option::is_some)
    }

    /// Fills in the controls of what a replication has `observed`.
    pub fn add_controls(&self, observed: &mut [Observed]) {
        for (seen, expected) in observed.iter_mut().zip(&self.expected) {
            if let Some(expected) = expected {
                seen.controls = expected.controls(seen, self.switch.traffic.clock);
            }
        }
    }

    pub fn is_overloaded(&self) -> bool {
        let mut outputs = self.stability.iter();
        outputs.any(|output| !output.overloaded.is_empty())
    }

    /// The work with which an overloaded class at `output` starts: a backlog that chance alone will
    /// not clear in `span`. From empty, at a load near its service, its early idling would outlast
    /// any warm-up.
    pub fn backlog(&self, output: usize, span: Span) -> f64 {
        let stability = &self.stability[output % self.stability.len()];
        if stability.overloaded.is_empty() {
            return 0.0;
        }
        let variance = stability.work_variance * (span.warmup + span.length);
        (BACKLOG_DEVIATIONS * variance.sqrt()).ceil()
    }

    /// The output queues at the start of a replication.
    pub fn node(&self, span: Span) -> OutputQueues {
        let switch = &self.switch;
        let mut node = OutputQueues::new(Outputs {
            count: self.outputs(),
            lines: &switch.traffic.lines,
            buffer: &switch.buffer,
            scheduling: &switch.scheduling,
            priorities: &self.priorities,
            watch: self.recording.watch,
        });
        for output in 0..self.outputs() {
            let stability = &self.stability[output % self.stability.len()];
            for (rank, &class) in stability.overloaded.iter().enumerate() {
                let is_starved = rank > 0 && switch.scheduling == Scheduling::Priority;
                let backlog = if is_starved {
                    0.0
                } else {
                    self.backlog(output, span)
                };
                node.port(output)
                    .overload(class, backlog, stability.mean_length);
            }
        }
        node
    }

    /// One for each output, or one for all.
    pub fn blanks(&self) -> Vec<Observed> {
        self.blanks.clone()
    }
}
