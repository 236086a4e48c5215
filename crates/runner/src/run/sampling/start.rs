//! How a sampler starts: its warm-up, and the schedule of its rounds.

use switchlab_engine::slot::LANES;
use switchlab_engine::{Growth, Pace, Path, StreamFamily};
use switchlab_stats::{Round, Schedule, still_drifts};

use super::{EARLY, MAIN, ROUND_REPLICATIONS, Sampling, TRIAL};
use crate::run::batches::Evidence;

/// The nominal nanoseconds of a replication in the first round, and in the longest rounds.
const FIRST_COST: f64 = 3e4;
const LONGEST_COST: f64 = 8e6;
/// A replication grows to at most this many memories, so that its clock keeps six digits of a
/// packet's time.
const MOST_MEMORIES: f64 = 1e10;

/// A first round that takes more than this share of the budget is preceded by a trial of that size.
/// It shows a model whose steps are far more than its pace says.
const TRIAL_SHARE: f64 = 1.0 / 256.0;
/// A replication that must shrink still measures for a fifth of its time, so a whole warm-up needs
/// one that is 1 / 0.8 times as long.
const MOST_WARMUP_SHARE: f64 = 0.8;
const LEAST_DURATION: f64 = 1.25;

/// A doubled warm-up is tried only with room for this many first rounds: it takes two of them.
const ROOM_FOR_RETRY: f64 = 4.0;

/// Whether the budget covers the warm-up.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Warmup {
    Whole,
    CutShort,
}

/// The first round that stands, and the schedule that goes on from it.
pub(super) struct Start {
    pub schedule: Schedule,
    pub evidence: Evidence,
    pub warmup: Warmup,
}

impl Sampling<'_> {
    /// Runs the first round, doubling the warm-up until the start no longer shows in the results.
    /// What is run and then set aside goes to `trials`.
    pub(super) fn settle(&self, trials: &mut Vec<Evidence>) -> Start {
        let mut overrun = 1.0;
        if let Some(trial) = self.try_pace() {
            overrun = self.overrun(&trial);
            trials.push(trial);
        }
        let mut warmup = self.warmup();
        let mut attempt = 0;
        loop {
            let streams = self.streams.branch(MAIN).branch(2 * attempt);
            let room = self.room(trials) / overrun;
            let start = self.start(streams, warmup, room);
            let first = self.in_whole_steps(start.schedule.first);
            let early = self.early_round(first, warmup);
            let can_test = self.settings.warmup.is_none()
                && warmup > 0.0
                && first.duration() + early.duration() <= room;
            if start.warmup == Warmup::CutShort || !can_test || start.evidence.is_cut {
                return start;
            }
            let early = self.gathered(streams.branch(EARLY), &[early]);
            let drifts = still_drifts(&early.tallies.ratios, &start.evidence.tallies.ratios);
            trials.push(early);
            // The drift was seen half-way through the warm-up; with no room for another try, this
            // one stands.
            if !drifts || room < ROOM_FOR_RETRY * first.duration() {
                return start;
            }
            trials.push(start.evidence);
            warmup *= 2.0;
            attempt += 1;
        }
    }

    /// Runs a first round with as much of `warmup` as fits the `room`.
    fn start(&self, streams: StreamFamily, warmup: f64, room: f64) -> Start {
        let (schedule, warmup) = self.fitted(self.schedule(warmup), room);
        let evidence = self.gathered(streams, &[self.in_whole_steps(schedule.first)]);
        Start {
            schedule,
            evidence,
            warmup,
        }
    }

    /// A round that measures the third quarter of the warm-up, to be compared with the `first`.
    fn early_round(&self, first: Round, warmup: f64) -> Round {
        self.in_whole_steps(Round {
            replications: first.replications.div_ceil(2),
            warmup: warmup / 2.0,
            length: warmup / 4.0,
        })
    }

    /// A short run that counts the model's steps, unless the first round is short itself.
    fn try_pace(&self) -> Option<Evidence> {
        let pace = self.pace();
        let duration = TRIAL_SHARE * self.allowance();
        let is_needed = self.schedule(self.warmup()).first.duration() > duration;
        let is_known = pace.path == Path::Vector || pace.growth.fixed_length().is_some();
        // A much shorter one than the model's memory would count little but its start.
        let length = pace.memory.clamp(duration, 16.0 * duration);
        let trial = self.in_whole_steps(Round {
            replications: 1,
            warmup: 0.0,
            length,
        });
        (is_needed && !is_known).then(|| self.gathered(self.streams.branch(TRIAL), &[trial]))
    }

    pub(super) fn warmup(&self) -> f64 {
        self.settings.warmup.unwrap_or(self.pace().warmup)
    }

    pub(super) fn schedule(&self, warmup: f64) -> Schedule {
        let pace = self.pace();
        if let Some(length) = pace.growth.fixed_length() {
            return Schedule {
                first: Round {
                    replications: ROUND_REPLICATIONS,
                    warmup: 0.0,
                    length,
                },
                longest: length,
                warmup_share: 0.0,
            };
        }
        let time_for = |cost: f64| cost / (pace.step_cost * pace.steps_per_time);
        let settling = warmup.max(8.0 * pace.memory);
        Schedule {
            first: Round {
                replications: ROUND_REPLICATIONS,
                warmup,
                length: (3.0 * settling).max(time_for(FIRST_COST)),
            },
            longest: if pace.growth == Growth::More {
                0.0
            } else {
                (24.0 * settling).max(time_for(LONGEST_COST).min(MOST_MEMORIES * pace.memory))
            },
            warmup_share: if self.settings.warmup.is_none() && warmup > 0.0 {
                1.0 / 64.0
            } else {
                0.0
            },
        }
    }

    /// Shrinks the first round to fit `room`: fewer replications, then shorter ones, and last a
    /// shorter warm-up. Says whether the warm-up is still whole.
    fn fitted(&self, mut schedule: Schedule, room: f64) -> (Schedule, Warmup) {
        let first = &mut schedule.first;
        let fewest = match self.pace() {
            Pace {
                path: Path::Vector, ..
            } => LANES as u64,
            // Each replication is itself a mean over many queues.
            Pace { queues: 1e4.., .. } => 4,
            _ => 8,
        };
        while first.duration() > room / 2.0 && first.replications > fewest {
            first.replications /= 2;
        }
        if self.pace().growth.fixed_length().is_some() {
            // A replication cannot be cut short, so one that the budget does not cover is not run.
            first.replications = first
                .replications
                .min((room / first.length).max(0.0) as u64)
                .max(u64::from(matches!(self.pace().growth, Growth::Replay(_))));
            return (schedule, Warmup::Whole);
        }
        let each = room / first.replications as f64;
        let warmup = if each >= LEAST_DURATION * first.warmup.max(self.pace().memory) {
            Warmup::Whole
        } else {
            Warmup::CutShort
        };
        first.warmup = first.warmup.min(MOST_WARMUP_SHARE * each);
        first.length = first.length.min(each - first.warmup);
        (schedule, warmup)
    }
}
