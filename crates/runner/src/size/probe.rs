//! The metric at one value of the key.

use switchlab_scenario::model::Shape;
use switchlab_scenario::{Error, Models, Plan, Scenario, suggest};

use super::limit::Limit;
use super::side::Side;
use crate::results::{Point, Status};
use crate::run::Options;

/// A search by simulation starts this coarsely, and looks closer only where the limit is near.
const COARSEST_PRECISION: f64 = 0.3;
/// The exact value is what counts, so the simulation that confirms it may stop here.
const CONFIRMING_PRECISION: f64 = 0.05;
/// Each closer look is this many times as precise.
const REFINEMENT: f64 = 3.0;
/// Where a search starts if the scenario gives no value: a small buffer, or half the full load.
const FIRST_COUNT: f64 = 4.0;
const FIRST_REAL: f64 = 0.5;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Method {
    Exact,
    Simulation,
}

/// The values that a key takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Domain {
    /// Whole numbers, such as a buffer: the smallest that meets the limit is sought.
    Counts,
    /// Any numbers, such as a load: the highest is sought.
    Reals,
}

pub(super) enum Outcome {
    Value(Side),
    /// The scenario does not allow this value of the key.
    Refused,
    /// The method cannot give the metric here.
    NoValue,
}

pub(super) struct Prober<'a> {
    scenario: Scenario,
    key: &'a str,
    models: &'a Models,
    options: &'a Options,
    /// The precision that the scenario asks for.
    precision: f64,
    pub limit: Limit,
    pub domain: Domain,
    pub start: f64,
    pub notes: Vec<String>,
}

impl<'a> Prober<'a> {
    pub fn new(
        scenario: &Scenario,
        key: &'a str,
        limit: &Limit,
        models: &'a Models,
        options: &'a Options,
    ) -> Result<Self, Error> {
        let mut scenario = scenario.only_measuring(&limit.metric, limit.x.as_deref())?;
        let model = models.model(
            scenario
                .value("model.kind")
                .and_then(toml::Value::as_str)
                .unwrap_or(""),
        )?;
        let shape = model
            .keys
            .iter()
            .find(|known| switchlab_scenario::document::is_within(key, known.name))
            .map(|known| known.shape);
        let unknown = || {
            Error::Input(format!(
                "cannot vary `{key}`: {}",
                suggest(key, model.keys.iter().map(|known| known.name))
            ))
        };
        let domain = if shape.ok_or_else(unknown)? == Shape::Count {
            Domain::Counts
        } else {
            Domain::Reals
        };
        if model
            .metric(&limit.metric)
            .is_some_and(|metric| metric.axis.is_some() && limit.x.is_none())
        {
            return Err(Error::Input(format!(
                "`{0}` is a curve, so the limit needs an x, as in '{0}(10)<={1}'",
                limit.metric, limit.value
            )));
        }
        let given = scenario
            .value(key)
            .and_then(switchlab_scenario::model::field::as_number)
            .filter(|&given| given > 0.0);
        let start = given.unwrap_or(match domain {
            Domain::Counts => FIRST_COUNT,
            Domain::Reals => FIRST_REAL,
        });
        scenario.set(key, &start.to_string())?;
        let plan = scenario.plan(models)?;
        if let Some(swept) = plan.sweep.keys().next().filter(|_| plan.points() > 1) {
            return Err(Error::Input(format!(
                "`size` needs one point, but `{swept}` is swept: add --set {swept}=VALUE"
            )));
        }
        let precision = plan.point(0)?.settings.precision;
        Ok(Self {
            scenario,
            key,
            models,
            options,
            precision,
            limit: limit.clone(),
            domain,
            start,
            notes: Vec::new(),
        })
    }

    fn plan(&self, at: f64, references: &str, precision: f64) -> Result<Plan, Error> {
        let mut scenario = self.scenario.clone();
        for (key, value) in [
            (self.key, at.to_string()),
            ("run.references", references.into()),
            ("run.precision", precision.to_string()),
        ] {
            scenario.set(key, &value)?;
        }
        let mut plan = scenario.plan(self.models)?;
        plan.only_part = Some((
            self.limit.port.map(|port| port as usize - 1),
            self.limit.class,
        ));
        Ok(plan)
    }

    fn run(&self, plan: &Plan, at: f64, method: Method) -> Result<(Side, Point), Error> {
        let options = Options {
            simulate: method == Method::Simulation,
            ..self.options.clone()
        };
        let point = crate::run(plan, &options)?.points.remove(0);
        let row = point.results.first().ok_or_else(|| {
            Error::Input(
                "the port or class of the limit has no row: ports have their own only where they \
                 differ"
                    .into(),
            )
        })?;
        let exact = row.reference("exact").filter(|exact| exact.note.is_none());
        let side = Side {
            at,
            exact: exact.map(|exact| exact.value),
            simulation: row.simulation.clone(),
            verdict: exact.and_then(|exact| exact.verdict),
        };
        Ok((side, point))
    }

    fn exact_reference(&self) -> &'static str {
        let kind = self
            .scenario
            .value("model.kind")
            .and_then(toml::Value::as_str)
            .unwrap_or("");
        let has_exact = self.models.model(kind).is_ok_and(|model| {
            model
                .references
                .iter()
                .any(|reference| reference.name == "exact")
        });
        if has_exact { "['exact']" } else { "[]" }
    }

    pub fn measure(&mut self, at: f64, method: Method) -> Result<Outcome, Error> {
        let mut precision = COARSEST_PRECISION.max(self.precision);
        let references = match method {
            Method::Exact => self.exact_reference(),
            Method::Simulation => "[]",
        };
        loop {
            let Ok(plan) = self.plan(at, references, precision) else {
                return Ok(Outcome::Refused);
            };
            let (side, point) = self.run(&plan, at, method)?;
            if method == Method::Exact && side.exact.is_none() && point.status != Status::Unstable {
                return Ok(Outcome::NoValue);
            }
            if !side.straddles(&self.limit)
                || precision <= self.precision
                || point.status == Status::Imprecise
            {
                if point.status == Status::Imprecise {
                    self.notes
                        .extend(point.notes.iter().map(|note| format!("at {at}: {note}")));
                }
                return Ok(Outcome::Value(side));
            }
            precision = (precision / REFINEMENT).max(self.precision);
        }
    }

    /// The exact value with a simulation beside it.
    pub fn confirm(&self, at: f64) -> Result<Side, Error> {
        let plan = self.plan(
            at,
            self.exact_reference(),
            CONFIRMING_PRECISION.max(self.precision),
        )?;
        Ok(self.run(&plan, at, Method::Simulation)?.0)
    }
}
