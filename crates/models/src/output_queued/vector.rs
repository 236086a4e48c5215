//! The slotted switch under Bernoulli traffic, sixteen replications at a time.

use fearless_simd::prelude::*;
use switchlab_engine::slot::{LANES, LaneHistogram, LaneModel, LaneRandom, Row, Vector, run_lanes};
use switchlab_engine::{Span, Stream, Work};

use super::observed::Observed;
use super::setup::Setup;
use crate::parts::Watch;
use crate::traffic::{LaneTraffic, OutputArrivals};

/// Only an overloaded output gets here, and then it only matters that it never idles.
const MOST_WORKLOAD: u32 = 1 << 31;
/// The most rows of workload histograms: 8 MB.
const MOST_HISTOGRAM_ROWS: f64 = 65_536.0;

#[derive(Clone, Debug)]
pub(super) struct VectorPath {
    traffic: LaneTraffic,
    /// Rows in each workload histogram, of which the last takes all higher values too; 0 for none.
    levels: usize,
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
        let needs_packets = switch.buffer.is_finite()
            || setup.priorities.len() > 1
            || recording.deadline
            || recording.delay_range
            || recording.watch == Watch::Queues;
        let needs_times = !recording.waits.is_mean_alone()
            || !recording.delays.is_mean_alone()
            || recording.delays.mean;
        let fits =
            levels * setup.stability.len() as f64 <= MOST_HISTOGRAM_ROWS && switch.memory() < 1e9;
        (fits && !needs_packets && !needs_times).then_some(Self {
            traffic,
            levels: levels as usize,
        })
    }

    pub fn replicate(
        &self,
        setup: &Setup,
        streams: &mut [Stream],
        span: Span,
    ) -> Vec<(Work, Vec<Observed>)> {
        let blank = setup.blanks();
        let outputs = setup.outputs();
        let recording = &setup.recording;
        let backlogs: Vec<f64> = (0..outputs)
            .map(|output| setup.backlog(output, span))
            .collect();
        let mut results = Vec::with_capacity(streams.len());
        for streams in streams.chunks_mut(LANES) {
            let mut state = State {
                path: self,
                waits: recording.waits.mean,
                arrivals: OutputArrivals::new(&self.traffic),
                workloads: backlogs
                    .iter()
                    .map(|&backlog| [(backlog as u32).min(MOST_WORKLOAD); LANES])
                    .collect(),
                sums: vec![Sums::default(); blank.len()],
                histogram: LaneHistogram::new(self.levels * blank.len()),
                warmup_packets: [0; LANES],
            };
            let steps = run_lanes(&mut state, streams, span);
            let time = span.length.floor() * (outputs / blank.len()) as f64;
            results.extend((0..streams.len()).map(|lane| {
                (
                    Work {
                        steps,
                        packets: state.packets(lane),
                    },
                    state.observed(lane, time, blank.clone()),
                )
            }));
        }
        results
    }
}

#[derive(Clone, Copy, Default)]
struct Sums {
    busy: [u64; LANES],
    workload: [u64; LANES],
    packets: [u64; LANES],
    twice_wait: [u64; LANES],
}

struct State<'a> {
    path: &'a VectorPath,
    waits: bool,
    arrivals: OutputArrivals,
    workloads: Vec<Row>,
    /// One for each output, or one for all.
    sums: Vec<Sums>,
    /// The levels of each group in turn.
    histogram: LaneHistogram,
    warmup_packets: [u64; LANES],
}

