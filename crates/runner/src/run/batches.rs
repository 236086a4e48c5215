//! Rounds of replications, cut into batches for the workers and added up in a fixed order.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use switchlab_engine::slot::LANES;
use switchlab_engine::{Path, StreamFamily};
use switchlab_scenario::model::{Sampler, Tallies};
use switchlab_stats::Round;

use super::context::{Context, Part, Role};
use super::pool::Promise;
use crate::journal::{Journal, WorkKey};

/// Replications that each cost more nanoseconds than this go to the workers one by one.
const COSTLY_REPLICATION: f64 = 4e6;
/// So many batches for each worker are under way at a time, which bounds the memory.
const BATCHES_PER_THREAD: usize = 4;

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
        let first = self.rounds.iter().map(|round| round.replications).sum();
        let batches = Batches::new(sampler, rounds, first, self.streams, context);
        if let Some(role) = context.role
            && batches.are_too_costly_for(role)
        {
            batches.run_part(role);
            context.is_waiting.store(true, Ordering::Relaxed);
            self.is_cut = true;
            return;
        }
        let mut waiting = batches.all();
        let mut under_way = VecDeque::new();
        for batch in waiting
            .by_ref()
            .take(BATCHES_PER_THREAD * context.pool.threads)
        {
            under_way.push_back((batches.submit(&batch), batch));
        }
        while let Some((promise, batch)) = under_way.pop_front() {
            let Some(tallies) = promise.wait().flatten() else {
                self.is_cut = true;
                break;
            };
            if let Some(next) = waiting.next() {
                under_way.push_back((batches.submit(&next), next));
            }
            self.add(&batch, &tallies);
            on_batch(self);
        }
        self.rounds.extend(rounds);
    }

    fn add(&mut self, batch: &Batch, tallies: &Tallies) {
        self.tallies.merge(tallies);
        self.replications += batch.count();
        self.measured += batch.count() as f64 * batch.round.length;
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
struct Batch {
    round: Round,
    replications: Range<u64>,
}

impl Batch {
    fn count(&self) -> u64 {
        self.replications.end - self.replications.start
    }
}

/// Some rounds of a sampler, as work for the pool.
struct Batches<'a> {
    sampler: &'a Sampler,
    rounds: &'a [Round],
    /// The number of their first replication.
    first: u64,
    streams: StreamFamily,
    context: Context<'a>,
    /// Stands for the sampler and its streams in the journal.
    sampler_key: WorkKey,
}

impl<'a> Batches<'a> {
    fn new(
        sampler: &'a Sampler,
        rounds: &'a [Round],
        first: u64,
        streams: StreamFamily,
        context: Context<'a>,
    ) -> Self {
        let inputs = context
            .system_key
            .map(|system| (system, streams, sampler.identity()));
        Self {
            sampler,
            rounds,
            first,
            streams,
            context,
            sampler_key: WorkKey::of(inputs),
        }
    }

    /// The cut depends on the round alone, so sums have the same bits on any number of threads.
    fn all(&self) -> impl Iterator<Item = Batch> {
        let mut next = self.first;
        self.rounds.iter().flat_map(move |&round| {
            let first = next;
            let end = first + round.replications;
            next = end;
            let size = self.batch_size(round);
            (first..end).step_by(size).map(move |start| Batch {
                round,
                replications: start..end.min(start + size as u64),
            })
        })
    }

    fn batch_size(&self, round: Round) -> usize {
        let is_costly = replication_cost(self.sampler, round) > COSTLY_REPLICATION;
        if is_costly && self.sampler.pace.path != Path::Vector {
            1
        } else {
            LANES
        }
    }

    fn key(&self, batch: &Batch) -> WorkKey {
        let Batch {
            round,
            replications,
        } = batch;
        WorkKey::of((self.sampler_key, round.warmup, round.length, replications))
    }

    /// Hands `batch` to a worker, who gives `None` if it was cut short.
    fn submit(&self, batch: &Batch) -> Promise<Option<Tallies>> {
        let journal = self.context.options.journal.as_ref();
        let saving = journal.map(|journal| (Arc::clone(journal), self.key(batch)));
        let span = self.context.span(batch.round.warmup, batch.round.length);
        let replicate = Arc::clone(&self.sampler.replicate);
        let streams = self.streams;
        let replications = batch.replications.clone();
        let run = move || {
            let tallies = replicate(streams.streams(replications), span);
            (!span.is_overdue()).then_some(tallies)
        };
        self.context.pool.submit(move || match saving {
            Some((journal, key)) => saved_or_run(&journal, key, run),
            None => run(),
        })
    }

    /// Whether the journal lacks more of them than a process in this `role` does alone.
    fn are_too_costly_for(&self, role: Role) -> bool {
        let Some(journal) = &self.context.options.journal else {
            return false;
        };
        let missing = self.all().filter(|batch| !journal.has(self.key(batch)));
        let cost =
            |batch: Batch| replication_cost(self.sampler, batch.round) * batch.count() as f64;
        missing.map(cost).sum::<f64>() > role.most_cost
    }

    /// Runs the batches that fall to this `role`, for the journal alone.
    fn run_part(&self, role: Role) {
        let Some(Part { rank, team_size }) = role.part else {
            return;
        };
        let mut promises = Vec::new();
        for batch in self.all().skip(rank).step_by(team_size) {
            promises.push(self.submit(&batch));
        }
        for promise in promises {
            promise.wait();
        }
    }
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
