//! The shared-buffer switch, sixteen replications at a time. Only queue lengths are kept.
//!
//! A slot is first played as if the pool took every cell. The lanes in which it does not then drop
//! some.

mod dropping;

use fearless_simd::prelude::*;
use switchlab_engine::slot::{LANES, LaneModel, LaneRandom, Row, Vector, run_lanes};
use switchlab_engine::{Span, Stream, Work};

use self::dropping::Dropping;
use super::node::{Order, Pool};
use super::observed::{Cells, Observed, Recording};
use super::switch::Switch;
use crate::lanes::{add, load, negated};
use crate::traffic::{LaneTraffic, OutputArrivals};

/// A lane draws among at most this many cells, and the histograms have at most this many rows.
const MOST_CELLS: usize = 1 << 16;
/// The nominal nanoseconds of a port's slot, and what it adds where lanes drop cells one by one.
const PORT_COST: f64 = 1.0;
const DROPPING_COST: f64 = 1.5;

#[derive(Clone, Debug)]
pub(super) struct VectorPath {
    traffic: LaneTraffic,
    /// Rows in each histogram of occupancy; 0 for none.
    levels: usize,
    /// The queues that are observed apart: all or none.
    distinct: usize,
}

impl VectorPath {
    pub fn new(switch: &Switch, recording: &Recording) -> Option<Self> {
        let traffic = LaneTraffic::new(&switch.traffic)?;
        let levels = if recording.occupancy_levels.is_empty() {
            0
        } else {
            switch.pool.cells as usize + 1
        };
        let distinct = Observed::blank(switch, recording).queues.len();
        let fits = (switch.pool.cells as usize + traffic.inputs()).max(levels * (distinct + 1))
            <= MOST_CELLS;
        (fits && !recording.delivered_delays).then_some(Self {
            traffic,
            levels,
            distinct,
        })
    }

    /// The nominal nanoseconds of a slot.
    pub fn slot_cost(&self, switch: &Switch) -> f64 {
        let port_cost = match switch.pool.policy.pushes_out_evenly() {
            true => PORT_COST,
            false => PORT_COST + DROPPING_COST,
        };
        port_cost * switch.size() + self.traffic.extra_cost()
    }

    pub fn replicate(
        &self,
        switch: &Switch,
        recording: &Recording,
        streams: &mut [Stream],
        span: Span,
    ) -> Vec<(Work, Observed)> {
        let mut results = Vec::with_capacity(streams.len());
        for streams in streams.chunks_mut(LANES) {
            let mut state = State {
                path: self,
                switch,
                arrivals: OutputArrivals::new(&self.traffic, streams),
                dropping: Dropping::new(&switch.pool, switch.outputs(), streams),
                queues: vec![[0; LANES]; switch.outputs()],
                recent: vec![Counts::default(); self.distinct],
                totals: vec![Counts::default(); self.distinct + 1],
                histograms: vec![[0; LANES]; self.levels * (self.distinct + 1)],
                warmup_cells: [0; LANES],
            };
            let steps = run_lanes(&mut state, streams, span);
            let blank = Observed {
                slots: span.length.floor(),
                ..Observed::blank(switch, recording)
            };
            results.extend((0..streams.len()).map(|lane| {
                let observed = state.observed(lane, blank.clone());
                (
                    Work {
                        steps,
                        packets: state.warmup_cells[lane] + observed.pool.offered,
                    },
                    observed,
                )
            }));
        }
        results
    }
}

#[derive(Clone, Copy, Default)]
struct Counts<T> {
    offered: [T; LANES],
    sent: [T; LANES],
    dropped: [T; LANES],
    stored: [T; LANES],
}

impl Counts<u64> {
    #[inline(always)]
    fn add(&mut self, recent: &Counts<u32>) {
        for lane in 0..LANES {
            self.offered[lane] += u64::from(recent.offered[lane]);
            self.sent[lane] += u64::from(recent.sent[lane]);
            self.dropped[lane] += u64::from(recent.dropped[lane]);
            self.stored[lane] += u64::from(recent.stored[lane]);
        }
    }
}

