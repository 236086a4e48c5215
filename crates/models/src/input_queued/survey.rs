//! Which queues have a steady state, found by short simulations.
//!
//! A queue is stable if, kept backlogged, it is served faster than its packets arrive. All queues
//! start backlogged. Those that are clearly stable are let go, which leaves more room for the
//! others.

use switchlab_engine::slot::LANES;
use switchlab_engine::{Simulation, Span, StreamFamily};

use super::{Observed, Simulator, Switch};
use crate::{Paths, TimesWanted};

/// Standard errors by which a service rate must differ from an arrival rate.
const SIGNIFICANT: f64 = 5.0;

/// The queues to keep backlogged, and how slowly the others settle.
#[derive(Clone, Debug, PartialEq)]
pub struct Survey {
    /// For each queue, whether it has no steady state.
    pub backlogged: Vec<bool>,
    /// The relaxation time of the slowest other queue.
    pub memory: f64,
    /// Whether some queue counts as backlogged because it is too near its limit to tell.
    pub is_close: bool,
}

/// The means for short simulations.
#[derive(Clone, Copy, Debug)]
pub struct Probe {
    /// Their random streams.
    pub streams: StreamFamily,
    /// Their paths.
    pub paths: Paths,
    /// The most nominal nanoseconds that one may take.
    pub most_cost: f64,
    /// Their deadline and instructions; its lengths are not used.
    pub span: Span,
}

/// A measured rate.
#[derive(Clone, Copy, Debug)]
pub(super) struct Measured {
    pub rate: f64,
    pub error: f64,
}

impl Probe {
    /// Runs up to `slots` slots in each of 16 replications, and says how many it could afford.
    pub(super) fn observe(
        &mut self,
        switch: &Switch,
        survey: &Survey,
        slots: f64,
    ) -> (Vec<Observed>, f64) {
        let simulator = Simulator::new(
            switch.clone(),
            survey.clone(),
            TimesWanted::default(),
            self.paths,
        );
        let least = 256f64.max(8.0 * switch.inputs as f64);
        let affordable =
            (self.most_cost / (2 * LANES) as f64 / simulator.pace().step_cost).max(least);
        let mut span = self.span;
        span.warmup = (4.0 * survey.memory).clamp(least / 2.0, affordable).ceil();
        span.length = slots.clamp(least, affordable).ceil();
        self.streams = self.streams.branch(0);
        let replications = simulator.replicate(self.streams.streams(0..LANES as u64), span);
        (
            replications
                .into_iter()
                .map(|(_, observed)| observed)
                .collect(),
            span.length,
        )
    }

    /// The rate at which each queue sends, and the slots that it was measured over.
    pub(super) fn service_rates(
        &mut self,
        switch: &Switch,
        survey: &Survey,
        slots: f64,
    ) -> (Vec<Measured>, f64) {
        let (replications, slots) = self.observe(switch, survey, slots);
        let queues = survey.backlogged.len();
        let measured = |pooled: usize, sent: &dyn Fn(&Observed) -> f64| {
            let rate = replications.iter().map(sent).sum::<f64>() / (LANES as f64 * slots);
            let squares: f64 = replications
                .iter()
                .map(|seen| (sent(seen) / slots - rate).powi(2))
                .sum();
            // A scheduler that takes turns has no spread, but its count can still be off by one.
            Measured {
                rate,
                error: (squares / (LANES * (LANES - 1)) as f64)
                    .sqrt()
                    .max(1.0 / slots / pooled as f64),
            }
        };
        let is_symmetric = switch.has_like_inputs()
            && (!switch.has_virtual_queues || switch.traffic.routing.treats_outputs_alike());
        if is_symmetric && survey.backlogged.iter().all(|&is_backlogged| is_backlogged) {
            return (
                vec![
                    measured(queues, &|seen| seen.sent.iter().sum::<u64>() as f64
                        / queues as f64);
                    queues
                ],
                slots,
            );
        }
        (
            (0..queues)
                .map(|queue| measured(1, &|seen| seen.sent[queue] as f64))
                .collect(),
            slots,
        )
    }
}

impl Switch {
    /// The arrival rate of a queue, and a rough variance of its change in a slot.
    pub(super) fn demand(&self, queue: usize) -> (f64, f64) {
        let index = queue / self.queues_at_input();
        let output = queue % self.queues_at_input();
        let input = &self.traffic.inputs[index];
        let share = if self.has_virtual_queues {
            self.traffic.routing.share(index, output)
        } else {
            1.0
        };
        let rate = share * self.traffic.rate_of(input);
        let dispersion = input.arrivals.dispersion(share);
        (rate, rate * (dispersion + 0.5 * dispersion.max(1.0)))
    }
}

