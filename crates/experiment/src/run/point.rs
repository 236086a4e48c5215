//! One point from its plan to its results.

use std::collections::HashMap;
use std::sync::Arc;

use switchlab_engine::{Clock, Growth};
use switchlab_stats::{Risk, Verdict};

use super::Bench;
use super::compare::NamedClaim;
use super::derive::derive;
use super::sampling::{Ending, Sampled, Sampling};
use super::solve::solve;
use crate::model::{Claim, Outlook, Preparation, Quantity, Sampler, Unit};
use crate::number::significant;
use crate::results::{Point, Row, SAMPLE_PATH, Simulated, Status, Work};
use crate::scenario::plan::PointPlan;
use crate::scenario::settings::Settings;
use crate::{Error, Plan};

/// The chance of a false `disagree` in a whole scenario, before retesting lowers it further.
const FALSE_ALARM: f64 = 1e-3;
/// The chance that fresh streams wrongly confirm a suspect, on either side.
const RETEST_RISK: f64 = 0.05;
/// Labels the streams of a preparation; the samplers' labels count from 0.
const PREPARATION: u64 = 1 << 32;

pub(super) fn run(plan: &Plan, bench: Bench) -> Result<Point, Error> {
    let point = plan.point(bench.point).map_err(|error| Error::Input(error.message))?;
    if bench.options.simulate {
        let Settings { paths, precision, .. } = point.settings;
        let (streams, span) = (point.streams.branch(PREPARATION), bench.span(0.0, 0.0));
        point.system.prepare(Preparation {
            streams,
            paths,
            precision,
            span,
            most_cost: point.settings.preparation_cost,
        });
    }
    let mut draft = Draft::new(plan, &point, bench.point);
    let (model, system, curves) = (Arc::clone(&plan.model), Arc::clone(&point.system), point.curves.clone());
    let mut names = point.settings.references.clone();
    names.extend(plan.references.iter().filter_map(|own| own.against));
    let (claims, skipped) = bench.pool.submit(move || solve(&model, &*system, &curves, &names)).wait();
    draft.add_claims(claims).map_err(|error| Error::Input(error.message))?;
    if bench.options.simulate {
        draft.simulate(bench);
        draft.draw_paths();
        point.system.fault().map_or(Ok(()), |fault| Err(Error::Input(fault)))?;
    }
    draft.result.notes.extend(skipped);
    derive(plan, &point, &mut draft.result.results).map_err(|error| Error::Input(error.message))?;
    Ok(draft.result)
}

/// A point's results while they are being filled in.
struct Draft<'a> {
    plan: &'a Plan,
    point: &'a PointPlan,
    /// These three have an entry for each row.
    quantities: Vec<Quantity>,
    outlooks: Vec<Outlook>,
    claims: Vec<Vec<NamedClaim>>,
    result: Point,
}

impl<'a> Draft<'a> {
    fn new(plan: &'a Plan, point: &'a PointPlan, index: usize) -> Self {
        let quantities: Vec<Quantity> = point.quantities().collect();
        let row = |quantity: &Quantity| Row {
            metric: quantity.metric.into(),
            port: quantity.port.map(|port| port as u32 + 1),
            class: quantity.class,
            x: plan.model.metric(quantity.metric).and_then(|metric| metric.axis).map(|_| quantity.x),
            simulation: None,
            references: Vec::new(),
        };
        let overload = point.system.overload();
        let parameters = plan.sweep.point(index).into_iter();
        let result = Point {
            parameters: parameters
                .map(|(key, value)| (key.into(), serde_json::to_value(value).unwrap_or_default()))
                .collect(),
            status: if overload.is_some() { Status::Unstable } else { Status::Ok },
            notes: point.reading.notes.iter().cloned().chain(overload).collect(),
            paths: Vec::new(),
            work: Work::default(),
            results: quantities.iter().map(row).collect(),
        };
        let outlooks = quantities.iter().map(|quantity| point.system.outlook(quantity)).collect();
        Self { plan, point, quantities, outlooks, claims: Vec::new(), result }
    }

    fn is_simulated(&self, row: usize) -> bool {
        self.plan.model.metric(self.quantities[row].metric).is_some_and(|metric| metric.simulated)
    }

