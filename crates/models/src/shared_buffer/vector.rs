//! The shared-buffer switch under Bernoulli traffic, sixteen replications at a time, with random
//! push-out.

use fearless_simd::prelude::*;
use switchlab_engine::slot::{LANES, LaneModel, LaneRandom, Row, Vector, run_lanes};
use switchlab_engine::{Span, Stream, Work};

use super::node::{Order, Pool};
use super::observed::{Cells, Observed, Recording};
use super::switch::Switch;
use crate::traffic::{LaneTraffic, OutputArrivals};

/// A lane draws among at most this many cells, and the histograms have at most this many rows.
const MOST_CELLS: usize = 1 << 16;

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
        let traffic =
            LaneTraffic::new(&switch.traffic).filter(|_| switch.pool.policy.pushes_out_evenly())?;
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
                arrivals: OutputArrivals::new(&self.traffic),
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

#[inline(always)]
fn add<S: Simd>(row: &mut Row, amount: Vector<S>) {
    *row = *(amount + Vector::simd_from(amount.token(), *row));
}

struct State<'a> {
    path: &'a VectorPath,
    switch: &'a Switch,
    arrivals: OutputArrivals,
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
            wavelengths,
            order,
            cells: room,
            ..
        } = self.switch.pool;
        let zero = Vector::splat(simd, 0);
        let rows = &mut self.arrivals.rows[first..first + self.queues.len()];
        let mut offered = zero;
        let mut sent = zero;
        let mut stored = zero;
        for (output, (queue, row)) in self.queues.iter_mut().zip(rows).enumerate() {
            let before: Vector<S> = (*queue).simd_into(simd);
            let arrived: Vector<S> = (*row).simd_into(simd);
            let leaving = (if order == Order::ReceiveFirst {
                before + arrived
            } else {
                before
            })
            .min(wavelengths);
            let after = before + arrived - leaving;
            *queue = *after;
            *row = [0; LANES];
            offered += arrived;
            sent += leaving;
            stored += after;
            if let Some(counts) = self.recent.get_mut(output) {
                add(&mut counts.offered, arrived);
                add(&mut counts.sent, leaving);
                add(&mut counts.dropped, after);
            }
        }
        let excess = stored.saturating_sub(room);
        add(&mut pool.dropped, excess);
        add(&mut pool.offered, offered);
        add(&mut pool.sent, sent);
        add(&mut pool.stored, stored - excess);
        if self.path.levels > 0 {
            count_levels(
                &mut self.histograms[self.path.distinct * self.path.levels..],
                &(stored - excess),
            );
        }
        while stored.simd_gt(room).any_true() {
            // The place of the cell falls through the queues, and wraps around once it has hit one.
            let overfull = stored.simd_gt(room);
            let mut place = overfull.select(
                random.below_where(overfull, stored),
                Vector::splat(simd, u32::MAX),
            );
            for queue in &mut self.queues {
                let length: Vector<S> = (*queue).simd_into(simd);
                *queue = *place.simd_lt(length).select(length - 1, length);
                place -= length;
            }
            stored = overfull.select(stored - 1, stored);
        }
        for (output, (counts, queue)) in self.recent.iter_mut().zip(&self.queues).enumerate() {
            let length: Vector<S> = (*queue).simd_into(simd);
            add(&mut counts.dropped, zero - length);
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
            self.arrivals.draw(simd, &self.path.traffic, random, block);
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
