//! A figure's data, ready to be drawn.

use switchlab_runner::results::{ReferenceKind, Verdict};

/// One figure.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Chart {
    /// The name of its file without the ending: letters, digits, `-`, `_` and `.`, unique in its
    /// results.
    pub name: String,
    /// Its caption.
    pub title: String,
    /// The horizontal axis.
    pub x: Scale,
    /// The vertical axis.
    pub y: Scale,
    /// At least one.
    pub series: Vec<Series>,
}

/// An axis.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Scale {
    /// Its name with its unit: "Mean wait (slots)".
    pub label: String,
    /// Whether it is logarithmic. Values of 0 or less may still occur.
    pub log: bool,
    /// Limits that the scenario asks for; values beyond them are not drawn.
    pub limits: (Option<f64>, Option<f64>),
    /// If not empty, the position i stands for the name `categories[i]`.
    pub categories: Vec<String>,
}

/// The values for one combination of the swept keys that are not on the horizontal axis.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Series {
    /// What sets it apart, such as "load = 0.5, port 2"; empty for the only series.
    pub label: String,
    /// In order of x; may be empty.
    pub simulation: Vec<Mark>,
    /// May be empty.
    pub references: Vec<Trace>,
}

/// A simulated value with its interval.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Mark {
    /// Its horizontal position.
    pub x: f64,
    /// The estimate; 0 where no event was seen, and then only `high` says something.
    pub value: f64,
    /// The lower limit.
    pub low: f64,
    /// The upper limit, if there is one.
    pub high: Option<f64>,
}

/// One reference along a series.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Trace {
    /// Its name; empty where the label of its series says all.
    pub name: String,
    /// How it relates to the truth.
    pub kind: ReferenceKind,
    /// In order of x.
    pub values: Vec<TraceValue>,
}

/// A reference's value, and how it compared.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct TraceValue {
    /// Its horizontal position.
    pub x: f64,
    /// The value.
    pub value: f64,
    /// The relative error of the simulation, or of the solver that it was compared with, as a mark
    /// whose limits come from the simulation's interval.
    pub error: Option<Mark>,
    /// The verdict, if there is one.
    pub verdict: Option<Verdict>,
}