struct State<'a> {
    path: &'a VectorPath,
    switch: &'a Switch,
    arrivals: OutputArrivals<'a>,
    dropping: Dropping<'a>,
    queues: Vec<Row>,
    /// For each distinct queue, its counts in the present call of `advance`.
    recent: Vec<Counts<u32>>,
    /// For each distinct queue, and last for the pool.
    totals: Vec<Counts<u64>>,
    histograms: Vec<[u64; LANES]>,
    warmup_cells: [u64; LANES],
}

impl State<'_> {
    fn observed(&self, lane: usize, mut observed: Observed) -> Observed {
        observed.left = self.queues.iter().map(|queue| u64::from(queue[lane])).sum();
        let parts = observed.queues.iter_mut().chain([&mut observed.pool]);
        for (index, (cells, totals)) in parts.zip(&self.totals).enumerate() {
            let Cells {
                offered,
                sent,
                dropped,
                stored_sum,
                stored,
                ..
            } = cells;
            *offered = totals.offered[lane];
            *sent = totals.sent[lane];
            *dropped = totals.dropped[lane];
            *stored_sum = totals.stored[lane] as f64;
            for (level, slots) in self.histograms[index * self.path.levels..][..self.path.levels]
                .iter()
                .enumerate()
            {
                stored.add(level as f64, slots[lane] as f64);
            }
        }
        observed
    }

    /// Plays the slot whose arrivals are in the rows from `first`.
    #[inline(always)]
    fn step<S: Simd>(
        &mut self,
        simd: S,
        first: usize,
        random: &mut LaneRandom<S>,
        pool: &mut Counts<u32>,
    ) {
        let Pool {
            wavelengths, order, ..
        } = self.switch.pool;
        let zero = Vector::splat(simd, 0);
        let rows = &self.arrivals.rows[first..first + self.queues.len()];
        self.dropping.remember(&self.queues);
        let mut offered = zero;
        let mut sent = zero;
        let mut stored = zero;
        for (output, (queue, row)) in self.queues.iter_mut().zip(rows).enumerate() {
            let before = load(simd, queue);
            let arrived = load(simd, row);
            let leaving = match order {
                Order::ReceiveFirst => before + arrived,
                Order::TransmitFirst => before,
            }
            .min(wavelengths);
            let after = before + arrived - leaving;
            *queue = *after;
            offered += arrived;
            sent += leaving;
            stored += after;
            if let Some(counts) = self.recent.get_mut(output) {
                add(&mut counts.offered, arrived);
                add(&mut counts.sent, leaving);
                // What the queue keeps is taken off below.
                add(&mut counts.dropped, after);
            }
        }
        let kept = self.dropping.drop(&mut self.queues, rows, stored, random);
        add(&mut pool.dropped, stored - kept);
        add(&mut pool.offered, offered);
        add(&mut pool.sent, sent);
        add(&mut pool.stored, kept);
        if self.path.levels > 0 {
            count_levels(
                &mut self.histograms[self.path.distinct * self.path.levels..],
                &kept,
            );
        }
        for (output, (counts, queue)) in self.recent.iter_mut().zip(&self.queues).enumerate() {
            let length = load(simd, queue);
            add(&mut counts.dropped, negated(length));
            add(&mut counts.stored, length);
            if self.path.levels > 0 {
                count_levels(&mut self.histograms[output * self.path.levels..], queue);
            }
        }
    }
}

#[inline(always)]
fn count_levels(histogram: &mut [[u64; LANES]], levels: &Row) {
    levels
        .iter()
        .enumerate()
        .for_each(|(lane, &level)| histogram[level as usize][lane] += 1);
}

impl LaneModel for State<'_> {
    #[inline(always)]
    fn advance<S: Simd>(&mut self, simd: S, random: &mut LaneRandom<S>, mut slots: u32) {
        let mut pool = Counts::default();
        while slots > 0 {
            let block = slots.min(self.arrivals.slots);
            self.arrivals.draw(simd, random, block);
            for slot in 0..block as usize {
                self.step(simd, slot * self.queues.len(), random, &mut pool);
            }
            slots -= block;
        }
        for (totals, recent) in self
            .totals
            .iter_mut()
            .zip(self.recent.iter().chain([&pool]))
        {
            totals.add(recent);
        }
        self.recent.fill(Counts::default());
    }

    fn start_measuring(&mut self) {
        self.warmup_cells = self.totals[self.path.distinct].offered;
        self.totals.fill(Counts::default());
        self.histograms.fill([0; LANES]);
    }
}
