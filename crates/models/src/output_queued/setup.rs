//! What all replications of a switch share.

use switchlab_engine::Span;

use super::observed::{Observed, Recording};
use super::switch::Switch;

/// The standard deviations of a replication's work that an overloaded output starts with.
const BACKLOG_DEVIATIONS: f64 = 6.0;

/// A switch with what is recorded of it.
#[derive(Clone, Debug)]
pub(super) struct Setup {
    pub switch: Switch,
    pub recording: Recording,
    /// The priorities that occur, highest first; at least one.
    pub priorities: Vec<u8>,
    /// For each distinct output: how many of its classes have a steady state, and its work's
    /// variance.
    pub stability: Vec<(usize, f64)>,
    blank: Observed,
}

impl Setup {
    pub fn new(switch: Switch, recording: Recording) -> Self {
        let priorities = Some(switch.traffic.priorities())
            .filter(|all| !all.is_empty())
            .unwrap_or(vec![0]);
        let stability = switch.traffic.distinct_outputs().map(|output| {
            let stable = priorities
                .iter()
                .take_while(|&&priority| switch.is_stable(output, Some(priority)));
            (stable.count(), switch.work_variance(output))
        });
        let blank = Observed::blank(&switch, &recording, &priorities);
        Self {
            stability: stability.collect(),
            priorities,
            switch,
            recording,
            blank,
        }
    }

    pub fn outputs(&self) -> usize {
        self.switch.traffic.routing.outputs()
    }

    pub fn stable_classes(&self, output: usize) -> usize {
        self.stability[output % self.stability.len()].0
    }

    /// The work with which `output` starts. An overloaded one gets a backlog that chance alone will
    /// not clear in `span`: from empty, at a load near 1, its early idling would outlast any
    /// warm-up.
    pub fn backlog(&self, output: usize, span: Span) -> f64 {
        let (stable, variance) = self.stability[output % self.stability.len()];
        if stable == self.priorities.len() {
            0.0
        } else {
            (BACKLOG_DEVIATIONS * (variance * (span.warmup + span.length)).sqrt()).ceil()
        }
    }

    /// One for each output, or one for all.
    pub fn blanks(&self) -> Vec<Observed> {
        vec![self.blank.clone(); self.stability.len()]
    }
}