    /// Adds the scenario's own claims to the built-in ones, and compares those that need no simulation.
    fn add_claims(
        &mut self,
        built_in: Vec<Vec<(&'static str, Claim)>>,
    ) -> Result<(), crate::model::KeyError> {
        for (row, built_in) in built_in.into_iter().enumerate() {
            let solver = built_in
                .iter()
                .map(|(name, _)| *name)
                .find(|name| *name == "exact")
                .filter(|_| !self.is_simulated(row));
            let is_judged = |name| !self.point.settings.unjudged.contains(&name);
            let named = |(name, claim): (&'static str, Claim)| NamedClaim {
                name: name.into(),
                claim: if is_judged(name) { claim } else { claim.unjudged("run.unjudged names it") },
                against: solver.filter(|solver| *solver != name),
            };
            let mut claims: Vec<NamedClaim> = built_in.into_iter().map(named).collect();
            for own in self.plan.references.iter().filter(|_| self.outlooks[row] != Outlook::NoSteadyState) {
                let claim =
                    own.claim(self.point, &self.quantities[row])?.filter(|claim| claim.value.is_finite());
                claims.extend(claim.map(|claim| NamedClaim {
                    name: own.name.clone(),
                    claim,
                    against: own.against.or(solver),
                }));
            }
            let compare = |claim: &NamedClaim| claim.compare(&claims, None, self.point.settings.precision);
            self.result.results[row].references = claims.iter().map(compare).collect();
            self.claims.push(claims);
        }
        Ok(())
    }

    fn simulate(&mut self, bench: Bench) {
        let identity =
            |quantity: &Quantity| (quantity.metric, quantity.port, quantity.class, quantity.x.to_bits());
        let wanted: Vec<usize> = (0..self.quantities.len())
            .filter(|&row| self.is_simulated(row) && self.outlooks[row] != Outlook::NoSteadyState)
            .collect();
        let row_of: HashMap<_, usize> =
            wanted.iter().map(|&row| (identity(&self.quantities[row]), row)).collect();
        let quantities: Vec<Quantity> = wanted.iter().map(|&row| self.quantities[row]).collect();
        let mut samplers = self.point.system.samplers(&quantities, self.point.settings.paths);
        samplers.retain(|sampler| !sampler.quantities.is_empty());
        let mut budget_left = 1.0;
        for (number, sampler) in samplers.iter().enumerate() {
            let rows: Vec<usize> =
                sampler.quantities.iter().map(|quantity| row_of[&identity(quantity)]).collect();
            let outlooks: Vec<Outlook> = rows.iter().map(|&row| self.outlooks[row]).collect();
            let share = 1.0 / (samplers.len() - number) as f64;
            let sampling = Sampling {
                sampler,
                outlooks: &outlooks,
                settings: &self.point.settings,
                streams: self.point.streams.branch(number as u64),
                budget_share: budget_left * share,
                // Some time is kept for a retest.
                bench: bench.with_share_of_time(0.9 * share),
            };
            let sampled = sampling.run();
            budget_left = (budget_left - sampled.budget_share).max(0.01);
            self.record(&sampling, &sampled);
            self.judge(&Sampling { bench, ..sampling }, &sampled, &rows);
        }
        if let Some(&row) = wanted.iter().find(|&&row| self.result.results[row].simulation.is_none()) {
            self.fall_short(format!(
                "{} could not be simulated: nothing of it was observed",
                self.quantities[row].metric
            ));
        }
    }

    /// Fills in the sample paths. They all get one stream, so they show one and the same history.
    fn draw_paths(&mut self) {
        let mut first_row = 0;
        for curve in &self.point.curves {
            if self.plan.model.metric(curve.metric).is_some_and(|metric| metric.is_path) {
                match self.point.system.sample_path(curve, self.point.streams.stream(0)) {
                    Ok(values) => {
                        for (row, value) in self.result.results[first_row..]
                            .iter_mut()
                            .zip(values)
                            .filter(|(_, value)| value.is_finite())
                        {
                            row.simulation = Some(Simulated {
                                value,
                                low: value,
                                high: Some(value),
                                method: SAMPLE_PATH.into(),
                            });
                        }
                    }
                    Err(skip) => self.note(format!("{} skipped: {}", curve.metric, skip.0)),
                }
            }
            first_row += curve.xs.len();
        }
    }

    fn fall_short(&mut self, note: String) {
        if self.result.status == Status::Ok {
            self.result.status = Status::Imprecise;
        }
        self.note(note);
    }

    fn note(&mut self, note: String) {
        if !self.result.notes.contains(&note) {
            self.result.notes.push(note);
        }
    }

    /// Counts a sampler's work, and notes how it ended.
    fn record(&mut self, sampling: &Sampling, sampled: &Sampled) {
        let Sampler { pace, .. } = sampling.sampler;
        let work = &mut self.result.work;
        work.replications += sampled.replications;
        work.packets += sampled.work.packets;
        *(if pace.clock == Clock::Slots { &mut work.slots } else { &mut work.events }).get_or_insert(0) +=
            sampled.work.steps;
        if !self.result.paths.iter().any(|path| path == pace.path.name()) {
            self.result.paths.push(pace.path.name().into());
        }
        let shortfall = sampling.shortfall(&sampled.evidence);
        let lack = match shortfall.is_finite() {
            true => format!("the precision needs about {} times the work", significant(shortfall, 2)),
            false => "some events were too rare to be estimated".into(),
        };
        match sampled.ending {
            Ending::BudgetSpent => self.fall_short(format!("the budget ended first: {lack}")),
            Ending::TimeUp => self.fall_short("the time limit cut this run short, so it cannot be repeated exactly".into()),
            Ending::Unsettled => self.fall_short("the budget does not cover the warm-up, so the values may be biased and nothing is concluded; raise run.budget or run.effort".into()),
            Ending::FixedWorkDone if shortfall > 1.0 => self.note(format!("the amount of work is fixed: {lack}")),
            Ending::FixedWorkDone | Ending::Precise => {}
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

    /// Fills in the sampler's `rows`, and tests every seeming disagreement again on fresh streams.
    fn judge(&mut self, sampling: &Sampling, sampled: &Sampled, rows: &[usize]) {
        let is_exact = matches!(sampling.sampler.pace.growth, Growth::Deterministic(_));
        let (settings, method) =
            (sampling.settings, if is_exact { "trace" } else { sampling.sampler.method });
        let (shown, wide) =
            (Risk::new(1.0 - settings.confidence), Risk::new(FALSE_ALARM).shared_by(self.plan.rows));
        let mut fresh = None;
        for (index, &row) in rows.iter().enumerate() {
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
