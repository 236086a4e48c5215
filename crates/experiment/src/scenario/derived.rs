//! Quantities computed from a metric's rows: `[[derived]]`.

use switchlab_stats::Interval;

use super::field::Field;
use super::spread::{Spread, VERDICT_ERRORS};
use super::statistic::{Case, Outcome, SIMULATION, Statistic};
use crate::error::KeyError;
use crate::formula::Formula;
use crate::model::{Key, Model, ReferenceKind, Shape};
use crate::results::{Comparison, Labels, OVER_POINTS, Point, Results, Row, Simulated};

pub(crate) const DERIVED_KEYS: [Key; 11] = [
    Key::new("name", Shape::Text, "Its name in results and figures."),
    Key::new(
        "metric",
        Shape::Text,
        "The metric that it is computed from.",
    ),
    Key::new(
        "formula",
        Shape::Text,
        "Over keys, `x`, `port`, `simulation` and references by name (with _ for -). With \
         `value`, it is applied to the simulation and to each reference.",
    ),
    Key::new(
        "sum_over_x",
        Shape::Flag,
        "Add up the references' values along the curve, into one number each.",
    ),
    Key::new(
        "over_points",
        Shape::Other,
        "A statistic over all points, for each port: \"mean\", \"min\", \"max\", \"distribution\" \
         or a quantile's level. Its rows stand in one more point, whose swept keys are null.",
    ),
    Key::new(
        "by",
        Shape::Text,
        "With `over_points`: a formula whose value groups the points, and is the group's x.",
    ),
    Key::new(
        "rank_by",
        Shape::Text,
        "With `over_points`: number each point's ports in the rising order of this formula.",
    ),
    Key::new(
        "when",
        Shape::Text,
        "With `over_points`: a condition for the rows that count.",
    ),
    Key::new(
        "x_label",
        Shape::Text,
        "With `over_points`: the name of its x.",
    ),
    Key::new("label", Shape::Text, "Its name on an axis."),
    Key::new("unit", Shape::Text, "Its unit."),
];

/// The source of a value that is computed from several references.
pub const DERIVED: &str = "derived";

/// A row of a derived quantity, with the interval for its verdicts if it was simulated.
pub(crate) struct DerivedRow {
    pub row: Row,
    pub wide: Option<Interval>,
}

#[derive(Clone, Debug)]
pub(crate) struct Derived {
    pub name: String,
    pub metric: &'static str,
    formula: Formula,
    sums_over_x: bool,
    pub statistic: Option<Statistic>,
    x_label: String,
    label: String,
    unit: String,
}

impl Derived {
    /// `variables` and `sources` are the names that its formula may use.
    pub fn read(
        field: &Field,
        model: &Model,
        variables: &[(String, f64)],
        sources: &[&str],
    ) -> Result<Self, KeyError> {
        field.only(&DERIVED_KEYS.map(|key| key.name))?;
        let name = field.get("name")?;
        let formula = field.get("formula")?;
        if model.metric(name.text()?).is_some() {
            return Err(name
                .error("is taken by a metric")
                .help("choose another name"));
        }
        let text = |key, default: &str| {
            field
                .optional(key)
                .map_or(Ok(default.into()), |text| text.text().map(String::from))
        };
        let sources = sources
            .iter()
            .chain(&["value"])
            .map(|source| (source.replace('-', "_"), 1.0));
        let known: Vec<_> = variables.iter().cloned().chain(sources).collect();
        let derived = Self {
            statistic: Statistic::read(field, &known)?,
            x_label: text("x_label", "x")?,
            name: name.text()?.into(),
            metric: field.get("metric")?.word(
                &model
                    .metrics
                    .iter()
                    .map(|metric| metric.name)
                    .collect::<Vec<_>>(),
            )?,
            formula: formula.formula()?,
            sums_over_x: field
                .optional("sum_over_x")
                .map_or(Ok(false), |flag| flag.flag())?,
            label: text("label", name.text()?)?,
            unit: text("unit", "")?,
        };
        derived
            .formula
            .evaluate(&known)
            .map_err(|error| error.in_key(&formula.path))?;
        Ok(derived)
    }

