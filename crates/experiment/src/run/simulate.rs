//! The simulated side of a point: its samplers in turn, and the verdicts on what they found.

use std::collections::HashMap;
use std::sync::Arc;

use switchlab_engine::{Clock, Growth, StreamFamily};
use switchlab_stats::{Risk, Verdict};

use super::Bench;
use super::point::{Draft, preparation};
use super::sampling::{Ending, Sampled, Sampling};
use crate::model::{Outlook, Quantity, Sampler, Unit};
use crate::number::significant;
use crate::results::Simulated;

/// The chance of a false `disagree` in a whole scenario, before retesting lowers it further.
const FALSE_ALARM: f64 = 1e-3;
/// The chance that fresh streams wrongly confirm a suspect, on either side.
const RETEST_RISK: f64 = 0.05;
/// Labels the streams of rare-event methods, and of their pilot runs.
const RARE: u64 = 1 << 33;
/// A rare-event method's estimate is set aside only if it is this many times further from the precision.
const CLEARLY_WORSE: f64 = 4.0;

/// What is left of a point's budget, as a share of it.
struct Purse(f64);

impl Draft<'_> {
    pub(super) fn simulate(&mut self, bench: Bench) {
        let wanted: Vec<usize> = (0..self.quantities.len())
            .filter(|&row| self.is_simulated(row) && self.outlooks[row] != Outlook::NoSteadyState)
            .collect();
        let row_of: HashMap<_, usize> =
            wanted.iter().map(|&row| (identity(&self.quantities[row]), row)).collect();
        let quantities: Vec<Quantity> = wanted.iter().map(|&row| self.quantities[row]).collect();
        let (system, settings) = (&self.point.system, &self.point.settings);
        let mut samplers = system.samplers(&quantities, settings.paths);
        samplers.retain(|sampler| !sampler.quantities.is_empty());
        let (mut purse, mut is_settled) = (Purse(1.0), !system.is_in_doubt());
        for (number, sampler) in samplers.iter().enumerate() {
            let rows: Vec<usize> =
                sampler.quantities.iter().map(|quantity| row_of[&identity(quantity)]).collect();
            let outlooks: Vec<Outlook> = rows.iter().map(|&row| self.outlooks[row]).collect();
            let may_hand_over = settings.rare_events && !settings.is_fixed();
            let rare_methods: Vec<_> = sampler
                .quantities
                .iter()
                .map(|quantity| may_hand_over.then(|| system.rare_method(quantity)).flatten())
                .collect();
            let share = 1.0 / (samplers.len() - number) as f64;
            let sampling = Sampling {
                sampler,
                outlooks: &outlooks,
                rare_methods: &rare_methods,
                settings,
                streams: self.point.streams.branch(number as u64),
                budget_share: purse.0 * share,
                // Some time is kept for a retest.
                bench: bench.with_share_of_time(0.9 * share),
            };
            let sampled = purse.pay_for(&sampling);
            let needed = |index| sampling.work_needed(&sampled.evidence, index);
            let is_rare = |&index: &usize| {
                rare_methods[index].is_some() && !sampled.evidence.is_cut && needed(index) > 1.0
            };
            let rare: HashMap<_, _> = (0..rows.len())
                .filter(is_rare)
                .map(|index| (identity(&sampler.quantities[index]), (rows[index], needed(index))))
                .collect();
            let taken = self.simulate_rare(&rare, sampling.streams.branch(RARE), share, &mut purse, bench);
            let kept: Vec<_> =
                rows.iter().copied().enumerate().filter(|(_, row)| !taken.contains(row)).collect();
            is_settled &= sampled.ending != Ending::Unsettled;
            self.record(&sampling, &sampled, &kept);
            self.judge(&Sampling { bench, ..sampling }, &sampled, &kept);
        }
        // What one sampler cannot settle, such as a heavy tail, may bias the others too.
        for &row in wanted.iter().filter(|_| !is_settled) {
            for (claim, comparison) in self.claims[row].iter().zip(&mut self.result.results[row].references) {
                if claim.against.is_none() && comparison.verdict == Some(Verdict::Disagree) {
                    comparison.verdict = Some(Verdict::Inconclusive);
                }
            }
        }
        if let Some(&row) = wanted.iter().find(|&&row| self.result.results[row].simulation.is_none()) {
            self.fall_short(format!(
                "{} could not be simulated: nothing of it was observed",
                self.quantities[row].metric
            ));
        }
    }

    /// Runs the rare-event methods on `rare`: rows, each with the work that plain sampling still needs.
    /// Returns the rows that they filled in.
    fn simulate_rare(
        &mut self,
        rare: &HashMap<Identity, (usize, f64)>,
        streams: StreamFamily,
        share: f64,
        purse: &mut Purse,
        bench: Bench,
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
        let (system, mut pilot) = (Arc::clone(&self.point.system), preparation(self.point, bench));
        // Levels that are poorly placed cost more than the pilot runs that would place them well.
        (pilot.streams, pilot.most_cost) = (streams.branch(RARE), 4.0 * pilot.most_cost);
        let samplers = bench.pool.submit(move || system.rare_samplers(&quantities, pilot)).wait();
        let mut taken = Vec::new();
        for (number, sampler) in samplers.iter().enumerate() {
            let share = share / (samplers.len() - number) as f64;
            let sampling = Sampling {
                sampler,
                outlooks: &vec![Outlook::Steady; sampler.quantities.len()],
                rare_methods: &[],
                settings: &self.point.settings,
                streams: streams.branch(number as u64),
                budget_share: purse.0 * share,
                bench: bench.with_share_of_time(0.9 * share),
            };
            let sampled = purse.pay_for(&sampling);
            let better = sampler.quantities.iter().enumerate().filter_map(|(index, quantity)| {
                let (row, plain_needs) = rare[&identity(quantity)];
                let needs = sampling.work_needed(&sampled.evidence, index);
                // Where the weights have degenerated, only the plain upper limit can be trusted.
                (needs.is_finite()
                    && needs <= CLEARLY_WORSE * plain_needs
                    && sampled.ending != Ending::Unsettled)
                    .then_some((index, row))
            });
            let better: Vec<_> = better.collect();
            self.record(&sampling, &sampled, &better);
            self.judge(&Sampling { bench, ..sampling }, &sampled, &better);
            taken.extend(better.iter().map(|&(_, row)| row));
        }
        taken
    }

    /// Counts a sampler's work, and notes how it ended.
    fn record(&mut self, sampling: &Sampling, sampled: &Sampled, rows: &[(usize, usize)]) {
        let Sampler { pace, .. } = sampling.sampler;
        let work = &mut self.result.work;
        work.replications += sampled.replications;
        work.packets += sampled.work.packets;
        *(if pace.clock == Clock::Slots { &mut work.slots } else { &mut work.events }).get_or_insert(0) +=
            sampled.work.steps;
        if !self.result.paths.iter().any(|path| path == pace.path.name()) {
            self.result.paths.push(pace.path.name().into());
        }
        let shortfall =
            rows.iter().map(|&(index, _)| sampling.work_needed(&sampled.evidence, index)).fold(0.0, f64::max);
        let lack = match shortfall.is_finite() {
            true => format!("the precision needs about {} times the work", significant(shortfall, 2)),
            false => "some events were too rare to be estimated".into(),
        };
        match sampled.ending {
            Ending::BudgetSpent | Ending::Precise if shortfall <= 1.0 => {}
Ending::Unsettled if rows.is_empty() => {}
Ending::BudgetSpent | Ending::Precise => self.fall_short(format!("the budget ended first: {lack}")),
            Ending::TimeUp => self.fall_short("the time limit cut this run short, so it cannot be repeated exactly".into()),
            Ending::Unsettled => self.fall_short("the budget does not cover the warm-up, so the values may be biased and nothing is concluded; raise run.budget or run.effort".into()),
            Ending::FixedWorkDone if shortfall > 1.0 => self.note(format!("the amount of work is fixed: {lack}")),
            Ending::FixedWorkDone => {}
        }
        let settings = sampling.settings;
        if matches!(pace.growth, Growth::Replay(_) | Growth::Deterministic(_))
            && settings.length.or(settings.warmup).is_some()
        {
            self.note(
                "a trace is replayed whole from an empty switch, so run.length and run.warmup are not used"
                    .into(),
            );
        }
        if settings.warmup.is_some_and(|warmup| warmup < pace.warmup / 2.0) {
            self.note(format!(
                "run.warmup is short for this point, which takes about {} to settle",
                significant(pace.warmup, 2)
            ));
        }
    }

    /// Fills in `rows`, each with its index in the sampler, and tests every seeming disagreement again on fresh streams.
    fn judge(&mut self, sampling: &Sampling, sampled: &Sampled, rows: &[(usize, usize)]) {
        let is_exact = matches!(sampling.sampler.pace.growth, Growth::Deterministic(_));
        let (settings, method) =
            (sampling.settings, if is_exact { "trace" } else { sampling.sampler.method });
        let (shown, wide) =
            (Risk::new(1.0 - settings.confidence), Risk::new(FALSE_ALARM).shared_by(self.plan.rows));
        let mut fresh = None;
        for &(index, row) in rows {
            let is_probability = self
                .plan
                .model
                .metric(self.quantities[row].metric)
                .is_some_and(|metric| metric.unit == Unit::Probability);
            let simulated = |evidence: &_| {
                sampling
                    .interval(evidence, index, shown)
                    .map(|interval| Simulated::new(interval, method, is_probability))
            };
            let (claims, result) = (&self.claims[row], &mut self.result.results[row]);
            result.simulation = simulated(&sampled.evidence);
            let Some(first) = sampling.interval(&sampled.evidence, index, wide) else { continue };
            for (claim, comparison) in
                claims.iter().zip(&mut result.references).filter(|(claim, _)| claim.against.is_none())
            {
                *comparison = claim.compare(claims, Some(first), settings.precision);
                if sampled.ending == Ending::Unsettled && comparison.verdict != Some(Verdict::Unjudged) {
                    comparison.verdict = Some(Verdict::Inconclusive);
                } else if claim.is_suspect(comparison) {
                    let fresh = fresh.get_or_insert_with(|| sampling.retest(&sampled.evidence));
                    let intervals = sampling
                        .interval(fresh, index, Risk::new(RETEST_RISK))
                        .zip(sampling.interval(fresh, index, wide));
                    let second = |(usual, wide)| claim.second_verdict(first, usual, wide, settings.precision);
                    comparison.verdict = Some(intervals.map_or(Verdict::Inconclusive, second));
                    comparison.retest = simulated(fresh);
                }
            }
        }
        if fresh.is_some_and(|fresh| fresh.is_cut) {
            self.fall_short("the time limit cut a retest short, so it cannot be repeated exactly".into());
        }
    }
}

impl Purse {
    fn pay_for(&mut self, sampling: &Sampling) -> Sampled {
        let sampled = sampling.run();
        self.0 = (self.0 - sampled.budget_share).max(0.01);
        sampled
    }
}

type Identity = (&'static str, Option<usize>, Option<u8>, u64);

fn identity(quantity: &Quantity) -> Identity {
    (quantity.metric, quantity.port, quantity.class, quantity.x.to_bits())
}
