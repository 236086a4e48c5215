//! Quantities computed from a metric's rows: `[[derived]]`.

use super::field::Field;
use super::statistic::Statistic;
use crate::error::KeyError;
use crate::formula::Formula;
use crate::model::{Key, Model, ReferenceKind, Shape};
use crate::results::{Comparison, Labels, Results, Row, Simulated};

pub(crate) const DERIVED_KEYS: [Key; 11] = [
    Key::new("name", Shape::Text, "Its name in results and figures."),
    Key::new("metric", Shape::Text, "The metric that it is computed from."),
    Key::new(
        "formula",
        Shape::Text,
        "Over keys, `x`, `port`, `simulation` and references by name (with _ for -). With `value`, it is applied to the simulation and to each reference.",
    ),
    Key::new(
        "sum_over_x",
        Shape::Flag,
        "Add up the references' values along the curve, into one number each.",
    ),
    Key::new(
        "over_points",
        Shape::Other,
        "A statistic over all points, for each port: \"mean\", \"min\", \"max\", \"distribution\" or a quantile's level. Its rows stand in one more point, whose swept keys are null.",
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
    Key::new("when", Shape::Text, "With `over_points`: a condition for the rows that count."),
    Key::new("x_label", Shape::Text, "With `over_points`: the name of its x."),
    Key::new("label", Shape::Text, "Its name on an axis."),
    Key::new("unit", Shape::Text, "Its unit."),
];

/// The source of a value that is computed from several references.
pub(crate) const DERIVED: &str = "derived";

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
        let (name, formula) = (field.get("name")?, field.get("formula")?);
        if model.metric(name.text()?).is_some() {
            return Err(name.error("is taken by a metric").help("choose another name"));
        }
        let text = |key, default: &str| {
            field.optional(key).map_or(Ok(default.into()), |text| text.text().map(String::from))
        };
        let sources = sources.iter().chain(&["value"]).map(|source| (source.replace('-', "_"), 1.0));
        let known: Vec<_> = variables.iter().cloned().chain(sources).collect();
        let derived = Self {
            statistic: Statistic::read(field, &known)?,
            x_label: text("x_label", "x")?,
            name: name.text()?.into(),
            metric: field
                .get("metric")?
                .word(&model.metrics.iter().map(|metric| metric.name).collect::<Vec<_>>())?,
            formula: formula.formula()?,
            sums_over_x: field.optional("sum_over_x").map_or(Ok(false), |flag| flag.flag())?,
            label: text("label", name.text()?)?,
            unit: text("unit", "")?,
        };
        derived.formula.evaluate(&known).map_err(|error| error.in_key(&formula.path))?;
        Ok(derived)
    }

    /// The name of the quantity that `table` describes and whether it is a curve, before it is checked.
    pub fn heading<'a>(table: &'a toml::Value, model: &Model) -> Option<(&'a str, bool)> {
        let metric = table.get("metric").and_then(|metric| model.metric(metric.as_str()?));
        let is_summed = table.get("sum_over_x").and_then(toml::Value::as_bool).unwrap_or(false);
        if let Some(statistic) = table.get("over_points") {
            return Some((
                table.get("name")?.as_str()?,
                table.get("by").is_some() || statistic.as_str() == Some("distribution"),
            ));
        }
        Some((table.get("name")?.as_str()?, metric.is_some_and(|metric| metric.axis.is_some()) && !is_summed))
    }

    pub fn labels(&self, of_metric: &Labels) -> Labels {
        let of_metric = match &self.statistic {
            Some(statistic) => {
                &Labels { x_label: statistic.is_curve().then(|| self.x_label.clone()), ..Labels::default() }
            }
            None if self.sums_over_x => &Labels::default(),
            None => of_metric,
        };
        Labels { label: self.label.clone(), unit: self.unit.clone(), probability: false, ..of_metric.clone() }
    }

    /// Its rows at a point that has these `rows`.
    pub fn rows(&self, rows: &[Row], variables: &[(String, f64)]) -> Vec<Row> {
        let rows: Vec<Row> =
            rows.iter().filter(|row| row.metric == self.metric).map(|row| self.row(row, variables)).collect();
        if !self.sums_over_x {
            return rows;
        }
        let summed = |curve: &[Row]| {
            let sum =
                |name: &str| curve.iter().map(|row| Some(row.reference(name)?.value)).sum::<Option<f64>>();
            let references = curve[0]
                .references
                .iter()
                .filter_map(|first| Some(Comparison { value: sum(&first.name)?, ..first.clone() }));
            Row { x: None, simulation: None, references: references.collect(), ..curve[0].clone() }
        };
        rows.chunk_by(|a, b| (a.port, a.class) == (b.port, b.class)).map(summed).collect()
    }

    /// The rows of its statistic over the points of `results`; none if it has no statistic.
    pub fn summary_rows(&self, results: &Results) -> Vec<Row> {
        let Some(statistic) = &self.statistic else { return Vec::new() };
        let of_metric = |row: &&Row| row.metric == self.metric && row.class.is_none();
        let ports = results
            .points
            .iter()
            .flat_map(|point| &point.results)
            .filter(of_metric)
            .filter_map(|row| row.port)
            .max();
        let mut samples = Vec::new();
        for point in &results.points {
            let keys = results.variables(point);
            let mut rows: Vec<Row> =
                point.results.iter().filter(of_metric).filter(|row| row.port.is_some()).cloned().collect();
            // Where the ports are alike, the whole system's row stands for each.
            for whole in
                point.results.iter().filter(of_metric).take(if rows.is_empty() { usize::MAX } else { 0 })
            {
                rows.extend(
                    (1..=ports.unwrap_or(1)).map(|port| Row { port: ports.and(Some(port)), ..whole.clone() }),
                );
            }
            let value = |formula: &Formula, row: &Row| {
                formula.evaluate(&with_sources(row, &keys)).unwrap_or(f64::NAN)
            };
            if let Some(rank_by) = &statistic.rank_by {
                rows.sort_by(|a, b| value(rank_by, a).total_cmp(&value(rank_by, b)));
                rows.iter_mut().zip(1..).for_each(|(row, rank)| row.port = Some(rank));
            }
            let counted =
                rows.iter().filter(|row| statistic.when.as_ref().is_none_or(|when| value(when, row) > 0.0));
            samples.extend(counted.map(|row| {
                (row.port, statistic.by.as_ref().map(|by| value(by, row)), value(&self.formula, row))
            }));
        }
        samples.retain(|(_, group, value)| value.is_finite() && group.is_none_or(f64::is_finite));
        let row = |(port, x, value)| {
            let references = vec![Comparison::bare(DERIVED, ReferenceKind::Exact, value)];
            Row { metric: self.name.clone(), port, class: None, x, simulation: None, references }
        };
        statistic.of(samples).into_iter().map(row).collect()
    }

    /// The derived row for one row of its metric. It repeats no verdict, and leaves out what is not finite.
    fn row(&self, row: &Row, variables: &[(String, f64)]) -> Row {
        let variables = with_sources(row, variables);
        let with = |name: &str, value: f64| {
            let all: Vec<_> = [(name.into(), value)].into_iter().chain(variables.iter().cloned()).collect();
            self.formula.evaluate(&all).ok().filter(|value| value.is_finite())
        };
        let simulation = |name| {
            let simulated = row.simulation.as_ref()?;
            let value = with(name, simulated.value)?;
            let ends = with(name, simulated.low).zip(simulated.high.and_then(|high| with(name, high)));
            let low = ends.map_or(value, |(a, b)| a.min(b).min(value));
            Some(Simulated {
                value,
                low,
                high: ends.map(|(a, b)| a.max(b).max(value)),
                method: simulated.method.clone(),
            })
        };
        let (simulation, references) = if self.formula.uses("value") {
            let each = |reference: &Comparison| {
                Some(Comparison::bare(&reference.name, reference.kind, with("value", reference.value)?))
            };
            (simulation("value"), row.references.iter().filter_map(each).collect())
        } else if self.formula.uses("simulation") {
            (simulation("simulation"), Vec::new())
        } else {
            (
                None,
                with("value", 0.0)
                    .map(|value| Comparison::bare(DERIVED, ReferenceKind::Exact, value))
                    .into_iter()
                    .collect(),
            )
        };
        Row { metric: self.name.clone(), simulation, references, ..row.clone() }
    }
}

/// `keys`, with what `row` adds: its place, its simulated value and its references.
fn with_sources(row: &Row, keys: &[(String, f64)]) -> Vec<(String, f64)> {
    let simulated = row.simulation.as_ref().map(|simulated| ("simulation".into(), simulated.value));
    let named = row.references.iter().map(|reference| (reference.name.replace('-', "_"), reference.value));
    keys.iter().cloned().chain(row.variables()).chain(simulated).chain(named).collect()
}
