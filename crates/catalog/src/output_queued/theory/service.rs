//! The share of its line that each class at an output gets in the long run.

use super::switch::{ROUNDING, Theory};
use crate::output_queued::spec::Scheduler;
use crate::traffic::spec::Source;
use crate::traffic::theory::Flow;

/// A class that has packets at some output.
#[derive(Clone, Copy, Debug)]
pub(super) struct Served {
    pub priority: u8,
    pub load: f64,
    /// The share of the line that it would get if it always had a packet.
    pub capacity: f64,
    /// Whether it has a steady state.
    pub is_stable: bool,
}

impl Served {
    /// Its share of the line, if nothing is lost.
    pub fn sent(&self) -> f64 {
        self.load.min(self.capacity)
    }
}

impl Theory {
    /// Highest priority first.
    pub(super) fn classes_at(&self, output: usize) -> &[Served] {
        self.served[output].get_or_init(|| self.serve(output))
    }

    /// Whether the packets of `priority` at `output` have a steady state; all its packets for
    /// `None`.
    pub(super) fn is_stable(&self, output: usize, priority: Option<u8>) -> bool {
        let is_meant = |class: &&Served| priority.is_none_or(|own| own == class.priority);
        let mut classes = self.classes_at(output).iter().filter(is_meant);
        classes.all(|class| class.is_stable)
    }

    /// The share of the line of `output` that the shaper of `priority` allows, if it holds any
    /// back.
    pub(super) fn slope(&self, output: usize, priority: u8) -> Option<f64> {
        let Scheduler::Shaped { idle_slopes } = &self.spec.scheduler else {
            return None;
        };
        let share = idle_slopes[usize::from(priority)]? * self.byte_time(output);
        (share < 1.0 - ROUNDING).then_some(share)
    }

    /// Whether a shaper can keep `output` idle while packets wait.
    pub(super) fn is_shaped(&self, output: usize) -> bool {
        self.priorities.iter().any(|&priority| {
            self.slope(output, priority).is_some() && self.traffic.reaches(output, Some(priority))
        })
    }

    /// Without a link rate, a unit of time stands for a byte.
    pub(super) fn byte_time(&self, port: usize) -> f64 {
        let lines = self.spec.traffic.lines.as_ref();
        lines.map_or(1.0, |lines| lines.of(port).byte_time)
    }

    fn serve(&self, output: usize) -> Vec<Served> {
        let flows: Vec<Flow> = self.traffic.flows(output).collect();
        let load_of = |&priority: &u8| {
            let of_flow = |flow: &Flow| flow.rate_of(Some(priority)) * flow.length().mean();
            (priority, flows.iter().map(of_flow).sum())
        };
        let mut loads: Vec<(u8, f64)> = self.priorities.iter().map(load_of).collect();
        loads.retain(|&(_, load)| load > 0.0);
        let mut classes: Vec<Served> = Vec::new();
        for &(priority, load) in &loads {
            let left = 1.0 - classes.iter().map(Served::sent).sum::<f64>();
            let slope = self.slope(output, priority).filter(|&slope| slope < left);
            let capacity = match &self.spec.scheduler {
                Scheduler::Priority | Scheduler::Shaped { .. } => slope.unwrap_or(left.max(0.0)),
                Scheduler::Dwrr { quanta } => round_robin_share(priority, quanta, &loads),
            };
            // A load of exactly that is too much unless nothing is random, or packets never meet.
            let can_keep_up = || {
                let matters = |flow: &&Flow| slope.is_none() || flow.rate_of(Some(priority)) > 0.0;
                flows.iter().filter(matters).all(is_regular)
                    || self.longest_wait_without_loss(output).is_finite()
            };
            classes.push(Served {
                priority,
                load,
                capacity,
                is_stable: self.spec.buffer.is_finite()
                    || load < capacity - ROUNDING
                    || (load <= capacity + ROUNDING && can_keep_up()),
            });
        }
        classes
    }
}

/// Any set of the other classes takes at most its loads, and the class shares the rest with those
/// outside that set by their quanta. The best such set gives what it gets (Parekh and Gallager, "A
/// Generalized Processor Sharing Approach to Flow Control in Integrated Services Networks").
fn round_robin_share(priority: u8, quanta: &[f64], loads: &[(u8, f64)]) -> f64 {
    let own = quanta[usize::from(priority)];
    let others: Vec<_> = loads.iter().filter(|other| other.0 != priority).collect();
    let share_beside = |set: u32| {
        let mut rest = 1.0;
        let mut sharing = own;
        for (index, &&(other, load)) in others.iter().enumerate() {
            if set & (1 << index) == 0 {
                sharing += quanta[usize::from(other)];
            } else {
                rest -= load;
            }
        }
        rest * own / sharing
    };
    (0..1 << others.len()).map(share_beside).fold(0.0, f64::max)
}

/// Whether a flow's work comes like clockwork.
fn is_regular(flow: &Flow) -> bool {
    let has_even_gaps = match &flow.input.source {
        Source::Bernoulli(_) => flow.rate == 1.0,
        Source::Renewal { gap } => gap.as_constant().is_some(),
        Source::Saturated | Source::Periodic { .. } => true,
        Source::Poisson(_) | Source::Mmpp(_) | Source::OnOff { .. } => false,
    };
    has_even_gaps && flow.share == 1.0 && flow.input.length.as_constant().is_some()
}
