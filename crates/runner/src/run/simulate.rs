//! The simulated side of a point: its samplers in turn, and the verdicts on what they found.

use std::collections::HashMap;
use std::sync::Arc;

use switchlab_engine::{Clock, Growth};
use switchlab_scenario::model::{End, Outlook, Quantity, RareMethod, Sampler, Unit};
use switchlab_scenario::number::significant;
use switchlab_stats::{Interval, Risk, Verdict};

use super::compare::{CLOCK_ERROR, Doubt};
use super::context::Context;
use super::draft::Draft;
use super::finding::{Controls, Finding, Subject};
use super::sampling::{Ending, Sampled, Sampling};
use crate::results::{
    CONTROL_VARIATES, DETERMINISTIC, GREATEST_SEEN, LEAST_SEEN, Simulated, TRACE,
};

/// The chance of a false `disagree` in a whole scenario, before retesting lowers it further.
const FALSE_ALARM: f64 = 1e-3;
/// The chance that fresh streams wrongly confirm a suspect, on either side.
const RETEST_RISK: f64 = 0.05;
/// Labels the streams of rare-event methods, and of their pilot runs.
const RARE: u64 = 1 << 33;
/// A rare-event method's estimate is set aside only if it is this many times further from the
/// precision.
const CLEARLY_WORSE: f64 = 4.0;

/// The share of a point's budget that the pilot runs of a rare-event method may take. Levels that
/// are poorly placed cost more than the runs that would place them well.
const PILOT_SHARE: f64 = 0.2;
/// The share of its time that a sampler may take; the rest is kept for a retest.
const TIME_BEFORE_RETEST: f64 = 0.9;
/// Later samplers get this share of the budget, whatever the earlier ones took.
const LEAST_BUDGET_LEFT: f64 = 0.01;

/// The note on a point whose values may be biased.
pub(super) const UNSETTLED: &str = "the budget does not cover the warm-up, so the values may be \
                                    biased and nothing is concluded; raise run.budget or \
                                    run.effort";

/// What is left of a point's budget, as a share of it.
struct BudgetLeft(f64);

/// A row of the point, and the index of its quantity in the sampler.
#[derive(Clone, Copy)]
struct SampledRow {
    index: usize,
    row: usize,
}

/// A row that plain sampling leaves to a rare-event method.
#[derive(Clone, Copy)]
struct RareRow {
    row: usize,
    /// The work that plain sampling still needs, as a multiple of its work so far.
    plain_needs: f64,
}

