//! Slotted outputs of one class, sixteen replications at a time. Only workloads are kept.

mod serving;
mod waits;

use fearless_simd::prelude::*;
use serving::{Rules, Sums};
use switchlab_engine::slot::{LANES, LaneHistogram, LaneModel, LaneRandom, Row, run_lanes};
use switchlab_engine::{Span, Stream, Work};
use waits::WaitCounts;

use super::observed::Observed;
use super::setup::Setup;
use crate::parts::Watch;
use crate::traffic::{LaneTraffic, OutputArrivals};

/// The most rows of histograms: 8 MB.
const MOST_HISTOGRAM_ROWS: f64 = 65_536.0;
/// A switch that remembers longer might reach a workload that a lane cannot hold.
const MOST_MEMORY: f64 = 1e9;
/// A Brownian workload passes this many times its variance over its drift with a chance of 1e-10.
const REACH_OF_WORKLOAD: f64 = 12.0;

/// The nominal nanoseconds of a port's slot, and what a buffer and the counts of waits add.
const PORT_COST: f64 = 0.9;
const BUFFER_COST: f64 = 0.2;
const WAITS_COST: f64 = 1.2;

#[derive(Clone, Debug)]
pub(super) struct VectorPath {
    traffic: LaneTraffic,
    rules: Rules,
    /// Rows in each workload histogram, of which the last takes all higher values too; 0 for none.
    levels: usize,
    /// Whether packets are counted by their waits.
    counts_waits: bool,
}

impl VectorPath {
    pub fn new(setup: &Setup) -> Option<Self> {
        let Setup {
            switch, recording, ..
        } = setup;
        let traffic = LaneTraffic::new(&switch.traffic).filter(OutputArrivals::can_hold)?;
        let levels = &recording.workload_levels;
        let levels = if levels.is_empty() {
            0.0
        } else {
            levels.highest().max(0.0).ceil() + 1.0
        };
        let counts_waits = !recording.needs_only_means();
        let rows = if counts_waits {
            levels.max(reach_of_waits(setup, traffic.common_length?))
        } else {
            levels
        };
        let fits = switch.is_fifo()
            && recording.watch == Watch::Nothing
            && rows * setup.stability.len() as f64 <= MOST_HISTOGRAM_ROWS
            && switch.memory() < MOST_MEMORY;
        fits.then_some(Self {
            rules: Rules::new(switch, &traffic)?,
            traffic,
            levels: levels as usize,
            counts_waits,
        })
    }

    /// The nominal nanoseconds of a slot.
    pub fn slot_cost(&self, outputs: usize) -> f64 {
        let port_cost = PORT_COST
            + BUFFER_COST * f64::from(self.rules.has_buffer())
            + WAITS_COST * f64::from(self.counts_waits);
        port_cost * outputs as f64 + self.traffic.extra_cost()
    }

    pub fn replicate(
        &self,
        setup: &Setup,
        streams: &mut [Stream],
        span: Span,
    ) -> Vec<(Work, Vec<Observed>)> {
        let groups = setup.stability.len();
        let backlog = |output| [serving::held(setup.backlog(output, span)); LANES];
        let mut results = Vec::with_capacity(streams.len());
        for streams in streams.chunks_mut(LANES) {
            let mut state = State {
                path: self,
                arrivals: OutputArrivals::new(&self.traffic, streams),
                workloads: (0..setup.outputs()).map(backlog).collect(),
                groups: vec![Group::default(); groups],
                histogram: LaneHistogram::new(self.levels * groups),
                warmup_packets: [0.0; LANES],
            };
            let steps = run_lanes(&mut state, streams, span);
            results.extend((0..streams.len()).map(|lane| {
                let packets = state.packets(lane) as u64;
                (Work { steps, packets }, state.observed(setup, lane, span))
            }));
        }
        results
    }
}

/// About the longest wait that a run meets, when packets have this `length`.
fn reach_of_waits(setup: &Setup, length: u32) -> f64 {
    let switch = &setup.switch;
    let of_output = |output| {
        let drift = (1.0 - switch.traffic.load_on(output)).max(0.0);
        let brownian = REACH_OF_WORKLOAD * switch.work_variance(output) / drift;
        brownian.min(switch.longest_wait(output))
    };
    let outputs = switch.traffic.distinct_outputs();
    outputs.map(of_output).fold(0.0, f64::max) + REACH_OF_WORKLOAD * f64::from(length)
}

