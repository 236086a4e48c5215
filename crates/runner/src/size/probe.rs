//! The metric at one value of the key.

use switchlab_scenario::input::units;
use switchlab_scenario::model::{Field, ReferenceKind, Unit};
use switchlab_scenario::{Error, Models, Part, Plan, Scenario, suggest};

use super::domain::{Domain, Grain};
use super::limit::Limit;
use super::side::Side;
use crate::results::{GREATEST_SEEN, Point, Status};
use crate::run::Options;

/// The reference that gives upper bounds.
const BOUND: &str = "network-calculus";

/// A search by simulation starts this coarsely, and looks closer only where the limit is near.
const COARSEST_PRECISION: f64 = 0.3;
/// The exact value is what counts, so the simulation that confirms it may stop here.
const CONFIRMING_PRECISION: f64 = 0.05;
/// Each closer look is this many times as precise.
const REFINEMENT: f64 = 3.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Method {
    Exact,
    /// An upper bound, for a limit that no random run can show to be met.
    Bound,
    Simulation,
}

impl Method {
    pub fn name(self) -> &'static str {
        match self {
            Self::Exact => "exact",
            Self::Bound => "bound",
            Self::Simulation => "simulation",
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Work {
    Solve,
    Simulate,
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
        let mut domain = Domain::new(shape.ok_or_else(unknown)?, scenario.value(key));
        if model
            .metric(&limit.metric)
            .is_some_and(|metric| metric.axis.is_some() && limit.x.is_none())
        {
            return Err(Error::Input(format!(
                "`{0}` is a curve, so the limit needs an x, as in '{0}(10)<={1}'",
                limit.metric, limit.value
            )));
        }
        let is_given = scenario.value(key).is_some();
        scenario.set(key, &domain.written(domain.start))?;
        if !is_given && scenario.plan(models).is_err() {
            // A factor, such as a speed-up, begins at 1.
            domain.start = domain.start.max(1.0);
            scenario.set(key, &domain.written(domain.start))?;
        }
        let plan = scenario.plan(models)?;
        if let Some(swept) = plan.sweep.keys().next().filter(|_| plan.points() > 1) {
            return Err(Error::Input(format!(
                "`size` needs one point, but `{swept}` is swept: add --set {swept}=VALUE"
            )));
        }
        let precision = plan.point(0)?.settings.precision;
        let mut prober = Self {
            scenario,
            key,
            models,
            options,
            precision,
            limit: in_unit_of_results(limit, &plan)?,
            domain,
            notes: Vec::new(),
        };
        if prober.takes_only_whole_numbers() {
            prober.domain.grain = Grain::Counts;
        }
        Ok(prober)
    }

    fn takes_only_whole_numbers(&self) -> bool {
        let Domain { grain, start, .. } = self.domain;
        let is_refused = |at| self.plan(at, "[]", self.precision).is_err();
        grain == Grain::Reals
            && start.fract() == 0.0
            && is_refused(start + 0.5)
            && is_refused(start - 0.5)
    }

    /// Whether the limit is an upper one on an extreme, or of 0, in a run that is random.
    pub fn needs_bound(&self) -> Result<bool, Error> {
        let may_be_extreme = self.references(Method::Bound).contains(BOUND);
        if !self.limit.at_most || !(self.limit.value == 0.0 || may_be_extreme) {
            return Ok(false);
        }
        let start = self.domain.start;
        let plan = self.plan(start, "[]", COARSEST_PRECISION)?;
        let (side, _) = self.run(&plan, start, Method::Simulation, Work::Simulate)?;
        Ok(side.simulation.is_none_or(|found| {
            found.method == GREATEST_SEEN || (self.limit.value == 0.0 && !found.is_exact())
        }))
    }

    fn plan(&self, at: f64, references: &str, precision: f64) -> Result<Plan, Error> {
        let mut scenario = self.scenario.clone();
        for (key, value) in [
            (self.key, self.domain.written(at)),
            ("run.references", references.into()),
            ("run.precision", precision.to_string()),
        ] {
            scenario.set(key, &value)?;
        }
        let mut plan = scenario.plan(self.models)?;
        plan.only_part = Some(Part {
            port: self.limit.port.map(|port| port as usize - 1),
            class: self.limit.class,
            flow: self.limit.flow.clone(),
        });
        Ok(plan)
    }

    /// Runs `plan` for the side at `at` of a search by `method`.
    fn run(
        &self,
        plan: &Plan,
        at: f64,
        method: Method,
        work: Work,
    ) -> Result<(Side, Point), Error> {
        let options = Options {
            simulate: work == Work::Simulate,
            ..self.options.clone()
        };
        let point = crate::run(plan, &options)?.points.remove(0);
        let row = point.results.first().ok_or_else(|| {
            Error::Input(match &self.limit.flow {
                Some(flow) => {
                    let flows = plan
                        .point(0)
                        .map(|point| point.system.flows(&self.limit.metric));
                    let flows = flows.unwrap_or_default();
                    let help = suggest(flow, flows.iter().map(String::as_str));
                    format!(
                        "no flow \"{flow}\" has a row of {}: {help}",
                        self.limit.metric
                    )
                }
                None => "the port or class of the limit has no row: ports have their own only \
                         where they differ"
                    .into(),
            })
        })?;
        let exact = row.reference("exact").filter(|exact| exact.note.is_none());
        let mut references = row.references.iter();
        let bound =
            references.find(|one| one.kind == ReferenceKind::UpperBound && method == Method::Bound);
        let side = Side {
            at,
            exact: exact.map(|exact| exact.value),
            bound: bound.map(|bound| bound.value),
            simulation: row.simulation.clone(),
            verdict: exact.or(bound).and_then(|reference| reference.verdict),
        };
        Ok((side, point))
    }

    /// The list of the model's references that `method` goes by, as TOML.
    fn references(&self, method: Method) -> String {
        let kind = self
            .scenario
            .value("model.kind")
            .and_then(toml::Value::as_str);
        let model = self.models.model(kind.unwrap_or(""));
        let declared = model.iter().flat_map(|model| &model.references);
        let wanted = declared.filter(|reference| match method {
            Method::Exact => reference.name == "exact",
            Method::Bound => {
                reference.name == "exact"
                    || (reference.name == BOUND && reference.covers(&self.limit.metric))
            }
            Method::Simulation => false,
        });
        let names: Vec<&str> = wanted.map(|reference| reference.name).collect();
        toml::Value::from(names).to_string()
    }

    pub fn measure(&mut self, at: f64, method: Method) -> Result<Outcome, Error> {
        let mut precision = COARSEST_PRECISION.max(self.precision);
        let references = self.references(method);
        let work = match method {
            Method::Exact | Method::Bound => Work::Solve,
            Method::Simulation => Work::Simulate,
        };
        loop {
            let Ok(plan) = self.plan(at, &references, precision) else {
                return Ok(Outcome::Refused);
            };
            let (side, point) = self.run(&plan, at, method, work)?;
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

    /// What `method` gives, with a simulation beside it.
    pub fn confirm(&self, at: f64, method: Method) -> Result<Side, Error> {
        let precision = CONFIRMING_PRECISION.max(self.precision);
        let plan = self.plan(at, &self.references(method), precision)?;
        Ok(self.run(&plan, at, method, Work::Simulate)?.0)
    }
}

/// `limit`, with a value that was written with a unit turned into the unit of its metric.
fn in_unit_of_results(limit: &Limit, plan: &Plan) -> Result<Limit, Error> {
    let Some(text) = &limit.with_unit else {
        return Ok(limit.clone());
    };
    let value = match plan.model.metric(&limit.metric).map(|metric| metric.unit) {
        Some(Unit::Time) => {
            let written = toml::Value::from(text.as_str());
            plan.point(0)?
                .system
                .read_time(&Field::new("limit", &written))
                .ok()
        }
        Some(Unit::Named("B")) => units::bytes(text),
        Some(_) | None => None,
    };
    let misfit = || {
        Error::Input(format!(
            "the unit of `{text}` does not fit {}",
            limit.metric
        ))
    };
    Ok(Limit {
        value: value.ok_or_else(misfit)?,
        with_unit: None,
        ..limit.clone()
    })
}
