//! Control variates from arrivals that are independent of the past.
//!
//! An instant is a slot, or in continuous time an arrival. The square of the workload rises at
//! each by A² + 2 W A, for new work A, and falls with W itself. So these sums explain nearly all
//! the noise in a mean workload or wait.

use switchlab_engine::Clock;

use super::observed::{Arrived, Controls, Observed};
use super::switch::Switch;
use crate::traffic::Arrivals;

/// A sum that is within this share of its mean differs from it by rounding alone.
const ROUNDING: f64 = 1e-12;

/// The latest instant at an output.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Instant {
    pub workload: f64,
    pub packets: f64,
    pub work: f64,
}

impl Instant {
    /// Takes in a packet of this `length`, and adds it to what has `arrived`.
    #[inline(always)]
    pub fn add(&mut self, length: f64, arrived: &mut Arrived) {
        arrived.work_squares += length * (2.0 * self.work + length);
        arrived.packets_by_work += self.work + length * (self.packets + 1.0);
        arrived.packets_by_workload += self.workload;
        arrived.work_by_workload += self.workload * length;
        self.packets += 1.0;
        self.work += length;
    }
}

/// The means of n, A, A² and n A in a slot or time unit, by the distributions of the traffic.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Expected {
    packets: f64,
    work: f64,
    work_squares: f64,
    packets_by_work: f64,
}

impl Expected {
    /// `None` unless Bernoulli or Poisson sources feed `output` directly.
    pub fn at(switch: &Switch, output: usize) -> Option<Self> {
        let traffic = &switch.traffic;
        if traffic.has_end() || traffic.lines.are_serial() {
            return None;
        }
        let mut means = Self::default();
        for flow in traffic.flows(output) {
            let load = flow.load();
            means.packets += flow.rate;
            means.work += load;
            means.work_squares +=
                flow.rate * flow.input.length.second_moment() * flow.stretch.powi(2);
            means.packets_by_work += load;
            if flow.input.arrivals.chance_in_slot().is_some() {
                // Unlike a Poisson source, it never meets its own packet in a slot.
                means.work_squares -= load * load;
                means.packets_by_work -= flow.rate * load;
            } else if !matches!(flow.input.arrivals, Arrivals::Poisson(_)) {
                return None;
            }
        }
        if traffic.clock == Clock::Slots {
            means.work_squares += means.work * means.work;
            means.packets_by_work += means.packets * means.work;
        }
        Some(means)
    }

    /// Each sum of `seen`, less its mean.
    pub fn controls(&self, seen: &Observed, clock: Clock) -> Controls {
        let packets: f64 = seen.classes.iter().map(|class| class.offered).sum();
        let work: f64 = seen.classes.iter().map(|class| class.offered_work).sum();
        let arrived = seen.arrived;
        let workload_met = match clock {
            // A slot begins with what it ends with, plus what it sends and less what it takes in.
            Clock::Slots => seen.workload_sum + seen.busy - (work - arrived.lost_work),
            Clock::Events => seen.workload_sum,
        };
        Controls::new(
            [
                surprise(packets, self.packets * seen.time),
                surprise(work, self.work * seen.time),
                surprise(arrived.work_squares, self.work_squares * seen.time),
                surprise(arrived.packets_by_work, self.packets_by_work * seen.time),
            ],
            [
                surprise(arrived.packets_by_workload, self.packets * workload_met),
                surprise(arrived.work_by_workload, self.work * workload_met),
            ],
        )
    }
}

fn surprise(sum: f64, mean: f64) -> f64 {
    if (sum - mean).abs() <= ROUNDING * mean {
        0.0
    } else {
        sum - mean
    }
}
