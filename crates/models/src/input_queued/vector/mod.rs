//! Crossbars of single cells with no speed-up, sixteen replications at a time.
//!
//! Only queue lengths are kept, and mean times follow from them by Little's law.

mod controls;
mod crossbar;
mod fifo;
mod input;
mod matching;
mod voq;

use controls::{Means, STRETCH_SLOTS};
use crossbar::{Crossbar, Intake};
use fearless_simd::prelude::*;
use fifo::Fifo;
use input::{CONTROLS, Counts, Input};
use switchlab_engine::slot::{LANES, LaneModel, LaneRandom, run_lanes};
use switchlab_engine::{Span, Stream, Work};
use voq::Voq;

use super::general::may_cycle;
use super::node::Queues;
use super::observed::Observed;
use super::setup::Setup;
use crate::lanes::add_to_total;
use crate::parts::schedulers::Scheduler;
use crate::traffic::LaneTraffic;

/// Sums of lengths over one call of `advance` must fit in 32 bits.
const MOST_HELD: u32 = 1 << 21;

/// The nominal nanoseconds of a port's slot with FIFO queues, with virtual ones, and there for each
/// iteration that takes turns or draws.
const FIFO_COST: f64 = 1.2;
const VOQ_COST: f64 = 3.0;
const TURNS_COST: f64 = 0.5;
const DRAWS_COST: f64 = 2.0;

#[derive(Clone, Debug)]
pub(super) struct VectorPath {
    intake: Intake,
    /// `None` if none are gathered.
    controls: Option<Means>,
}

impl VectorPath {
    pub fn new(setup: &Setup) -> Option<Self> {
        let switch = &setup.switch;
        let fabric = switch.fabric;
        let traffic = LaneTraffic::new(&switch.traffic)?;
        let room = fabric.buffer.map_or(MOST_HELD, |buffer| buffer + 1);
        let queues_fit = match fabric.queues {
            // A length does not say which burst is at the head.
            Queues::Fifo => fabric.scheduler == Scheduler::Pim && !traffic.has_bursts(),
            Queues::Virtual => fabric.inputs.max(fabric.outputs) <= matching::MOST_PORTS,
        };
        let fits = queues_fit
            && !switch.has_speedup()
            && switch.has_only_cells()
            && room <= MOST_HELD
            && setup.sojourns.is_mean_alone()
            && !may_cycle(setup);
        let has_controls = setup.sojourns.mean && !traffic.has_bursts();
        fits.then(|| Self {
            intake: Intake { traffic, room },
            controls: has_controls.then(|| Means::new(&switch.traffic)),
        })
    }

    pub fn has_controls(&self) -> bool {
        self.controls.is_some()
    }

    /// The nominal nanoseconds of a slot.
    pub fn slot_cost(&self, setup: &Setup) -> f64 {
        let fabric = setup.switch.fabric;
        let iteration = match fabric.scheduler {
            Scheduler::Pim => DRAWS_COST,
            Scheduler::RoundRobin | Scheduler::Islip => TURNS_COST,
        };
        let of_port = match fabric.queues {
            Queues::Fifo => FIFO_COST,
            Queues::Virtual => VOQ_COST + iteration * setup.busy_iterations(),
        };
        of_port * fabric.inputs as f64 + self.intake.traffic.extra_cost()
    }

    pub fn replicate(
        &self,
        setup: &Setup,
        streams: &mut [Stream],
        span: Span,
    ) -> Vec<(Work, Observed)> {
        let of_lanes = |streams: &mut [Stream]| match setup.switch.fabric.queues {
            Queues::Fifo => self.run(setup, Fifo::new(&self.intake, setup), streams, span),
            Queues::Virtual => {
                self.run(setup, Voq::new(&self.intake, setup, streams), streams, span)
            }
        };
        streams.chunks_mut(LANES).flat_map(of_lanes).collect()
    }

