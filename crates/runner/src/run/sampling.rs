//! How much one sampler runs: its warm-up, its rounds, and when it stops.

use switchlab_engine::slot::LANES;
use switchlab_engine::{Clock, Growth, Pace, Path, StreamFamily, Work};
use switchlab_scenario::model::{Place, Sampler};
use switchlab_scenario::settings::{Budget, Settings};
use switchlab_stats::{Risk, Round, Schedule, still_drifts, work_needed};

use super::batches::Evidence;
use super::context::Context;
use super::finding::{Finding, Subject};

const ROUND_REPLICATIONS: u64 = 64;
/// The nominal nanoseconds of a replication in the first round, and in the longest rounds.
const FIRST_COST: f64 = 3e4;
const LONGEST_COST: f64 = 8e6;
/// The work is raised at most this many times before the intervals are looked at again.
const MOST_GROWTH: f64 = 16.0;

/// A replication grows to at most this many memories, so that its clock keeps six digits of a
/// packet's time.
const MOST_MEMORIES: f64 = 1e10;

/// A first round that takes more than this share of the budget is preceded by a trial of that size.
/// It shows a model whose steps are far more than its pace says.
const TRIAL_SHARE: f64 = 1.0 / 256.0;
/// Steps up to this many times those of the pace count as planned.
const PLANNED_STEPS: f64 = 1.25;

/// What a trace has not shown in this many replays, it hardly can.
const MOST_REPLAYS: f64 = 4096.0;

/// The nominal nanoseconds that plain sampling gets to show an event, before a rare-event method
/// may take over.
const PLAIN_PILOT: f64 = 2e7;

/// A replication that must shrink still measures for a fifth of its time, so a whole warm-up needs
/// one that is 1 / 0.8 times as long.
const MOST_WARMUP_SHARE: f64 = 0.8;
const LEAST_DURATION: f64 = 1.25;

/// A tenth more work than seems needed saves most further looks, each of which biases the stop.
const WORK_MARGIN: f64 = 1.1;
/// A doubled warm-up is tried only with room for this many first rounds: it takes two of them.
const ROOM_FOR_RETRY: f64 = 4.0;
/// Progress stays under 1, which means that the point is finished.
const MOST_PROGRESS: f64 = 0.99;

/// A mean goes on to a width this many times finer than the precision, but not past the finest, if
/// this share of the budget pays for it. At the default precision, an error of 1% is then caught.
const FINER: f64 = 4.0;
const FINEST_WIDTH: f64 = 0.0025;
const REFINING_SHARE: f64 = 0.01;
/// If it does not, the share is still spent where it raises the work this many times.
const LEAST_REFINING_GROWTH: f64 = 4.0;

/// Labels of stream families.
const MAIN: u64 = 0;
const EARLY: u64 = 1;
const RETEST: u64 = 2;
const TRIAL: u64 = 3;

/// Why a sampler stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Ending {
    Precise,
    FixedWorkDone,
    BudgetSpent,
    /// The budget does not even cover the warm-up, so the estimates may be biased.
    Unsettled,
    TimeUp,
}

/// A sampler with the rules of its point.
#[derive(Clone, Copy)]
pub(super) struct Sampling<'a> {
    pub sampler: &'a Sampler,
    /// One for each of its quantities.
    pub subjects: &'a [Subject],
    pub settings: &'a Settings,
    pub streams: StreamFamily,
    /// The share of the point's budget that it may use.
    pub budget_share: f64,
    pub context: Context<'a>,
}

/// What a sampler found.
pub(super) struct Sampled {
    pub evidence: Evidence,
    pub ending: Ending,
    /// Everything that was run, trials of the warm-up included.
    pub replications: u64,
    pub work: Work,
    /// The share of the point's budget that was used.
    pub budget_share: f64,
}

/// Whether the budget covers the warm-up.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Warmup {
    Whole,
    CutShort,
}

/// The first round that stands, and the schedule that goes on from it.
struct Start {
    schedule: Schedule,
    evidence: Evidence,
    warmup: Warmup,
}

/// What the precision still asks of a sampler.
#[derive(Clone, Copy)]
struct Demand {
    /// The work that is needed, as a multiple of the work so far.
    shortfall: f64,
    /// The model time that may be spent on it in all.
    allowance: f64,
}

/// The rounds before the next look at the intervals.
struct Stage {
    rounds: Vec<Round>,
    /// The measured time at which the sampler is likely to stop.
    expected: f64,
}

