//! Mean times where a speed-up or long packets leave each port a queue on its own.
//!
//! A line that sends a cell in each slot, and gets A cells in each independently, carries over
//! E[A (A − 1)] / (2 (1 − E[A])) of them from one slot to the next on average.

use super::switch::{ROUNDING, Theory};
use crate::curve::Curve;
use crate::input_queued::metrics::Metric;
use crate::input_queued::spec::{Queues, Scheduler};

/// The one queue in which a packet waits.
#[derive(Clone, Copy)]
enum Place {
    Input,
    Output,
}

impl Theory {
    /// The mean wait or the mean sojourn of `curve`, if its packets wait in such a queue.
    pub(super) fn time_in_single_queue(&self, curve: Curve<Metric>) -> Option<f64> {
        let place = self.place_of_waiting(curve)?;
        let mut packets = 0.0;
        let mut sum = 0.0;
        for input in self.senders_behind(curve) {
            let wait = match place {
                Place::Input => self.wait_at_input(input)?,
                Place::Output => self.wait_at_outputs(input)?,
            };
            let is_sojourn = curve.metric == Metric::MeanSojourn;
            let sending = if is_sojourn {
                self.length(input).mean()
            } else {
                0.0
            };
            packets += self.traffic.rate(input);
            sum += self.traffic.rate(input) * (wait + sending);
        }
        (packets > 0.0).then(|| sum / packets)
    }

    fn place_of_waiting(&self, curve: Curve<Metric>) -> Option<Place> {
        if !self.has_independent_slots() {
            return None;
        }
        // No scheduler looks at lengths, so their order does not change the mean over like packets.
        let is_any_order_alike = curve.port.is_none() && self.has_like_lengths();
        let has_random_order = match self.spec.scheduler {
            Scheduler::Random | Scheduler::Pim => true,
            Scheduler::RoundRobin | Scheduler::Islip => false,
        };
        if self.is_output_queued() && (is_any_order_alike || has_random_order) {
            return Some(Place::Output);
        }
        if self.spec.buffer.is_some() {
            return None;
        }
        // The time in which a head is blocked is part of the sojourn, and not of the wait.
        let is_sojourn = curve.metric == Metric::MeanSojourn;
        if is_sojourn && is_any_order_alike && self.has_one_output() {
            return Some(Place::Output);
        }
        let is_one_line = |input: usize| {
            let mut outputs = self.outputs_of(input);
            let has_one_output =
                outputs.all(|(output, _)| self.traffic.shares().of(input, output) == 1.0);
            // With a speed-up, packets for several outputs would be sent side by side.
            let takes_turns =
                !self.spec.has_speedup() && (is_sojourn || self.spec.queues == Queues::Fifo);
            self.alone[input] && (has_one_output || takes_turns)
        };
        self.senders_behind(curve)
            .all(is_one_line)
            .then_some(Place::Input)
    }

    fn has_like_lengths(&self) -> bool {
        let mut pairs = self.senders().zip(self.senders().skip(1));
        pairs.all(|(first, second)| self.length(first) == self.length(second))
    }

    /// E[A (A − 1)] for the cells that `input` brings in a slot.
    fn pairs_of_cells(&self, input: usize) -> f64 {
        let length = self.length(input);
        self.traffic.rate(input) * (length.second_moment() - length.mean())
    }

    /// The Geo/G/1 queue.
    fn wait_at_input(&self, input: usize) -> Option<f64> {
        carried_over(self.pairs_of_cells(input), self.loads[input])
    }

    /// A packet waits for what is carried over, and for half of what others send in its slot.
    fn wait_at_outputs(&self, input: usize) -> Option<f64> {
        let workloads = self.workloads.get_or_init(|| {
            let outputs = 0..self.spec.traffic.distinct_outputs();
            outputs.map(|output| self.workload(output)).collect()
        });
        let at_output = |(output, share): (usize, f64)| {
            Some(share * (workloads[output]? + self.load_of_others(input, output) / 2.0))
        };
        self.outputs_of(input).map(at_output).sum()
    }

    fn workload(&self, output: usize) -> Option<f64> {
        let pairs_with = |input| {
            let with_others = self.loads[input] * self.load_of_others(input, output);
            self.traffic.shares().of(input, output) * (self.pairs_of_cells(input) + with_others)
        };
        let senders = self.senders().filter(|&input| self.sends_to(input, output));
        carried_over(senders.map(pairs_with).sum(), self.output_loads()[output])
    }
}

/// `None` without a steady state.
fn carried_over(pairs_of_cells: f64, load: f64) -> Option<f64> {
    if pairs_of_cells == 0.0 {
        return Some(0.0);
    }
    (load < 1.0 - ROUNDING).then(|| pairs_of_cells / (2.0 * (1.0 - load)))
}