    fn run(
        &self,
        setup: &Setup,
        crossbar: impl Crossbar,
        streams: &mut [Stream],
        span: Span,
    ) -> Vec<(Work, Observed)> {
        let at_input = setup.switch.fabric.queues_at_input();
        let backlogged = setup.survey.backlogged.chunks(at_input);
        let inputs: Vec<Input> = backlogged.map(Input::with_backlogged).collect();
        let mut state = State {
            crossbar,
            controls: self.controls.as_ref(),
            totals: vec![Totals::default(); inputs.len()],
            inputs,
            warmup_packets: [0.0; LANES],
        };
        let steps = run_lanes(&mut state, streams, span);
        let of_lane = |lane| {
            let packets = state.packets(lane) as u64;
            (Work { steps, packets }, state.observed(setup, lane, span))
        };
        (0..streams.len()).map(of_lane).collect()
    }
}

/// What an input has seen since the warm-up.
#[derive(Clone, Default)]
struct Totals {
    counts: Counts<f64>,
    controls: [[f64; LANES]; CONTROLS],
}

struct State<'a, C> {
    crossbar: C,
    controls: Option<&'a Means>,
    inputs: Vec<Input>,
    totals: Vec<Totals>,
    warmup_packets: [f64; LANES],
}

impl<C: Crossbar> State<'_, C> {
    fn packets(&self, lane: usize) -> f64 {
        let measured = self.totals.iter().map(|totals| totals.counts.offered[lane]);
        self.warmup_packets[lane] + measured.sum::<f64>()
    }

    fn observed(&self, setup: &Setup, lane: usize, span: Span) -> Observed {
        let mut observed = setup.blank();
        for (input, Totals { counts, controls }) in self.totals.iter().enumerate() {
            let seen = &mut observed.inputs[input % setup.groups];
            let heads = match setup.switch.fabric.queues {
                Queues::Fifo => {
                    observed.sent[input] = counts.sent[lane] as u64;
                    counts.busy[lane]
                }
                Queues::Virtual => counts.heads[lane],
            };
            seen.slots += span.length.floor();
            seen.busy_slots += counts.busy[lane];
            seen.offered += counts.offered[lane];
            seen.lost += counts.lost[lane];
            seen.crossed += counts.sent[lane];
            seen.delivered += counts.sent[lane];
            seen.wait_sum += counts.held[lane] - heads;
            seen.sojourns.sum += counts.held[lane];
            seen.sojourns.count += counts.sent[lane];
            let sums = seen.controls.of_draws.iter_mut();
            for (sum, control) in sums.chain(&mut seen.controls.by_state).zip(controls) {
                *sum += control[lane];
            }
        }
        self.crossbar.report(lane, &self.inputs, &mut observed);
        observed
    }
}

impl<C: Crossbar> LaneModel for State<'_, C> {
    #[inline(always)]
    fn advance<S: Simd>(&mut self, simd: S, random: &mut LaneRandom<S>, slots: u32) {
        let stretch_slots = self.controls.map_or(slots.max(1), |_| STRETCH_SLOTS);
        for done in (0..slots).step_by(stretch_slots as usize) {
            let stretch = stretch_slots.min(slots - done);
            self.crossbar.play(simd, &mut self.inputs, random, stretch);
            if let Some(means) = self.controls {
                means.end_stretch(simd, &mut self.inputs, stretch);
            }
        }
        for (totals, input) in self.totals.iter_mut().zip(&mut self.inputs) {
            let (counts, controls) = input.take_sums();
            totals.counts.add(&counts);
            for (total, recent) in totals.controls.iter_mut().zip(&controls) {
                add_to_total(total, recent);
            }
        }
    }

    fn start_measuring(&mut self) {
        self.warmup_packets = std::array::from_fn(|lane| self.packets(lane));
        self.totals.fill(Totals::default());
        self.crossbar.start_measuring();
    }
}