impl Sampling<'_> {
    pub fn run(&self) -> Sampled {
        let mut trials = Vec::new();
        let (evidence, ending) =
            if self.settings.is_fixed() || matches!(self.pace().growth, Growth::Deterministic(_)) {
                self.run_fixed()
            } else {
                self.run_to_precision(&mut trials)
            };
        let all = || trials.iter().chain([&evidence]);
        let work = Work {
            steps: all().map(|part| part.tallies.steps).sum(),
            packets: all().map(|part| part.tallies.packets).sum(),
        };
        Sampled {
            ending: if all().any(|part| part.is_cut) {
                Ending::TimeUp
            } else {
                ending
            },
            replications: all().map(|part| part.replications).sum(),
            budget_share: all().map(|part| self.spent(part)).sum::<f64>() / self.whole_budget(),
            work,
            evidence,
        }
    }

    /// The same rounds again, on fresh streams.
    pub fn retest(&self, first: &Evidence) -> Evidence {
        self.gathered(self.streams.branch(RETEST), &first.rounds)
    }

    /// What `evidence` says of the quantity at `index`, or `None` if nothing was observed of it.
    pub fn finding(&self, evidence: &Evidence, index: usize, risk: Risk) -> Option<Finding> {
        Finding::new(evidence, self.sampler, index, self.subjects[index], risk)
    }

    /// The same at the confidence that is shown.
    pub fn shown(&self, evidence: &Evidence, index: usize) -> Option<Finding> {
        self.finding(evidence, index, Risk::new(1.0 - self.settings.confidence))
    }

    /// The work that the quantity at `index` needs, as a multiple of the work so far.
    pub fn work_needed(&self, evidence: &Evidence, index: usize) -> f64 {
        self.shown(evidence, index).map_or(f64::INFINITY, |found| {
            work_needed(found.width, self.settings.precision)
        })
    }

    /// The point's whole budget in nominal nanoseconds.
    pub fn budget_cost(&self) -> f64 {
        self.whole_budget() * self.pace().steps_per_time * self.pace().step_cost
    }

    /// Whether a rare-event method had better take over a quantity that needs `needed` times the
    /// work.
    fn gives_up(&self, evidence: &Evidence, index: usize, needed: f64) -> bool {
        let cost_of_time = self.pace().step_cost * self.pace().steps_per_time;
        let Some(method) = self.subjects[index].rare_method else {
            return false;
        };
        let patience = method.patience();
        let spent = self.spent(evidence) * cost_of_time;
        let patience = patience.min(self.allowance() * cost_of_time / 2.0);
        needed > 1.0 && spent >= PLAIN_PILOT.min(patience / 16.0) && needed * spent > patience
    }

    fn gathered(&self, streams: StreamFamily, rounds: &[Round]) -> Evidence {
        let mut evidence = Evidence::new(streams);
        evidence.gather(self.sampler, rounds, self.context, |_| ());
        evidence
    }

    fn run_fixed(&self) -> (Evidence, Ending) {
        let schedule = self.schedule(self.warmup());
        let asked = self.settings;
        let replications = asked.replications.unwrap_or(ROUND_REPLICATIONS);
        let round = self.in_whole_steps(match self.pace().growth {
            Growth::Deterministic(_) => Round {
                replications: 1,
                ..schedule.first
            },
            Growth::Replay(_) | Growth::Restart(_) => Round {
                replications,
                ..schedule.first
            },
            _ => Round {
                replications,
                length: asked
                    .length
                    .unwrap_or(schedule.longest.max(schedule.first.length)),
                ..schedule.first
            },
        });
        let mut evidence = Evidence::new(self.streams.branch(MAIN));
        evidence.gather(self.sampler, &[round], self.context, |so_far| {
            self.context
                .report(MOST_PROGRESS * so_far.measured / round.measured())
        });
        (evidence, Ending::FixedWorkDone)
    }

    fn run_to_precision(&self, trials: &mut Vec<Evidence>) -> (Evidence, Ending) {
        let Start {
            schedule,
            mut evidence,
            warmup,
        } = self.settle(trials);
        if warmup == Warmup::CutShort {
            return (evidence, Ending::Unsettled);
        }
        let room = self.room(trials);
        let demand = |evidence: &Evidence| self.demand(evidence, room);
        if self.meet(demand, &schedule, &mut evidence) == Ending::BudgetSpent {
            return (evidence, Ending::BudgetSpent);
        }
        self.refine(&schedule, &mut evidence, room);
        // More work may have shown that the spread is wider than it seemed.
        let ending = self.meet(demand, &schedule, &mut evidence);
        (evidence, ending)
    }

    /// Runs rounds until the `demand` is met, or its allowance spent.
    fn meet(
        &self,
        demand: impl Fn(&Evidence) -> Demand,
        schedule: &Schedule,
        evidence: &mut Evidence,
    ) -> Ending {
        loop {
            let demand = demand(evidence);
            if demand.shortfall <= 1.0 {
                return Ending::Precise;
            }
            let stage = self.next_stage(schedule, evidence, demand);
            if stage.rounds.is_empty() || evidence.replications == 0 || evidence.is_cut {
                return Ending::BudgetSpent;
            }
            evidence.gather(self.sampler, &stage.rounds, self.context, |so_far| {
                self.context
                    .report(MOST_PROGRESS * so_far.measured / stage.expected)
            });
        }
    }

    /// Takes the means past the precision, where a little more work gives a much finer verdict.
    fn refine(&self, schedule: &Schedule, evidence: &mut Evidence, room: f64) {
        let width = (self.settings.precision / FINER).max(FINEST_WIDTH);
        let spent = self.spent(evidence);
        let allowance = (spent + REFINING_SHARE * self.allowance()).min(room);
        let needed = |evidence: &Evidence, index| {
            let found = self.shown(evidence, index);
            found.map_or(0.0, |found| work_needed(found.width, width))
        };
        let is_worth_it = |&index: &usize| {
            let is_ratio = matches!(self.sampler.places[index], Place::Ratio(_));
            self.subjects[index].is_mean
                && is_ratio
                && needed(evidence, index).min(LEAST_REFINING_GROWTH) * spent <= allowance
        };
        let means: Vec<usize> = (0..self.subjects.len()).filter(is_worth_it).collect();
        let demand = |evidence: &Evidence| Demand {
            shortfall: (means.iter())
                .map(|&index| needed(evidence, index))
                .fold(0.0, f64::max),
            allowance,
        };
        self.meet(demand, schedule, evidence);
    }

    /// The demand of the least precise quantity. One that is left to a rare-event method makes
    /// none, but keeps half of the `room` for that method.
    fn demand(&self, evidence: &Evidence, room: f64) -> Demand {
        let mut demand = Demand {
            shortfall: 0.0,
            allowance: room,
        };
        for index in 0..self.subjects.len() {
            let needed = self.work_needed(evidence, index);
            if self.gives_up(evidence, index, needed) {
                demand.allowance = room / 2.0;
            } else {
                demand.shortfall = demand.shortfall.max(needed);
            }
        }
        demand
    }

    /// The next rounds of the schedule, until they meet the demand or would pass its allowance.
    fn next_stage(&self, schedule: &Schedule, evidence: &Evidence, demand: Demand) -> Stage {
        let growth = WORK_MARGIN * demand.shortfall;
        let wanted = growth * evidence.measured;
        let target = growth.min(MOST_GROWTH) * evidence.measured;
        let overrun = self.overrun(evidence);
        let mut measured = evidence.measured;
        let mut spent = self.spent(evidence);
        let mut rounds = Vec::new();
        while measured < target && schedule.first.replications > 0 {
            let number = evidence.rounds.len() + rounds.len();
            let round = self.in_whole_steps(schedule.round(number as u32));
            measured += round.measured();
            spent += overrun * round.duration();
            if spent > demand.allowance {
                break;
            }
            rounds.push(round);
        }
        Stage {
            rounds,
            expected: wanted.min(demand.allowance).max(measured),
        }
    }

    /// Runs the first round, doubling the warm-up until the start no longer shows in the results.
    /// What is run and then set aside goes to `trials`.
    fn settle(&self, trials: &mut Vec<Evidence>) -> Start {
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

    /// The steps of `evidence` as a multiple of those that the pace led to expect; 1 if they are as
    /// planned.
    fn overrun(&self, evidence: &Evidence) -> f64 {
        let overrun =
            evidence.tallies.steps as f64 / (evidence.duration() * self.pace().steps_per_time);
        if overrun > PLANNED_STEPS && overrun.is_finite() {
            overrun
        } else {
            1.0
        }
    }

    /// What `evidence` took of the budget, in model time.
    fn spent(&self, evidence: &Evidence) -> f64 {
        evidence.duration() * self.overrun(evidence)
    }

    /// What `trials` leave of the sampler's allowance.
    fn room(&self, trials: &[Evidence]) -> f64 {
        (self.allowance() - trials.iter().map(|trial| self.spent(trial)).sum::<f64>()).max(0.0)
    }

    fn warmup(&self) -> f64 {
        self.settings.warmup.unwrap_or(self.pace().warmup)
    }

    fn schedule(&self, warmup: f64) -> Schedule {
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

    fn in_whole_steps(&self, round: Round) -> Round {
        match self.pace().clock {
            Clock::Slots => Round {
                warmup: round.warmup.floor(),
                length: round.length.floor().max(1.0),
                ..round
            },
            Clock::Events => round,
        }
    }

    fn pace(&self) -> Pace {
        self.sampler.pace
    }

    /// The point's budget in model time.
    fn whole_budget(&self) -> f64 {
        let steps = match self.settings.budget {
            Budget::Steps(steps) => steps,
            Budget::NominalSeconds(seconds) => seconds * 1e9 / self.pace().step_cost,
        };
        steps / self.pace().steps_per_time
    }

    fn allowance(&self) -> f64 {
        let share = self.whole_budget() * self.budget_share;
        match self.pace().growth {
            Growth::Replay(length) => share.min(MOST_REPLAYS * length),
            _ => share,
        }
    }
}