impl Draft<'_> {
    /// Returns why the simulation as a whole may be biased, if it may.
    pub(super) fn simulate(&mut self, context: Context) -> Option<Doubt> {
        let wanted: Vec<usize> = (0..self.quantities.len())
            .filter(|&row| self.is_simulated(row) && self.outlooks[row] != Outlook::NoSteadyState)
            .collect();
        let row_of: HashMap<_, usize> = wanted
            .iter()
            .map(|&row| (identity(&self.quantities[row]), row))
            .collect();
        let quantities: Vec<Quantity> = wanted.iter().map(|&row| self.quantities[row]).collect();
        let system = &self.point.system;
        let settings = &self.point.settings;
        let mut samplers = system.samplers(&quantities, settings.paths);
        samplers.retain(|sampler| !sampler.quantities.is_empty());
        let mut budget_left = BudgetLeft(1.0);
        let mut doubt = system.is_in_doubt().then_some(Doubt::GuessedStability);
        for (number, sampler) in samplers.iter().enumerate() {
            let rows: Vec<usize> = sampler
                .quantities
                .iter()
                .map(|quantity| row_of[&identity(quantity)])
                .collect();
            let may_hand_over = settings.rare_events && !settings.is_fixed();
            let rare_method = |row: usize| {
                may_hand_over
                    .then(|| system.rare_method(&self.quantities[row]))
                    .flatten()
            };
            let subjects: Vec<Subject> = rows
                .iter()
                .map(|&row| self.subject(row, rare_method(row)))
                .collect();
            let share = 1.0 / (samplers.len() - number) as f64;
            let sampling = Sampling {
                sampler,
                subjects: &subjects,
                settings,
                streams: self.point.streams.branch(number as u64),
                budget_share: budget_left.0 * share,
                context: context.with_share_of_time(TIME_BEFORE_RETEST * share),
            };
            let sampled = budget_left.spend_on(&sampling);
            let mut rare = HashMap::new();
            for (index, &row) in rows.iter().enumerate() {
                if subjects[index].rare_method.is_none() || sampled.evidence.is_cut {
                    continue;
                }
                let plain_needs = sampling.work_needed(&sampled.evidence, index);
                if plain_needs > 1.0 {
                    rare.insert(
                        identity(&sampler.quantities[index]),
                        RareRow { row, plain_needs },
                    );
                }
            }
            let taken = self.simulate_rare(&rare, &sampling, share, &mut budget_left, context);
            let kept: Vec<_> = rows
                .iter()
                .copied()
                .enumerate()
                .filter(|(_, row)| !taken.contains(row))
                .map(|(index, row)| SampledRow { index, row })
                .collect();
            if sampled.ending == Ending::Unsettled {
                doubt = Some(Doubt::ShortWarmup);
            }
            self.record(&sampling, &sampled, &kept);
            self.judge(
                &Sampling {
                    context,
                    ..sampling
                },
                &sampled,
                &kept,
            );
        }
        let is_cycle = samplers.iter().any(|one| one.method == DETERMINISTIC);
        for row in wanted {
            if is_cycle && self.result.results[row].simulation.is_none() {
                self.note("a flow whose packets are all lost has no wait and no delay".into());
                continue;
            }
            self.conclude(row, doubt);
        }
        doubt
    }

    fn subject(&self, row: usize, rare_method: Option<RareMethod>) -> Subject {
        let metric = self.plan.model.metric(self.quantities[row].metric);
        let unit = metric.map_or(Unit::One, |metric| metric.unit);
        Subject {
            outlook: self.outlooks[row],
            unit,
            rare_method,
            is_mean: unit != Unit::Probability && metric.is_some_and(|one| one.axis.is_none()),
            may_use_controls: self.point.settings.variance_reduction,
            precision: self.point.settings.precision,
        }
    }

    /// Withdraws the verdicts that the finished simulation cannot carry.
    fn conclude(&mut self, row: usize, doubt: Option<Doubt>) {
        let result = &mut self.result.results[row];
        let comparisons = self.claims[row].iter().zip(&mut result.references);
        for (claim, comparison) in comparisons.filter(|(claim, _)| claim.rests_on_simulation()) {
            let is_own = self
                .plan
                .references
                .iter()
                .any(|own| own.name == claim.name);
            match (comparison.verdict, doubt) {
                // What one sampler cannot settle, such as a heavy tail, may bias the others too.
                (Some(Verdict::Disagree), Some(doubt)) => comparison.doubt(doubt),
                (None, _) if is_own => comparison.doubt(Doubt::NothingObserved),
                (Some(_) | None, _) => {}
            }
        }
        let metric = self.quantities[row].metric;
        match result
            .simulation
            .as_ref()
            .map(|found| found.method.as_str())
        {
            None => self.fall_short(format!(
                "{metric} could not be simulated: nothing of it was observed"
            )),
            Some(GREATEST_SEEN) => self.note(format!(
                "{metric} is only the greatest that was seen; a longer run may see more"
            )),
            Some(LEAST_SEEN) => self.note(format!(
                "{metric} is only the least that was seen; a longer run may see less"
            )),
            Some(_) => {}
        }
    }

    /// Runs the rare-event methods on `rare`. Returns the rows that they filled in.
    fn simulate_rare(
        &mut self,
        rare: &HashMap<Identity, RareRow>,
        plain: &Sampling,
        share: f64,
        budget_left: &mut BudgetLeft,
        context: Context,
    ) -> Vec<usize> {
        if rare.is_empty() {
            return Vec::new();
        }
        let quantities: Vec<Quantity> = self
            .quantities
            .iter()
            .filter(|quantity| rare.contains_key(&identity(quantity)))
            .copied()
            .collect();
        let system = Arc::clone(&self.point.system);
        let streams = plain.streams.branch(RARE);
        let mut pilot = self.point.preparation(context.span(0.0, 0.0));
        pilot.streams = streams.branch(RARE);
        pilot.most_cost = PILOT_SHARE * plain.budget_cost();
        let samplers = context
            .pool
            .submit(move || system.rare_samplers(&quantities, pilot))
            .wait()
            .unwrap_or_default();
        let mut taken = Vec::new();
        for (number, sampler) in samplers.iter().enumerate() {
            let share = share / (samplers.len() - number) as f64;
            let subject = |quantity| self.subject(rare[&identity(quantity)].row, None);
            let subjects: Vec<Subject> = sampler.quantities.iter().map(subject).collect();
            let sampling = Sampling {
                sampler,
                subjects: &subjects,
                settings: &self.point.settings,
                streams: streams.branch(number as u64),
                budget_share: budget_left.0 * share,
                context: context.with_share_of_time(TIME_BEFORE_RETEST * share),
            };
            let sampled = budget_left.spend_on(&sampling);
            let mut better = Vec::new();
            for (index, quantity) in sampler.quantities.iter().enumerate() {
                let RareRow { row, plain_needs } = rare[&identity(quantity)];
                let needs = sampling.work_needed(&sampled.evidence, index);
                // Where the weights have degenerated, only the plain upper limit can be trusted.
                let is_sound = needs.is_finite() && needs <= CLEARLY_WORSE * plain_needs;
                if is_sound && sampled.ending != Ending::Unsettled {
                    better.push(SampledRow { index, row });
                    taken.push(row);
                }
            }
            self.record(&sampling, &sampled, &better);
            self.judge(
                &Sampling {
                    context,
                    ..sampling
                },
                &sampled,
                &better,
            );
        }
        taken
    }

    /// Counts a sampler's work, and notes how it ended.
    fn record(&mut self, sampling: &Sampling, sampled: &Sampled, rows: &[SampledRow]) {
        let Sampler { pace, .. } = sampling.sampler;
        let work = &mut self.result.work;
        work.replications += sampled.replications;
        work.packets += sampled.work.packets;
        let steps = match pace.clock {
            Clock::Slots => &mut work.slots,
            Clock::Events => &mut work.events,
        };
        *steps.get_or_insert(0) += sampled.work.steps;
        if !self
            .result
            .paths
            .iter()
            .any(|path| path == pace.path.name())
        {
            self.result.paths.push(pace.path.name().into());
        }
        let shortfall = rows
            .iter()
            .map(|row| sampling.work_needed(&sampled.evidence, row.index))
            .fold(0.0, f64::max);
        let is_heavy_tailed = |row: &SampledRow| {
            sampling
                .shown(&sampled.evidence, row.index)
                .is_some_and(|found| found.is_heavy_tailed)
        };
        let lack = || match shortfall {
            _ if rows.iter().any(is_heavy_tailed) => {
                format!(
                    "{}, and the intervals allow for them",
                    Doubt::HeavyTail.reason()
                )
            }
            f64::INFINITY => "some events were too rare to be estimated".into(),
            times => format!(
                "the precision needs about {} times the work",
                significant(times, 2)
            ),
        };
        match sampled.ending {
            Ending::BudgetSpent | Ending::Precise | Ending::FixedWorkDone if shortfall <= 1.0 => {}
            Ending::BudgetSpent | Ending::Precise => {
                self.fall_short(format!("the budget ended first: {}", lack()))
            }
            Ending::FixedWorkDone => self.note(format!("the amount of work is fixed: {}", lack())),
            Ending::TimeUp => {
                self.fall_short(
                    "the time limit cut this run short, so it cannot be repeated exactly".into(),
                );
            }
            Ending::Unsettled if rows.is_empty() => {}
            Ending::Unsettled => self.fall_short(UNSETTLED.into()),
        }
        let settings = sampling.settings;
        if matches!(pace.growth, Growth::Replay(_) | Growth::Deterministic(_))
            && settings.length.or(settings.warmup).is_some()
        {
            let why = if sampling.sampler.method == DETERMINISTIC {
                "nothing is random, and one cycle is played"
            } else {
                "a trace is replayed whole from an empty switch"
            };
            self.note(format!("{why}, so run.length and run.warmup are not used"));
        }
        if settings
            .warmup
            .is_some_and(|warmup| warmup < pace.warmup / 2.0)
        {
            self.note(format!(
                "run.warmup is short for this point, which takes about {} to settle",
                significant(pace.warmup, 2)
            ));
        }
    }

    /// Fills in `rows`, and tests every seeming disagreement again on fresh streams.
    fn judge(&mut self, sampling: &Sampling, sampled: &Sampled, rows: &[SampledRow]) {
        let is_cycle = sampling.sampler.method == DETERMINISTIC;
        let precision = sampling.settings.precision;
        let wide = Risk::new(FALSE_ALARM).shared_by(self.plan.rows);
        let mut fresh = None;
        let mut faulty_draws = Vec::new();
        for &SampledRow { index, row } in rows {
            let simulated = |evidence: &_| {
                let found = sampling.shown(evidence, index)?;
                let shown = found.interval;
                let most = if sampling.subjects[index].unit == Unit::Probability {
                    1.0
                } else {
                    f64::INFINITY
                };
                Some(Simulated::of(
                    Interval {
                        high: shown.high.min(shown.value.max(most)),
                        ..shown
                    },
                    method(sampling.sampler, found),
                ))
            };
            let claims = &self.claims[row];
            let result = &mut self.result.results[row];
            result.simulation = simulated(&sampled.evidence);
            let Some(mut first) = sampling.finding(&sampled.evidence, index, wide) else {
                continue;
            };
            if let Controls::Refused(draws) = first.controls {
                faulty_draws.push(draws);
            }
            if is_cycle {
                first.interval = Interval::around(first.interval.value, CLOCK_ERROR);
            }
            let comparisons = claims.iter().zip(&mut result.references);
            for (claim, comparison) in comparisons.filter(|(claim, _)| claim.against.is_none()) {
                if let Some(end) = first.open_end {
                    *comparison = claim.compare_with_extreme(end, first.interval.value);
                    continue;
                }
                *comparison = claim.compare(claims, Some(first.interval), precision);
                match comparison.verdict {
                    _ if !claim.rests_on_simulation() => {}
                    _ if sampled.ending == Ending::Unsettled => {
                        comparison.doubt(Doubt::ShortWarmup)
                    }
                    Some(Verdict::Inconclusive) if first.is_heavy_tailed => {
                        comparison.doubt(Doubt::HeavyTail)
                    }
                    Some(Verdict::Disagree) => {
                        let fresh = fresh.get_or_insert_with(|| sampling.retest(&sampled.evidence));
                        let again = |risk| Some(sampling.finding(fresh, index, risk)?.interval);
                        match again(Risk::new(RETEST_RISK)).zip(again(wide)) {
                            Some((usual, wide)) => claim.judge_again(
                                comparison,
                                [first.interval, usual, wide],
                                precision,
                            ),
                            None => comparison.doubt(Doubt::NotConfirmed),
                        }
                        comparison.retest = simulated(fresh);
                    }
                    Some(Verdict::Agree | Verdict::Inconclusive | Verdict::Unjudged) | None => {}
                }
            }
        }
        for draws in faulty_draws {
            self.note(format!(
                "{draws} do not have the mean that their distribution gives, so control variates \
                 were not used; either a rare value was never drawn, or their source is at fault"
            ));
        }
        if fresh.is_some_and(|fresh| fresh.is_cut) {
            self.fall_short(
                "the time limit cut a retest short, so it cannot be repeated exactly".into(),
            );
        }
    }
}

/// The `method` of a value that `sampler` has `found`.
fn method(sampler: &Sampler, found: Finding) -> &'static str {
    let is_exact = matches!(sampler.pace.growth, Growth::Deterministic(_));
    match found.open_end {
        Some(End::Least) => LEAST_SEEN,
        Some(End::Greatest) => GREATEST_SEEN,
        None if is_exact && sampler.method != DETERMINISTIC => TRACE,
        None if found.controls == Controls::Used => CONTROL_VARIATES,
        None => sampler.method,
    }
}

impl BudgetLeft {
    fn spend_on(&mut self, sampling: &Sampling) -> Sampled {
        let sampled = sampling.run();
        self.0 = (self.0 - sampled.budget_share).max(LEAST_BUDGET_LEFT);
        sampled
    }
}

/// A quantity as a key.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Identity {
    metric: &'static str,
    port: Option<usize>,
    class: Option<u8>,
    node: Option<usize>,
    flow: Option<usize>,
    x_bits: u64,
}

fn identity(quantity: &Quantity) -> Identity {
    Identity {
        metric: quantity.metric,
        port: quantity.port,
        class: quantity.class,
        node: quantity.node,
        flow: quantity.flow,
        x_bits: quantity.x.to_bits(),
    }
}
