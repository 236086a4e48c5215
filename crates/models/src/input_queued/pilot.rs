//! Short simulations that come before the real ones.

use switchlab_engine::slot::LANES;
use switchlab_engine::{Paths, Simulation, Span, StreamFamily};

use super::observed::Observed;
use super::simulator::Simulator;
use super::survey::Survey;
use super::switch::Switch;
use crate::TimesWanted;

/// A pilot run has at least this many slots, and this many for each input.
const FEWEST_SLOTS: f64 = 256.0;
const FEWEST_SLOTS_AN_INPUT: f64 = 8.0;
/// Its warm-up, in relaxation times.
const WARMUP_MEMORIES: f64 = 4.0;

/// The means for short simulations.
#[derive(Clone, Copy, Debug)]
pub struct Pilot {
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

impl Pilot {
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
        let least = FEWEST_SLOTS.max(FEWEST_SLOTS_AN_INPUT * switch.fabric.inputs as f64);
        let affordable =
            (self.most_cost / (2 * LANES) as f64 / simulator.pace().step_cost).max(least);
        let mut span = self.span;
        span.warmup = (WARMUP_MEMORIES * survey.memory)
            .clamp(least / 2.0, affordable)
            .ceil();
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
            && (!switch.has_virtual_queues() || switch.traffic.routing.treats_outputs_alike());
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
