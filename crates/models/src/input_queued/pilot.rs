//! Short simulations that come before the real ones.

use switchlab_engine::slot::LANES;
use switchlab_engine::{Paths, Simulation, Span, StreamFamily};

use super::observed::Observed;
use super::simulator::Simulator;
use super::survey::Survey;
use super::switch::Switch;
use crate::TimesWanted;

/// Standard errors by which a measured rate must differ from the one that it is held against.
pub(super) const SIGNIFICANT: f64 = 5.0;
/// A pilot run that decides nothing is followed by one this many times as long.
pub(super) const GROWTH: f64 = 4.0;
/// A pilot run has at least this many matchings, and this many for each input.
const FEWEST_MATCHINGS: f64 = 256.0;
const FEWEST_MATCHINGS_AN_INPUT: f64 = 8.0;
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

/// A measured rate, in cells a slot.
#[derive(Clone, Copy, Debug)]
pub(super) struct Measured {
    pub rate: f64,
    pub error: f64,
}

impl Measured {
    /// From the `cells` in each replication of `slots` slots. The rate may be off by `least_error`
    /// even if they all agree.
    fn over(
        replications: &[Observed],
        slots: f64,
        least_error: f64,
        cells: impl Fn(&Observed) -> f64,
    ) -> Self {
        let rate = replications.iter().map(&cells).sum::<f64>() / (LANES as f64 * slots);
        let squares: f64 = replications
            .iter()
            .map(|seen| (cells(seen) / slots - rate).powi(2))
            .sum();
        let error = (squares / (LANES * (LANES - 1)) as f64).sqrt();
        Self {
            rate,
            error: error.max(least_error),
        }
    }
}

impl Pilot {
    /// Runs up to `slots` slots in each of 16 replications, and says how many it could afford.
    fn observe(&mut self, switch: &Switch, survey: &Survey, slots: f64) -> (Vec<Observed>, f64) {
        let simulator = Simulator::new(
            switch.clone(),
            survey.clone(),
            TimesWanted::default(),
            self.paths,
        );
        let matchings =
            FEWEST_MATCHINGS.max(FEWEST_MATCHINGS_AN_INPUT * switch.fabric.inputs as f64);
        let least = (matchings / switch.fabric.speedup.get()).ceil();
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
        // A scheduler that takes turns has no spread, but its count can still be off by a packet.
        let least_error = switch.holding_time() / slots;
        if switch.has_like_queues() && !survey.backlogged.contains(&false) {
            let mean = |seen: &Observed| seen.sent.iter().sum::<u64>() as f64 / queues as f64;
            let measured = Measured::over(&replications, slots, least_error / queues as f64, mean);
            return (vec![measured; queues], slots);
        }
        let of_queue = |queue: usize| {
            Measured::over(&replications, slots, least_error, |seen| {
                seen.sent[queue] as f64
            })
        };
        ((0..queues).map(of_queue).collect(), slots)
    }

    /// The same for the cells that cross to each distinct output of a switch with a speed-up.
    pub(super) fn output_rates(
        &mut self,
        switch: &Switch,
        survey: &Survey,
        slots: f64,
    ) -> (Vec<Measured>, f64) {
        let (replications, slots) = self.observe(switch, survey, slots);
        let outputs = switch.traffic.distinct_outputs();
        let pooled = (switch.fabric.outputs / outputs.len()) as f64;
        let least_error = switch.holding_time() / slots;
        let of_output = |output: usize| {
            let mean = |seen: &Observed| seen.received[output] as f64 / pooled;
            Measured::over(&replications, slots, least_error, mean)
        };
        (outputs.map(of_output).collect(), slots)
    }

    /// The mean number of packets that each queue ends with, and the slots that were measured.
    pub(super) fn packets_left(
        &mut self,
        switch: &Switch,
        survey: &Survey,
        slots: f64,
    ) -> (Vec<f64>, f64) {
        let (replications, slots) = self.observe(switch, survey, slots);
        let of_queue = |queue: usize| {
            let left = replications.iter().map(|seen| seen.left[queue] as f64);
            left.sum::<f64>() / LANES as f64
        };
        ((0..survey.backlogged.len()).map(of_queue).collect(), slots)
    }
}