    /// The name of the quantity that `table` describes and whether it is a curve, before it is
    /// checked.
    pub fn heading<'a>(table: &'a toml::Value, model: &Model) -> Option<(&'a str, bool)> {
        let metric = table
            .get("metric")
            .and_then(|metric| model.metric(metric.as_str()?));
        let is_summed = table
            .get("sum_over_x")
            .and_then(toml::Value::as_bool)
            .unwrap_or(false);
        if let Some(statistic) = table.get("over_points") {
            return Some((
                table.get("name")?.as_str()?,
                table.get("by").is_some() || statistic.as_str() == Some("distribution"),
            ));
        }
        Some((
            table.get("name")?.as_str()?,
            metric.is_some_and(|metric| metric.axis.is_some()) && !is_summed,
        ))
    }

    pub fn labels(&self, of_metric: &Labels) -> Labels {
        let of_metric = match &self.statistic {
            Some(statistic) => &Labels {
                x_label: statistic.is_curve().then(|| self.x_label.clone()),
                ..Labels::default()
            },
            None if self.sums_over_x => &Labels::default(),
            None => of_metric,
        };
        Labels {
            label: self.label.clone(),
            unit: self.unit.clone(),
            probability: false,
            ..of_metric.clone()
        }
    }

    /// Its rows at a point that has these `rows`, whose intervals have this `confidence`.
    pub fn rows(&self, rows: &[Row], keys: &[(String, f64)], confidence: f64) -> Vec<DerivedRow> {
        let of_metric = rows.iter().filter(|row| row.metric == self.metric);
        let rows = of_metric.map(|row| self.row(row, keys, confidence));
        if !self.sums_over_x {
            return rows.collect();
        }
        let summed = |curve: &[Row]| {
            let sum = |name: &str| {
                curve
                    .iter()
                    .map(|row| Some(row.reference(name)?.value))
                    .sum::<Option<f64>>()
            };
            let references = curve[0].references.iter().filter_map(|first| {
                Some(Comparison {
                    value: sum(&first.name)?,
                    ..first.clone()
                })
            });
            let row = Row {
                x: None,
                simulation: None,
                references: references.collect(),
                ..curve[0].clone()
            };
            DerivedRow { row, wide: None }
        };
        let rows: Vec<Row> = rows.map(|derived| derived.row).collect();
        rows.chunk_by(|a, b| (a.port, a.class) == (b.port, b.class))
            .map(summed)
            .collect()
    }

    /// The rows of its statistic over the points of `results`; none if it has no statistic.
    pub fn summary_rows(&self, results: &Results, confidence: f64) -> Vec<DerivedRow> {
        let Some(statistic) = &self.statistic else {
            return Vec::new();
        };
        let ports = results
            .points
            .iter()
            .flat_map(|point| self.sources(point))
            .filter_map(|row| row.port)
            .max();
        let cases_of = |point: &Point| {
            let keys = results.variables(point);
            let mut rows: Vec<Row> = self
                .sources(point)
                .filter(|row| row.port.is_some())
                .cloned()
                .collect();
            if rows.is_empty() {
                // Where the ports are alike, the whole system's rows stand for each.
                for port in 1..=ports.unwrap_or(1) {
                    rows.extend(self.sources(point).map(|whole| Row {
                        port: ports.and(Some(port)),
                        ..whole.clone()
                    }));
                }
            }
            let case = |row: &Row| Case {
                port: row.port,
                variables: with_sources(row, &keys),
                spread: row
                    .simulation
                    .as_ref()
                    .map(|simulated| Spread::new(simulated, confidence)),
            };
            rows.iter().map(case).collect()
        };
        let outcomes = statistic.of(&self.formula, results.points.iter().map(cases_of).collect());
        outcomes
            .into_iter()
            .map(|outcome| self.summary_row(outcome))
            .collect()
    }

    fn sources<'a>(&self, point: &'a Point) -> impl Iterator<Item = &'a Row> {
        point
            .results
            .iter()
            .filter(|row| row.metric == self.metric && row.class.is_none())
    }

    fn summary_row(
        &self,
        Outcome {
            port,
            x,
            value,
            intervals,
        }: Outcome,
    ) -> DerivedRow {
        let (shown, wide) = intervals.unzip();
        let kind = if shown.is_some() {
            ReferenceKind::Approximation
        } else {
            ReferenceKind::Exact
        };
        let bounds = shown
            .filter(|shown| shown.high.is_finite())
            .map(|shown| (shown.low, shown.high));
        let references = vec![Comparison {
            bounds,
            ..Comparison::bare(DERIVED, kind, value)
        }];
        let simulation = shown.map(|shown| Simulated::of(shown, OVER_POINTS));
        DerivedRow {
            row: Row {
                metric: self.name.clone(),
                port,
                class: None,
                x,
                simulation,
                references,
            },
            wide,
        }
    }

    /// The derived row for one row of its metric. It repeats no verdict, and leaves out what is not
    /// finite.
    fn row(&self, source: &Row, keys: &[(String, f64)], confidence: f64) -> DerivedRow {
        let subject = if self.formula.uses("value") {
            "value"
        } else {
            SIMULATION
        };
        let formula = &self
            .formula
            .of_first([vec![(subject.into(), 0.0)], with_sources(source, keys)].concat());
        let references = if self.formula.uses("value") {
            let each = |known: &Comparison| {
                Some(Comparison::bare(
                    &known.name,
                    known.kind,
                    formula(known.value)?,
                ))
            };
            source.references.iter().filter_map(each).collect()
        } else if self.formula.uses(SIMULATION) {
            Vec::new()
        } else {
            formula(0.0)
                .map(|value| Comparison::bare(DERIVED, ReferenceKind::Exact, value))
                .into_iter()
                .collect()
        };
        let mut row = Row {
            metric: self.name.clone(),
            simulation: None,
            references,
            ..source.clone()
        };
        let Some(simulated) = source
            .simulation
            .as_ref()
            .filter(|_| self.formula.uses(subject))
        else {
            return DerivedRow { row, wide: None };
        };
        let spread = Spread::new(simulated, confidence);
        row.simulation = spread
            .through(spread.errors, formula)
            .map(|shown| Simulated::of(shown, &simulated.method));
        DerivedRow {
            row,
            wide: spread.through(VERDICT_ERRORS, formula),
        }
    }
}

/// The row's simulated value, then `keys`, its place and its references.
fn with_sources(row: &Row, keys: &[(String, f64)]) -> Vec<(String, f64)> {
    let simulated = row
        .simulation
        .as_ref()
        .map(|simulated| (SIMULATION.into(), simulated.value));
    let named = row
        .references
        .iter()
        .map(|reference| (reference.name.replace('-', "_"), reference.value));
    simulated
        .into_iter()
        .chain(keys.iter().cloned())
        .chain(row.variables())
        .chain(named)
        .collect()
}
