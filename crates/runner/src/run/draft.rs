//! A point's rows and claims, before and while it is simulated.

use std::collections::HashMap;

use switchlab_scenario::model::{Claim, KeyError, Outlook, Quantity};
use switchlab_scenario::{Plan, PointPlan};

use super::compare::{Doubt, NamedClaim};
use crate::results::{Comparison, Point, Row, SAMPLE_PATH, Simulated, Status, Work};

/// The reference that judges the others where a metric is not simulated.
const EXACT: &str = "exact";

/// A point's results while they are being filled in.
pub(super) struct Draft<'a> {
    pub plan: &'a Plan,
    pub point: &'a PointPlan,
    /// These three have an entry for each row.
    pub quantities: Vec<Quantity>,
    pub outlooks: Vec<Outlook>,
    pub claims: Vec<Vec<NamedClaim>>,
    pub result: Point,
}

impl<'a> Draft<'a> {
    pub fn new(plan: &'a Plan, point: &'a PointPlan, index: usize) -> Self {
        let quantities: Vec<Quantity> = point.quantities().collect();
        let mut nodes = HashMap::new();
        let mut name_of_node = |metric, node: usize| {
            let names = nodes
                .entry(metric)
                .or_insert_with(|| point.system.nodes(metric));
            names[node].clone()
        };
        let row = |quantity: &Quantity| Row {
            metric: quantity.metric.into(),
            port: quantity.port.map(|port| port as u32 + 1),
            class: quantity.class,
            node: quantity
                .node
                .map(|node| name_of_node(quantity.metric, node)),
            flow: quantity
                .flow
                .map(|flow| point.flows(quantity.metric)[flow].clone()),
            deadline: point.system.deadline(quantity),
            unstable: quantity.flow.is_some() && !point.has_steady_state(quantity),
            x: plan
                .model
                .metric(quantity.metric)
                .and_then(|metric| metric.axis)
                .map(|_| quantity.x),
            simulation: None,
            references: Vec::new(),
        };
        let overload = point.system.overload();
        let parameters = plan.sweep.point(index).into_iter();
        let result = Point {
            parameters: parameters
                .map(|(key, value)| (key.into(), serde_json::to_value(value).unwrap_or_default()))
                .collect(),
            status: if overload.is_some() {
                Status::Unstable
            } else {
                Status::Ok
            },
            notes: point
                .reading
                .notes
                .iter()
                .cloned()
                .chain(overload)
                .collect(),
            paths: Vec::new(),
            work: Work::default(),
            unchecked: None,
            results: quantities.iter().map(row).collect(),
        };
        let outlooks = quantities
            .iter()
            .map(|quantity| point.system.outlook(quantity))
            .collect();
        Self {
            plan,
            point,
            quantities,
            outlooks,
            claims: Vec::new(),
            result,
        }
    }

    pub fn is_simulated(&self, row: usize) -> bool {
        self.plan
            .model
            .metric(self.quantities[row].metric)
            .is_some_and(|metric| metric.simulated)
    }

    /// Adds the scenario's own claims to the built-in ones, and compares those that need no
    /// simulation.
    pub fn add_claims(
        &mut self,
        built_in: Vec<Vec<(&'static str, Claim)>>,
    ) -> Result<(), KeyError> {
        for (row, built_in) in built_in.into_iter().enumerate() {
            let has_exact = built_in.iter().any(|(name, _)| *name == EXACT);
            let solver = (has_exact && !self.is_simulated(row)).then_some(EXACT);
            let mut claims = self.built_in_claims(built_in, solver);
            let first_own = claims.len();
            claims.extend(self.own_claims(row, solver)?);
            let compare =
                |claim: &NamedClaim| claim.compare(&claims, None, self.point.settings.precision);
            let mut comparisons: Vec<Comparison> = claims.iter().map(compare).collect();
            for (claim, comparison) in claims.iter().zip(&mut comparisons).skip(first_own) {
                let needs_solver = claim.against.is_some() || !self.is_simulated(row);
                if self.outlooks[row] == Outlook::NoSteadyState {
                    comparison.doubt(Doubt::NoSteadyState);
                } else if needs_solver && comparison.verdict.is_none() {
                    comparison.doubt(Doubt::NoSolver);
                }
            }
            self.result.results[row].references = comparisons;
            self.claims.push(claims);
        }
        Ok(())
    }

    /// `solver` is the reference that stands in for the simulation, if one does.
    fn built_in_claims(
        &self,
        claims: Vec<(&'static str, Claim)>,
        solver: Option<&'static str>,
    ) -> Vec<NamedClaim> {
        let is_judged = |name| !self.point.settings.unjudged.contains(&name);
        let named = |(name, claim): (&'static str, Claim)| NamedClaim {
            name: name.into(),
            claim: if is_judged(name) {
                claim
            } else {
                claim.unjudged("run.unjudged names it")
            },
            against: solver.filter(|solver| *solver != name),
        };
        claims.into_iter().map(named).collect()
    }

    fn own_claims(
        &mut self,
        row: usize,
        solver: Option<&'static str>,
    ) -> Result<Vec<NamedClaim>, KeyError> {
        let is_steady = self.outlooks[row] != Outlook::NoSteadyState;
        let mut claims = Vec::new();
        for own in &self.plan.references {
            match own.claim(self.point, &self.quantities[row])? {
                // A formula is swept past its limit as a matter of course, but each row of a table
                // is meant.
                Some(claim) if !is_steady && claim.line.is_none() => {
                    self.note(format!(
                        "{} skipped for {}: it has no steady state",
                        own.name, own.metric
                    ));
                }
                Some(claim) if claim.value.is_finite() => {
                    claims.push(NamedClaim {
                        name: own.name.clone(),
                        claim,
                        against: own.against.or(solver),
                    });
                }
                Some(_) | None => {}
            }
        }
        Ok(claims)
    }

    /// Fills in the sample paths. They all get one stream, so they show one and the same history.
    pub fn draw_paths(&mut self) {
        let mut first_row = 0;
        for curve in &self.point.curves {
            if self
                .plan
                .model
                .metric(curve.metric)
                .is_some_and(|metric| metric.is_path)
            {
                match self
                    .point
                    .system
                    .sample_path(curve, self.point.streams.stream(0))
                {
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
                    Err(skip) => self.note(format!("{} skipped: {}", curve.metric, skip.reason())),
                }
            }
            first_row += curve.xs.len();
        }
    }

    pub fn fall_short(&mut self, note: String) {
        if self.result.status == Status::Ok {
            self.result.status = Status::Imprecise;
        }
        self.note(note);
    }

    pub fn note(&mut self, note: String) {
        if !self.result.notes.contains(&note) {
            self.result.notes.push(note);
        }
    }
}
