//! When a sampler stops: at the precision, somewhat past it, or at the end of its budget.

use switchlab_scenario::model::Place;
use switchlab_stats::{Round, Schedule, work_needed};

use super::start::{Start, Warmup};
use super::{Ending, MOST_PROGRESS, Sampling};
use crate::run::batches::Evidence;

/// The work is raised at most this many times before the intervals are looked at again.
const MOST_GROWTH: f64 = 16.0;
/// A tenth more work than seems needed saves most further looks, each of which biases the stop.
const WORK_MARGIN: f64 = 1.1;

/// The nominal nanoseconds that plain sampling gets to show an event, before a rare-event method
/// may take over.
const PLAIN_PILOT: f64 = 2e7;

/// A mean goes on to a width this many times finer than the precision, but not past the finest, if
/// this share of the budget pays for it. At the default precision, an error of 1% is then caught.
const FINER: f64 = 4.0;
const FINEST_WIDTH: f64 = 0.0025;
const REFINING_SHARE: f64 = 0.01;
/// If it does not, the share is still spent where it raises the work this many times.
const LEAST_REFINING_GROWTH: f64 = 4.0;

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
    pub(super) fn run_to_precision(&self, trials: &mut Vec<Evidence>) -> (Evidence, Ending) {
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
}
