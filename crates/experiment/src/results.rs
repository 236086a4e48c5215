//! What a run found, as it is stored in `results.json`.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
pub use switchlab_stats::Verdict;

pub use crate::model::ReferenceKind;

mod stored;
mod summary;
pub use summary::{Conclusion, Pair, Summary};

/// The version of the stored format.
pub const FORMAT: u32 = 1;

/// The `method` of values that are one random path, and estimate nothing.
pub const SAMPLE_PATH: &str = "sample-path";

/// The results of one scenario.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Results {
    /// The version of the format.
    pub format: u32,
    /// The version of switchlab that wrote them.
    pub version: String,
    /// The scenario's title.
    pub title: String,
    /// The scenario with every default filled in.
    pub scenario: Value,
    /// The names and units of the metrics in the rows.
    #[serde(default)]
    pub metrics: BTreeMap<String, Labels>,
    /// One for each point of the sweep.
    pub points: Vec<Point>,
}

/// How to show a metric.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Labels {
    /// Its name on an axis.
    pub label: String,
    /// Its unit; empty for a plain number.
    pub unit: String,
    /// Whether it is a probability.
    pub probability: bool,
    /// The name of a curve's x.
    pub x_label: Option<String>,
    /// The unit of a curve's x.
    pub x_unit: Option<String>,
}

/// One combination of the swept keys.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Point {
    /// The values of the swept keys.
    pub parameters: Map<String, Value>,
    /// How the simulation ended.
    pub status: Status,
    /// What a reader should know: overload, skipped references, a run cut short.
    pub notes: Vec<String>,
    /// The engine paths that ran: `vector`, `markov` or `general`.
    #[serde(default)]
    pub paths: Vec<String>,
    /// What was simulated, warm-up included.
    pub work: Work,
    /// One for each metric, port and x.
    pub results: Vec<Row>,
}

impl Point {
    /// The row of `metric` at `port` (from 1; `None` for the whole system) and `x`, for all classes.
    pub fn row(&self, metric: &str, port: Option<u32>, x: Option<f64>) -> Option<&Row> {
        self.results
            .iter()
            .find(|row| row.metric == metric && row.port == port && row.class.is_none() && row.x == x)
    }
}

/// How a point's simulation ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Status {
    /// The precision was reached, or the fixed work was done.
    Ok,
    /// The budget or the time limit ended first.
    Imprecise,
    /// Some queue has no steady state.
    Unstable,
}

impl Status {
    /// The name in results.
    pub fn name(self) -> &'static str {
        match self {
            Self::Ok => "ok",
            Self::Imprecise => "imprecise",
            Self::Unstable => "unstable",
        }
    }
}

/// Counts of what was simulated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Work {
    /// Independent replications.
    pub replications: u64,
    /// Slots, in a slotted model.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub slots: Option<u64>,
    /// Events, in continuous time.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub events: Option<u64>,
    /// Packets, cells or bursts that arrived.
    pub packets: u64,
}

/// One quantity: its simulated value and what the references say.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Row {
    /// The name of the metric.
    pub metric: String,
    /// The port, from 1; `None` for the whole system.
    pub port: Option<u32>,
    /// The priority class; `None` for all packets.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub class: Option<u8>,
    /// Where on its curve the row lies.
    pub x: Option<f64>,
    /// `None` under `solve`, and where there is no steady state.
    pub simulation: Option<Simulated>,
    /// Built-in references first, then the scenario's own.
    pub references: Vec<Comparison>,
}

impl Row {
    /// The reference of this name.
    pub fn reference(&self, name: &str) -> Option<&Comparison> {
        self.references.iter().find(|reference| reference.name == name)
    }

    /// What formulas know of the row.
    pub(crate) fn variables(&self) -> impl Iterator<Item = (String, f64)> {
        [("x", self.x), ("port", self.port.map(f64::from)), ("class", self.class.map(f64::from))]
            .into_iter()
            .filter_map(|(name, value)| Some((name.into(), value?)))
    }
}

/// An estimate with its confidence interval.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Simulated {
    /// The estimate.
    pub value: f64,
    /// The lower limit.
    pub low: f64,
    /// The upper limit; `None` when nothing is known of the spread.
    pub high: Option<f64>,
    /// How it was estimated.
    pub method: String,
}

/// A reference's value and the verdict on it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Comparison {
    /// The name of the reference.
    pub name: String,
    /// How it relates to the truth.
    pub kind: ReferenceKind,
    /// Its value.
    pub value: f64,
    /// The relative half-width of its band.
    pub tolerance: f64,
    /// Simulation / reference − 1.
    pub relative_error: Option<f64>,
    /// `None` where nothing was compared.
    pub verdict: Option<Verdict>,
    /// Why it is unjudged.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub note: Option<String>,
    /// The solver that it was compared with in place of the simulation.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub against: Option<String>,
    /// The lower and upper bounds between which its solver placed it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub bounds: Option<(f64, f64)>,
    /// The estimate from fresh streams, when the first one seemed to disagree.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub retest: Option<Simulated>,
}

impl Comparison {
    /// A value that was compared with nothing.
    pub(crate) fn bare(name: &str, kind: ReferenceKind, value: f64) -> Self {
        Self {
            name: name.into(),
            kind,
            value,
            tolerance: 0.0,
            relative_error: None,
            verdict: None,
            note: None,
            against: None,
            bounds: None,
            retest: None,
        }
    }
}