impl Survey {
    /// No queue is backlogged, and none is slow.
    pub fn of_idle(switch: &Switch) -> Self {
        Self {
            backlogged: vec![false; switch.inputs * switch.queues_at_input()],
            memory: switch.traffic.memory() + 4.0,
            is_close: false,
        }
    }

    /// Surveys `switch`. With a finite buffer or a trace, no queue is backlogged.
    pub fn new(switch: &Switch, probe: Probe) -> Self {
        match switch.buffer {
            _ if switch.traffic.trace.is_some() => Self::of_idle(switch),
            None => Self::unlimited(switch, probe).0,
            Some(buffer) => {
                // The buffer bounds how slowly a queue can settle, so a small margin need not be
                // resolved.
                let room = f64::from(buffer) + 1.0;
                let idle = Self::of_idle(switch);
                let probe = Probe {
                    most_cost: probe
                        .most_cost
                        .min(2e4 * room * room * switch.inputs as f64),
                    ..probe
                };
                let (unlimited, excess) = Self::unlimited(
                    &Switch {
                        buffer: None,
                        ..switch.clone()
                    },
                    probe,
                );
                let filling = if unlimited.is_close {
                    f64::INFINITY
                } else {
                    room / excess + 2.0 / (excess * excess)
                };
                Self {
                    memory: idle.memory
                        + (unlimited.memory + filling).min(4.0 * room * room * idle.memory.sqrt()),
                    ..idle
                }
            }
        }
    }

    /// The survey, with the least rate at which a backlogged queue grows.
    fn unlimited(switch: &Switch, mut probe: Probe) -> (Self, f64) {
        let mut survey = Self::of_idle(switch);
        let unhindered = switch.unhindered_inputs();
        let demands: Vec<(f64, f64)> = (0..survey.backlogged.len())
            .map(|queue| switch.demand(queue))
            .collect();
        survey.backlogged = (0..demands.len())
            .map(|queue| demands[queue].0 > 0.0 && !unhindered[queue / switch.queues_at_input()])
            .collect();
        let mut slots = 0.0;
        let mut excess = f64::INFINITY;
        let mut has_released = false;
        while survey.backlogged.contains(&true) && !probe.span.is_overdue() {
            let (rates, measured_slots) = probe.service_rates(switch, &survey, slots);
            let open = (0..demands.len()).filter(|&queue| survey.backlogged[queue]);
            let margins: Vec<(usize, f64, f64)> = open
                .map(|queue| {
                    (
                        queue,
                        rates[queue].rate - demands[queue].0,
                        rates[queue].error,
                    )
                })
                .collect();
            let stable = || {
                margins
                    .iter()
                    .filter(|(_, margin, error)| *margin > SIGNIFICANT * error)
            };
            // The tighter queues wait for the next pass, which shows their true margin.
            if let Some(widest) = stable().map(|&(_, margin, _)| margin).reduce(f64::max) {
                for &(queue, margin, error) in
                    stable().filter(|(_, margin, _)| *margin >= widest / 2.0)
                {
                    survey.backlogged[queue] = false;
                    survey.memory = survey
                        .memory
                        .max(2.0 * demands[queue].1 / (margin - 2.0 * error).powi(2));
                }
                has_released = true;
                continue;
            }
            // A queue that gets a packet in every slot can never catch up on one that it loses.
            let is_decided = |&(queue, margin, error): &(usize, f64, f64)| {
                margin < -SIGNIFICANT * error || demands[queue].0 >= 1.0
            };
            let is_clear = margins.iter().all(is_decided);
            if is_clear || measured_slots < slots {
                survey.is_close = !is_clear;
                excess = margins
                    .iter()
                    .map(|(_, margin, _)| margin.abs())
                    .fold(f64::INFINITY, f64::min);
                break;
            }
            slots = 4.0 * measured_slots;
        }
        if switch.has_virtual_queues && has_released {
            // A scheduler may match worse with fewer requests, so look for queues that grow after
            // all.
            let (replications, slots) = probe.observe(switch, &survey, 2.0 * survey.memory);
            for (queue, (_, variance)) in demands.iter().enumerate() {
                let left = replications
                    .iter()
                    .map(|seen| seen.left[queue] as f64)
                    .sum::<f64>()
                    / LANES as f64;
                survey.backlogged[queue] |= left > 10.0 + 3.0 * (3.0 * variance * slots).sqrt();
            }
        }
        (survey, excess)
    }
}
