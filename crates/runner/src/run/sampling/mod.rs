//! One sampler under the rules and the budget of its point.

mod start;
mod stopping;

use switchlab_engine::{Clock, Growth, Pace, StreamFamily, Work};
use switchlab_scenario::model::Sampler;
use switchlab_scenario::settings::{Budget, Settings};
use switchlab_stats::{Risk, Round, work_needed};

use super::batches::Evidence;
use super::context::Context;
use super::finding::{Finding, Subject};

const ROUND_REPLICATIONS: u64 = 64;
/// Steps up to this many times those of the pace count as planned.
const PLANNED_STEPS: f64 = 1.25;

/// What a trace has not shown in this many replays, it hardly can.
const MOST_REPLAYS: f64 = 4096.0;

/// Progress stays under 1, which means that the point is finished.
const MOST_PROGRESS: f64 = 0.99;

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
