//! The parameters of the switch, and what follows from them at once.

use switchlab_engine::Clock;

use crate::packet::PRIORITIES;
use crate::parts::Forwarding;
use crate::traffic::{Input, Traffic};

/// A switch whose packets wait only at their outputs.
#[derive(Clone, Debug)]
pub struct Switch {
    /// What it is offered.
    pub traffic: Traffic,
    /// The packets that may wait at an output, beside the one being sent; `None` for no limit.
    pub buffer: Option<u32>,
    /// When a packet can go on to its output.
    pub forwarding: Forwarding,
    /// A fixed time that is added to every packet's delay.
    pub latency: f64,
    /// The last part of each packet's length, in which its line is silent.
    pub frame_gap: f64,
    /// The longest delay that is not too long.
    pub deadline: Option<f64>,
}

impl Switch {
    /// The delay of a packet that does not wait: from its first bit entering to its last bit
    /// leaving.
    pub fn unhindered_delay(&self, length: f64) -> f64 {
        self.forwarding.lead(length - self.frame_gap) + self.latency + length - self.frame_gap
    }

    /// Whether `delay` misses the deadline by more than rounding.
    #[inline]
    pub fn is_late(&self, delay: f64) -> bool {
        self.deadline
            .is_some_and(|deadline| delay > deadline * (1.0 + 1e-12))
    }

    /// Whether the packets of `priority` at `output` have a steady state; all its packets for
    /// `None`.
    pub fn is_stable(&self, output: usize, priority: Option<u8>) -> bool {
        let ahead = |input: &Input| {
            priority.map_or(1.0, |least| {
                (least..PRIORITIES)
                    .map(|class| input.share_of(Some(class)))
                    .sum()
            })
        };
        let load: f64 = self
            .traffic
            .flows(output)
            .map(|flow| flow.load() * ahead(flow.input))
            .sum();
        // Sums of shares miss 1 by rounding. A load of exactly 1 is too much unless nothing is
        // random.
        self.buffer.is_some()
            || load < 1.0 - 1e-12
            || (load <= 1.0 + 1e-12
                && (self.work_variance(output) == 0.0 || self.longest_wait(output).is_finite()))
    }

    /// A limit on any packet's wait at `output`: 0 if packets never meet there, and often infinite.
    pub fn longest_wait(&self, output: usize) -> f64 {
        self.longest_wait_with(self.buffer, output)
    }

    fn longest_wait_with(&self, buffer: Option<u32>, output: usize) -> f64 {
        let (shortest, longest) = self.length_range(output);
        let mut flows = self.traffic.flows(output);
        match (flows.next(), flows.next(), buffer) {
            _ if self.traffic.has_end() => f64::INFINITY,
            (None, ..) | (.., Some(0)) => 0.0,
            (Some(only), None, _)
                if self.traffic.serial_inputs || only.input.arrivals.is_serial() =>
            {
                // A short packet that is stored whole catches up with a long one.
                if self.forwarding == Forwarding::StoreAndForward {
                    longest - shortest
                } else {
                    0.0
                }
            }
            (Some(only), None, _) if only.input.arrivals.least_gap(shortest) >= longest => 0.0,
            (.., Some(buffer)) if self.traffic.priorities().len() == 1 => {
                f64::from(buffer) * longest
            }
            _ => f64::INFINITY,
        }
    }

    /// Whether a packet can find `output` full.
    pub fn can_lose(&self, output: usize) -> bool {
        self.buffer.is_some() && self.longest_wait_with(None, output) > 0.0
    }

    /// The shortest and the longest packet that can reach `output`.
    pub fn length_range(&self, output: usize) -> (f64, f64) {
        let ranges = self
            .traffic
            .flows(output)
            .map(|flow| flow.input.length.range());
        ranges
            .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
            .unwrap_or_default()
    }

    /// The variance of the work that reaches `output` in a long time, for each unit of that time.
    pub fn work_variance(&self, output: usize) -> f64 {
        self.traffic
            .flows(output)
            .map(|flow| flow.work_variance())
            .sum()
    }

    /// The relaxation time of the slowest queue, from its Brownian approximation.
    pub(super) fn memory(&self) -> f64 {
        let priorities = self.traffic.priorities();
        let of_output = |output| {
            let variance = self.work_variance(output);
            let load_of = |priority| {
                self.traffic
                    .flows(output)
                    .map(|flow| flow.load() * flow.input.share_of(Some(priority)))
                    .sum::<f64>()
            };
            let Some(buffer) = self.buffer else {
                let drifts = priorities.iter().scan(1.0, |drift, &priority| {
                    *drift -= load_of(priority);
                    Some(*drift)
                });
                return drifts
                    .filter(|&drift| drift > 1e-12)
                    .last()
                    .map_or(0.0, |drift| 2.0 * variance / (drift * drift));
            };
            let drift = 1.0 - self.traffic.load_on(output);
            let room = (f64::from(buffer) + 1.0) * self.traffic.mean_length();
            let filling = if drift < 0.0 { room / -drift } else { 0.0 };
            if variance == 0.0 && drift.abs() < 1e-12 {
                0.0
            } else {
                (2.0 * variance / (drift * drift) + filling).min(room * room / variance + room)
            }
        };
        let slot = f64::from(self.traffic.clock == Clock::Slots);
        (self
            .traffic
            .distinct_outputs()
            .map(of_output)
            .fold(0.0, f64::max)
            + self.traffic.memory())
        .max(slot)
    }
}
