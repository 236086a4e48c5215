//! What a scenario says of its figures: `[[figure]]`.

use crate::error::KeyError;
use crate::formula::Formula;
use crate::model::field::Field;
use crate::model::{Key, Shape};

pub const FIGURE_KEYS: [Key; 16] = [
    Key::new(
        "name",
        Shape::Text,
        "The name of its file. Its first metric if left out.",
    ),
    Key::new("title", Shape::Text, "Its heading."),
    Key::new(
        "metric",
        Shape::Other,
        "The metric or derived quantity on the vertical axis, or a list of them.",
    ),
    Key::new(
        "x",
        Shape::Text,
        "The horizontal axis: a swept key, \"x\", \"port\" or \"flow\". All else that varies \
         makes series.",
    ),
    Key::new(
        "x_formula",
        Shape::Text,
        "The position on that axis, such as `capacity * x`.",
    ),
    Key::new("x_label", Shape::Text, "The name of the horizontal axis."),
    Key::new("y_label", Shape::Text, "The name of the vertical axis."),
    Key::new("log_x", Shape::Flag, "A logarithmic horizontal axis."),
    Key::new(
        "log_y",
        Shape::Flag,
        "A logarithmic vertical axis. Chosen from the values if left out.",
    ),
    Key::new(
        "x_range",
        Shape::List(&Shape::Number),
        "The two ends of the horizontal axis.",
    ),
    Key::new(
        "y_range",
        Shape::List(&Shape::Number),
        "The two ends of the vertical axis.",
    ),
    Key::new(
        "show",
        Shape::List(&Shape::Text),
        "\"simulation\" and the references to draw. All if left out.",
    ),
    Key::new(
        "ports",
        Shape::Other,
        "\"whole\", \"each\", or a list of port numbers.",
    ),
    Key::new(
        "flows",
        Shape::Other,
        "The name of a flow to draw, or a list of them.",
    ),
    Key::new(
        "split",
        Shape::List(&Shape::Text),
        "Swept keys whose every value gets a figure of its own.",
    ),
    Key::new(
        "when",
        Shape::Text,
        "A condition on keys, `x` and `port` for the values to draw.",
    ),
];

#[derive(Clone, Debug, Default)]
pub struct Figure {
    pub name: Option<String>,
    pub title: Option<String>,
    pub metrics: Vec<String>,
    pub x: Option<String>,
    pub x_formula: Option<Formula>,
    pub x_label: Option<String>,
    pub y_label: Option<String>,
    pub log_x: Option<bool>,
    pub log_y: Option<bool>,
    pub x_range: (Option<f64>, Option<f64>),
    pub y_range: (Option<f64>, Option<f64>),
    pub show: Option<Vec<String>>,
    pub ports: Option<Ports>,
    pub flows: Vec<String>,
    pub split: Vec<String>,
    pub when: Option<Formula>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Ports {
    Whole,
    Each,
    These(Vec<u32>),
}

/// The names that a scenario's figures may use.
pub struct Names<'a> {
    pub metrics: Vec<&'a str>,
    pub sources: Vec<&'a str>,
    pub swept: Vec<&'a str>,
    pub flows: Vec<&'a str>,
    pub variables: Vec<(String, f64)>,
}

impl Figure {
    pub fn read(field: &Field) -> Result<Self, KeyError> {
        field.only(&FIGURE_KEYS.map(|key| key.name))?;
        let text = |key| {
            field
                .optional(key)
                .map(|text| text.text().map(String::from))
                .transpose()
        };
        let texts = |list: Field| one_or_more(&list, |item| item.text().map(String::from));
        let flag = |key| field.optional(key).map(|flag| flag.flag()).transpose();
        let formula = |key| {
            field
                .optional(key)
                .map(|formula| formula.formula())
                .transpose()
        };
        let range = |key| match field.optional(key) {
            None => Ok((None, None)),
            Some(range) => match range.list(|end| end.number())?[..] {
                [low, high] if low < high => Ok((Some(low), Some(high))),
                _ => Err(range.expected("[low, high]")),
            },
        };
        let ports = |ports: Field| match ports.value.is_str() {
            true => Ok(if ports.word(&["whole", "each"])? == "each" {
                Ports::Each
            } else {
                Ports::Whole
            }),
            false => {
                one_or_more(&ports, |port| Ok(port.count(1..=1 << 31)? as u32)).map(Ports::These)
            }
        };
        Ok(Self {
            name: text("name")?,
            title: text("title")?,
            metrics: texts(field.get("metric")?)?,
            x: text("x")?,
            x_formula: formula("x_formula")?,
            x_label: text("x_label")?,
            y_label: text("y_label")?,
            log_x: flag("log_x")?,
            log_y: flag("log_y")?,
            x_range: range("x_range")?,
            y_range: range("y_range")?,
            show: field.optional("show").map(texts).transpose()?,
            ports: field.optional("ports").map(ports).transpose()?,
            flows: field.optional("flows").map_or(Ok(Vec::new()), texts)?,
            split: field.optional("split").map_or(Ok(Vec::new()), texts)?,
            when: formula("when")?,
        })
    }

    /// Checks that the figure at `field` uses no other names than `names`.
    pub fn check(field: &Field, names: &Names) -> Result<(), KeyError> {
        let figure = Self::read(field)?;
        let axes = [&names.swept[..], &["x", "port", "flow"]].concat();
        for (key, known) in [
            ("metric", &names.metrics),
            ("show", &names.sources),
            ("split", &names.swept),
            ("flows", &names.flows),
            ("x", &axes),
        ] {
            field
                .optional(key)
                .map(|list| one_or_more(&list, |item| item.name(known).map(drop)))
                .transpose()?;
        }
        for (key, formula) in [("x_formula", &figure.x_formula), ("when", &figure.when)] {
            let value = formula
                .as_ref()
                .map(|formula| formula.evaluate(&names.variables))
                .transpose();
            value.map_err(|error| error.in_key(&format!("{}.{key}", field.path)))?;
        }
        Ok(())
    }
}

fn one_or_more<T>(
    field: &Field,
    read: impl Fn(&Field) -> Result<T, KeyError>,
) -> Result<Vec<T>, KeyError> {
    match field.value.as_array() {
        Some(items) if items.is_empty() => Err(field.error("is empty").help("give at least one")),
        Some(_) => field.list(read),
        None => Ok(vec![read(field)?]),
    }
}
