//! Rounds of replications, cut into batches for the workers and added up in a fixed order.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use switchlab_engine::slot::LANES;
use switchlab_engine::{Path, Span, StreamFamily, Work};
use switchlab_stats::{Estimate, Round, Tally};

use super::Bench;
use crate::model::Sampler;

/// Replications that each cost more nanoseconds than this go to the workers one by one.
const COSTLY_REPLICATION: f64 = 4e6;

/// What the replications of one sampler have shown so far.
#[derive(Clone, Debug)]
pub(super) struct Evidence {
    pub tallies: Vec<Tally>,
    pub replications: u64,
    pub work: Work,
    /// The model time that was measured.
    pub measured: f64,
    /// The rounds that were asked for.
    pub rounds: Vec<Round>,
    /// Whether the time limit stopped some of them.
    pub is_cut: bool,
    streams: StreamFamily,
}

impl Evidence {
    pub fn new(sampler: &Sampler, streams: StreamFamily) -> Self {
        let tallies = vec![Tally::default(); sampler.quantities.len()];
        Self {
            tallies,
            replications: 0,
            work: Work::default(),
            measured: 0.0,
            rounds: Vec::new(),
            is_cut: false,
            streams,
        }
    }

    /// Runs `rounds` on the streams that follow those used so far. `on_batch` hears how far it has come.
    pub fn gather(&mut self, sampler: &Sampler, rounds: &[Round], bench: Bench, on_batch: impl Fn(&Self)) {
        let mut first: u64 = self.rounds.iter().map(|round| round.replications).sum();
        let mut batches = rounds.iter().flat_map(|round| {
            first += round.replications;
            batches(sampler, *round, first - round.replications..first)
        });
        let streams = self.streams;
        let submit = |(round, replications): (Round, Range<u64>)| {
            let mut span = Span::new(round.warmup, round.length);
            (span.deadline, span.instructions) = (bench.deadline, bench.options.instructions);
            let (replicate, count) = (Arc::clone(&sampler.replicate), replications.end - replications.start);
            let task =
                move || Some(replicate(streams.streams(replications), span)).filter(|_| !span.is_overdue());
            (bench.pool.submit(task), count, round.length)
        };
        // A window of batches bounds the memory, however many there are.
        let mut under_way: VecDeque<_> = batches.by_ref().take(4 * bench.pool.threads).map(submit).collect();
        while let Some((promise, count, length)) = under_way.pop_front() {
            let Some((work, tallies)) = promise.wait() else {
                self.is_cut = true;
                break;
            };
            under_way.extend(batches.next().map(submit));
            self.tallies.iter_mut().zip(&tallies).for_each(|(tally, more)| tally.merge(more));
            self.replications += count;
            self.measured += count as f64 * length;
            self.work =
                Work { steps: self.work.steps + work.steps, packets: self.work.packets + work.packets };
            on_batch(self);
        }
        self.rounds.extend(rounds);
    }

    /// The estimate of the sampler's quantity at `index`.
    pub fn estimate(&self, sampler: &Sampler, index: usize) -> Option<Estimate> {
        self.tallies[index].estimate(sampler.pace.memory / (self.measured * sampler.pace.queues))
    }
}

/// The cut depends on the round alone, so sums have the same bits on any number of threads.
fn batches(
    sampler: &Sampler,
    round: Round,
    replications: Range<u64>,
) -> impl Iterator<Item = (Round, Range<u64>)> + use<> {
    let pace = sampler.pace;
    let is_costly = (round.warmup + round.length) * pace.steps_per_time * pace.step_cost > COSTLY_REPLICATION;
    let size = if is_costly && pace.path != Path::Vector { 1 } else { LANES };
    let end = replications.end;
    replications.step_by(size).map(move |start| (round, start..end.min(start + size as u64)))
}
