//! Rounds of replications, cut into batches for the workers and added up in a fixed order.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use switchlab_engine::slot::LANES;
use switchlab_engine::{Path, StreamFamily};
use switchlab_stats::Round;

use super::context::Context;
use crate::Journal;
use crate::journal::WorkKey;
use switchlab_scenario::model::{Sampler, Tallies};

/// Replications that each cost more nanoseconds than this go to the workers one by one.
const COSTLY_REPLICATION: f64 = 4e6;

/// What the replications of one sampler have shown so far.
#[derive(Clone, Debug)]
pub(super) struct Evidence {
    pub tallies: Tallies,
    pub replications: u64,
    /// The model time that was measured.
    pub measured: f64,
    /// The rounds that were asked for.
    pub rounds: Vec<Round>,
    /// Whether the time limit stopped some of them.
    pub is_cut: bool,
    streams: StreamFamily,
}

impl Evidence {
    pub fn new(streams: StreamFamily) -> Self {
        Self {
            tallies: Tallies::default(),
            replications: 0,
            measured: 0.0,
            rounds: Vec::new(),
            is_cut: false,
            streams,
        }
    }

    /// Runs `rounds` on the streams that follow those used so far. `on_batch` hears how far it has
    /// come.
    pub fn gather(
        &mut self,
        sampler: &Sampler,
        rounds: &[Round],
        context: Context,
        on_batch: impl Fn(&Self),
    ) {
        let streams = self.streams;
        let journal = context.options.journal.as_ref();
        let sampler_key = WorkKey::of(
            context
                .system_key
                .map(|system| (system, streams, sampler.identity())),
        );
        let key = |(round, replications): &Batch| {
            WorkKey::of((sampler_key, round.warmup, round.length, replications))
        };
        let submit = |batch: Batch| {
            let saving = journal.map(|journal| (Arc::clone(journal), key(&batch)));
            let (round, replications) = batch;
            let span = context.span(round.warmup, round.length);
            let replicate = Arc::clone(&sampler.replicate);
            let count = replications.end - replications.start;
            let task = move || {
                let run = || {
                    Some(replicate(streams.streams(replications), span))
                        .filter(|_| !span.is_overdue())
                };
                match saving {
                    Some((journal, key)) => saved_or_run(&journal, key, run),
                    None => run(),
                }
            };
            (context.pool.submit(task), count, round.length)
        };
        let first: u64 = self.rounds.iter().map(|round| round.replications).sum();
        if let Some((role, journal)) = context.role.zip(journal) {
            let missing =
                || all_batches(sampler, rounds, first).filter(|batch| !journal.has(key(batch)));
            let cost = |(round, replications): Batch| {
                replication_cost(sampler, round) * replications.count() as f64
            };
            if missing().map(cost).sum::<f64>() > role.most_cost {
                let own = role.part.into_iter().flat_map(|(rank, size)| {
                    all_batches(sampler, rounds, first).skip(rank).step_by(size)
                });
                own.map(submit)
                    .collect::<Vec<_>>()
                    .into_iter()
                    .for_each(|(promise, ..)| drop(promise.wait()));
                context.is_waiting.store(true, Ordering::Relaxed);
                self.is_cut = true;
                return;
            }
        }
        let mut batches = all_batches(sampler, rounds, first);
        // A window of batches bounds the memory, however many there are.
        let mut under_way: VecDeque<_> = batches
            .by_ref()
            .take(4 * context.pool.threads)
            .map(submit)
            .collect();
        while let Some((promise, count, length)) = under_way.pop_front() {
            let Some(tallies) = promise.wait().flatten() else {
                self.is_cut = true;
                break;
            };
            under_way.extend(batches.next().map(submit));
            self.tallies.merge(&tallies);
            self.replications += count;
            self.measured += count as f64 * length;
            on_batch(self);
        }
        self.rounds.extend(rounds);
    }

    /// The model time of the rounds, warm-up included.
    pub fn duration(&self) -> f64 {
        self.rounds.iter().map(Round::duration).sum()
    }

    /// The duration of the replication in which a random measured instant lies.
    pub fn typical_duration(&self) -> f64 {
        let weighted = self
            .rounds
            .iter()
            .map(|round| round.measured() * (round.warmup + round.length));
        weighted.sum::<f64>() / self.rounds.iter().map(Round::measured).sum::<f64>()
    }
}

/// Some replications of a round.
type Batch = (Round, Range<u64>);

/// The batches of `rounds`, whose replications count from `first`. The cut depends on the round
/// alone, so sums have the same bits on any number of threads.
fn all_batches(sampler: &Sampler, rounds: &[Round], mut first: u64) -> impl Iterator<Item = Batch> {
    rounds.iter().flat_map(move |&round| {
        let is_costly = replication_cost(sampler, round) > COSTLY_REPLICATION;
        let size = if is_costly && sampler.pace.path != Path::Vector {
            1
        } else {
            LANES
        };
        first += round.replications;
        let end = first;
        (end - round.replications..end)
            .step_by(size)
            .map(move |start| (round, start..end.min(start + size as u64)))
    })
}

/// In nominal nanoseconds.
fn replication_cost(sampler: &Sampler, round: Round) -> f64 {
    (round.warmup + round.length) * sampler.pace.steps_per_time * sampler.pace.step_cost
}

/// `None` if the time is up, or the journal can take no more.
fn saved_or_run(
    journal: &Journal,
    key: WorkKey,
    run: impl FnOnce() -> Option<Tallies>,
) -> Option<Tallies> {
    journal.check().ok()?;
    journal
        .get(key)
        .and_then(|bytes| postcard::from_bytes(&bytes).ok())
        .or_else(|| {
            let tallies = run()?;
            journal.put(
                key,
                &postcard::to_stdvec(&tallies).expect("tallies are plain numbers"),
            );
            Some(tallies)
        })
}
