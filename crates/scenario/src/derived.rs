//! Quantities computed from a metric's rows: `[[derived]]`.

use crate::formula::Formula;
use crate::model::{Field, Key, KeyError, Model, Shape};
use crate::statistic::Statistic;

pub const DERIVED_KEYS: [Key; 11] = [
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

#[derive(Clone, Debug)]
pub struct Derived {
    pub name: String,
    pub metric: &'static str,
    pub formula: Formula,
    pub sums_over_x: bool,
    pub statistic: Option<Statistic>,
    pub x_label: String,
    pub label: String,
    pub unit: String,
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
}