/// What one output has seen, or all together.
#[derive(Clone, Default)]
struct Group {
    sums: Sums<f64>,
    waits: WaitCounts,
}

struct State<'a> {
    path: &'a VectorPath,
    arrivals: OutputArrivals<'a>,
    workloads: Vec<Row>,
    groups: Vec<Group>,
    /// The levels of each group in turn.
    histogram: LaneHistogram,
    warmup_packets: [f64; LANES],
}

impl State<'_> {
    fn packets(&self, lane: usize) -> f64 {
        let measured = self.groups.iter().map(|group| group.sums.offered(lane));
        self.warmup_packets[lane] + measured.sum::<f64>()
    }

    fn observed(&self, setup: &Setup, lane: usize, span: Span) -> Vec<Observed> {
        let path = self.path;
        let mut all = setup.blanks();
        let time = span.length.floor() * (setup.outputs() / all.len()) as f64;
        for (index, (observed, group)) in all.iter_mut().zip(&self.groups).enumerate() {
            observed.time = time;
            group.sums.report(lane, path.rules, observed);
            let packets = &mut observed.classes[0];
            if path.counts_waits {
                let length = path.traffic.longest;
                group.waits.report(lane, length, &setup.switch, packets);
            } else {
                (group.sums).report_times(lane, path.rules, setup.switch.latency, packets);
            }
            for level in 0..path.levels {
                let slots = self.histogram.count(index * path.levels + level, lane);
                observed.workload.add(level as f64, slots as f64);
            }
        }
        all
    }

    /// Plays the slots whose arrivals were just drawn, and leaves in their rows the workloads'
    /// bins.
    #[inline(always)]
    fn serve<S: Simd>(&mut self, simd: S, slots: usize) {
        // Each kind of rules gets a loop of its own, whose few sums stay in registers.
        match self.path.rules {
            rules @ Rules::OneLength(_) => self.serve_by(rules, simd, slots),
            rules @ Rules::Buffered { .. } => self.serve_by(rules, simd, slots),
            rules @ Rules::ManyLengths { .. } => self.serve_by(rules, simd, slots),
        }
    }

    #[inline(always)]
    fn serve_by<S: Simd>(&mut self, rules: Rules, simd: S, slots: usize) {
        let path = self.path;
        let outputs = self.workloads.len();
        let rows = &mut self.arrivals.rows[..slots * outputs];
        let outputs_in_group = outputs / self.groups.len();
        let top_level = path.levels.saturating_sub(1) as u32;
        for (index, group) in self.groups.iter_mut().enumerate() {
            let mut sums = Sums::default();
            let first_bin = (index * path.levels) as u32;
            for output in index * outputs_in_group..(index + 1) * outputs_in_group {
                let mut workload = self.workloads[output].simd_into(simd);
                for slot in 0..slots {
                    let row = &mut rows[slot * outputs + output];
                    let joined = rules.admit(workload, (*row).simd_into(simd), &mut sums);
                    if path.counts_waits {
                        group.waits.add(workload, joined);
                    }
                    workload = serving::send(joined, &mut sums);
                    *row = *(workload.min(top_level) + first_bin);
                }
                self.workloads[output] = *workload;
            }
            group.sums.add(&sums);
        }
    }
}

impl LaneModel for State<'_> {
    #[inline(always)]
    fn advance<S: Simd>(&mut self, simd: S, random: &mut LaneRandom<S>, mut slots: u32) {
        while slots > 0 {
            let block = slots.min(self.arrivals.slots);
            self.arrivals.draw(simd, random, block);
            self.serve(simd, block as usize);
            let rows = &self.arrivals.rows[..block as usize * self.workloads.len()];
            if self.path.levels > 0 {
                self.histogram.add(simd, rows);
            }
            slots -= block;
        }
    }

    fn start_measuring(&mut self) {
        self.warmup_packets = std::array::from_fn(|lane| self.packets(lane));
        self.groups.fill(Group::default());
        self.histogram = LaneHistogram::new(self.path.levels * self.groups.len());
    }
}
