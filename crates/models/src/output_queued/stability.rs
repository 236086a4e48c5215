//! Which classes have a steady state, and how long they take to reach it.

use switchlab_engine::Clock;

use super::switch::Switch;
use crate::parts::disciplines::Scheduling;
use crate::parts::{Buffer, Scope};

/// Sums of shares miss their true values by this much.
const ROUNDING: f64 = 1e-12;
/// The turns of a round robin, or the cycles of a shaper, over which a switch remembers its start.
const ROUNDS_IN_MEMORY: f64 = 8.0;

/// Near a load of 1, a busy period is taken to last this many periods. The runner lengthens a
/// warm-up that proves too short.
const MOST_BUSY_PERIODS: f64 = 64.0;
const MEMORIES_IN_WARMUP: f64 = 8.0;

/// One class at one output.
#[derive(Clone, Copy, Debug)]
struct Class {
    load: f64,
    /// The share of the line that it would get if it always had a packet.
    service: f64,
    /// The variance of the work that it must keep up with: its own if its shaper holds it back,
    /// and else all at the output.
    variance: f64,
}

impl Switch {
    /// One for each of these `priorities`, highest first.
    fn classes(&self, output: usize, priorities: &[u8]) -> Vec<Class> {
        let own_flows = |priority| {
            let flows = self.traffic.flows(output);
            flows.map(move |flow| flow.of_class(priority))
        };
        let load_of = |&priority: &u8| own_flows(priority).map(|flow| flow.load()).sum();
        let loads: Vec<f64> = priorities.iter().map(load_of).collect();
        let variance = self.work_variance(output);
        let byte_time = self.traffic.lines.byte_time(output);
        let mut left = 1.0f64;
        let mut classes = Vec::new();
        for (index, (&priority, &load)) in priorities.iter().zip(&loads).enumerate() {
            let mut class = Class {
                load,
                service: left,
                variance,
            };
            if let Scheduling::DeficitRoundRobin(quanta) = &self.scheduling {
                let quantum = |&priority: &u8| quanta[usize::from(priority)];
                let quanta: Vec<f64> = priorities.iter().map(quantum).collect();
                class.service = fair_share(index, &quanta, &loads);
            } else if let Some(slope) = self.scheduling.slope(priority, byte_time)
                && slope < left - ROUNDING
            {
                class.service = slope;
                class.variance = own_flows(priority).map(|flow| flow.work_variance()).sum();
            }
            left -= load.min(class.service);
            classes.push(class);
        }
        classes
    }

    /// For each of these `priorities`, whether its packets at `output` have a steady state.
    pub(super) fn stable_classes(&self, output: usize, priorities: &[u8]) -> Vec<bool> {
        // A load of exactly its service is too much unless nothing is random.
        let is_regular =
            |class: Class| class.variance == 0.0 || self.longest_wait(output).is_finite();
        let is_stable = |class: Class| {
            self.buffer.is_finite()
                || class.load == 0.0
                || class.load < class.service - ROUNDING
                || (class.load <= class.service + ROUNDING && is_regular(class))
        };
        let classes = self.classes(output, priorities);
        classes.into_iter().map(is_stable).collect()
    }

    /// The relaxation time of the slowest queue, from its Brownian approximation.
    pub(super) fn memory(&self) -> f64 {
        let priorities = self.traffic.priorities();
        let outputs = self.traffic.distinct_outputs();
        let slowest = outputs
            .map(|output| self.memory_of(output, &priorities) + self.memory_of_bursts(output))
            .fold(0.0, f64::max);
        let slot = f64::from(self.traffic.clock == Clock::Slots);
        (slowest + self.traffic.memory()).max(slot)
    }

    /// Periodic flows bring no noise, but an empty start shows until their longest busy period is
    /// over: all their bursts, drained by what the load leaves.
    fn memory_of_bursts(&self, output: usize) -> f64 {
        let mut work = 0.0;
        let mut longest_period = 0.0f64;
        for flow in self.traffic.flows(output) {
            if let Some(source) = flow.input.arrivals.as_periodic() {
                work += flow.load() * source.period;
                longest_period = longest_period.max(source.period);
            }
        }
        let drift = (1.0 - self.traffic.load_on(output)).abs();
        (work / drift).min(MOST_BUSY_PERIODS * longest_period) / MEMORIES_IN_WARMUP
    }

    fn memory_of(&self, output: usize, priorities: &[u8]) -> f64 {
        let room = self
            .room(output)
            .map(|packets| (packets + 1.0) * self.mean_length(output));
        let is_one_queue = self.scheduling == Scheduling::Priority
            && matches!(self.buffer, Buffer::Packets(_, Scope::Output));
        if is_one_queue {
            let drift = 1.0 - self.traffic.load_on(output);
            return relaxation_time(self.work_variance(output), drift, room);
        }
        let classes = self.classes(output, priorities);
        let of_class = |class: &Class| {
            // A starved class is never served, so its room empties no sooner for a long warm-up.
            let service = Some(class.service).filter(|&service| service > ROUNDING)?;
            let queueing = relaxation_time(class.variance, service - class.load, room);
            let passing = room.filter(|_| class.load > service).unwrap_or(0.0) / service;
            Some(queueing + passing)
        };
        let busy = classes.iter().filter(|class| class.load > 0.0);
        busy.filter_map(of_class).fold(0.0, f64::max)
            + ROUNDS_IN_MEMORY * self.round_time(output, priorities)
    }

    /// The time in which the discipline of `output` comes back to a class.
    fn round_time(&self, output: usize, priorities: &[u8]) -> f64 {
        let byte_time = self.traffic.lines.byte_time(output);
        let length = self.mean_length(output);
        let of_class = |&priority: &u8| match &self.scheduling {
            Scheduling::Priority => 0.0,
            Scheduling::Shaped(_) => self
                .scheduling
                .slope(priority, byte_time)
                .map_or(0.0, |slope| length / slope),
            Scheduling::DeficitRoundRobin(quanta) => {
                length.max(quanta[usize::from(priority)] * byte_time)
            }
        };
        priorities.iter().map(of_class).sum()
    }
}

/// What round robin gives the class at `index` if it always has a packet. The others take their
/// loads, or their shares of what is left.
fn fair_share(index: usize, quanta: &[f64], loads: &[f64]) -> f64 {
    let mut others: Vec<usize> = (0..loads.len()).filter(|&other| other != index).collect();
    others.sort_by(|&a, &b| (loads[a] / quanta[a]).total_cmp(&(loads[b] / quanta[b])));
    let mut left = 1.0;
    let mut weight: f64 = quanta.iter().sum();
    for other in others {
        left -= loads[other].min(left * quanta[other] / weight);
        weight -= quanta[other];
    }
    left
}

/// That of a queue whose work has this `variance` and drains by `drift`, with `room` for that much
/// work. It is 0 for one that has no steady state.
fn relaxation_time(variance: f64, drift: f64, room: Option<f64>) -> f64 {
    let unlimited = 2.0 * variance / (drift * drift);
    let Some(room) = room else {
        return if drift > ROUNDING { unlimited } else { 0.0 };
    };
    if variance == 0.0 && drift.abs() < ROUNDING {
        return 0.0;
    }
    let filling = if drift < 0.0 { room / -drift } else { 0.0 };
    (unlimited + filling).min(room * room / variance + room)
}