impl State<'_> {
    fn packets(&self, lane: usize) -> u64 {
        self.warmup_packets[lane] + self.sums.iter().map(|sums| sums.packets[lane]).sum::<u64>()
    }

    fn observed(&self, lane: usize, time: f64, mut groups: Vec<Observed>) -> Vec<Observed> {
        for (group, (observed, sums)) in groups.iter_mut().zip(&self.sums).enumerate() {
            observed.time = time;
            observed.busy = sums.busy[lane] as f64;
            observed.workload_sum = sums.workload[lane] as f64;
            let packets = &mut observed.classes[0];
            packets.offered = sums.packets[lane] as f64;
            packets.sent_work = observed.busy;
            packets.waits.count = sums.packets[lane] as f64;
            packets.waits.sum = sums.twice_wait[lane] as f64 / 2.0;
            for level in 0..self.path.levels {
                observed.workload.add(
                    level as f64,
                    self.histogram.count(group * self.path.levels + level, lane) as f64,
                );
            }
        }
        groups
    }

    /// Plays the slots whose arrivals were just drawn, and leaves in their rows the workloads'
    /// bins.
    #[inline(always)]
    fn serve<S: Simd>(&mut self, simd: S, slots: usize) {
        let outputs = self.workloads.len();
        let count_bits = self.arrivals.count_bits;
        let rows = &mut self.arrivals.rows[..slots * outputs];
        let zero = Vector::splat(simd, 0);
        let outputs_in_group = outputs / self.sums.len();
        let top_level = self.path.levels.saturating_sub(1) as u32;
        for (group, sums) in self.sums.iter_mut().enumerate() {
            let mut busy = zero;
            let mut packets = zero;
            let mut workload_sum = [zero; 2];
            let first_bin = (group * self.path.levels) as u32;
            for output in group * outputs_in_group..(group + 1) * outputs_in_group {
                let mut workload: Vector<S> = self.workloads[output].simd_into(simd);
                for slot in 0..slots {
                    let row = &mut rows[slot * outputs + output];
                    let arrived: Vector<S> = (*row).simd_into(simd);
                    let (count, work) = match self.path.traffic.common_length {
                        Some(length) => (arrived, arrived * length),
                        None => (arrived & ((1 << count_bits) - 1), arrived >> count_bits),
                    };
                    if self.waits {
                        add_waits(&mut sums.twice_wait, &workload, &count, &work);
                    }
                    let offered = (workload + work).min(MOST_WORKLOAD);
                    let sent = offered.min(1);
                    workload = offered - sent;
                    busy += sent;
                    packets += count;
                    // Summing the halves apart keeps both in 32 bits.
                    workload_sum = [
                        workload_sum[0] + (workload & 0xffff),
                        workload_sum[1] + (workload >> 16),
                    ];
                    *row = *(workload.min(top_level) + first_bin);
                }
                self.workloads[output] = *workload;
            }
            for lane in 0..LANES {
                sums.busy[lane] += u64::from(busy[lane]);
                sums.packets[lane] += u64::from(packets[lane]);
                sums.workload[lane] +=
                    u64::from(workload_sum[0][lane]) + (u64::from(workload_sum[1][lane]) << 16);
            }
        }
    }
}

/// Over all orders of a slot's packets, each waits for the old workload and for half of the others.
#[inline(always)]
fn add_waits(twice_wait: &mut [u64; LANES], workload: &Row, count: &Row, work: &Row) {
    for lane in 0..LANES {
        let behind_old = 2 * u64::from(count[lane]) * u64::from(workload[lane]);
        let behind_new = u64::from(count[lane].wrapping_sub(1)) * u64::from(work[lane]);
        twice_wait[lane] = twice_wait[lane].wrapping_add(behind_old + behind_new);
    }
}

impl LaneModel for State<'_> {
    #[inline(always)]
    fn advance<S: Simd>(&mut self, simd: S, random: &mut LaneRandom<S>, mut slots: u32) {
        while slots > 0 {
            let block = slots.min(self.arrivals.slots);
            self.arrivals.draw(simd, &self.path.traffic, random, block);
            self.serve(simd, block as usize);
            let rows = &mut self.arrivals.rows[..block as usize * self.workloads.len()];
            if self.path.levels > 0 {
                self.histogram.add(simd, rows);
            }
            rows.fill([0; LANES]);
            slots -= block;
        }
    }

    fn start_measuring(&mut self) {
        self.warmup_packets = std::array::from_fn(|lane| self.packets(lane));
        self.sums.fill(Sums::default());
        self.histogram = LaneHistogram::new(self.path.levels * self.sums.len());
    }
}
