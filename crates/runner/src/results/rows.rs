//! Results, their points, and the rows of those.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use switchlab_scenario::model::{Limit, ReferenceKind, Sampler};
use switchlab_stats::{Interval, Verdict};

/// The version of the stored format.
pub const FORMAT: u32 = 1;

/// The `method` of values that are one random path, and estimate nothing.
pub const SAMPLE_PATH: &str = "sample-path";

/// The `method` of a statistic over the simulated values of all points.
pub const OVER_POINTS: &str = "over-points";

/// The `method` of a trace that is replayed with no random decision.
pub const TRACE: &str = "trace";

/// The `method` of one turn of a cycle in which nothing is random.
pub const DETERMINISTIC: &str = Sampler::DETERMINISTIC;

/// The `method` of a least value in a random run. The truth may be less.
pub const LEAST_SEEN: &str = "least-seen";

/// The `method` of a value that control variates have corrected.
pub const CONTROL_VARIATES: &str = "control-variates";

/// The `method` of a greatest value in a random run. The truth may be greater.
pub const GREATEST_SEEN: &str = "greatest-seen";

/// The results of one scenario.
///
/// ```
/// # use switchlab_runner::results::Results;
/// let text = r#"{
///     "format": 1, "version": "0.1.0", "title": "Waits", "scenario": {},
///     "points": [{
///         "parameters": { "traffic.load": 0.8 }, "status": "ok", "notes": [],
///         "work": { "replications": 64, "packets": 100000 },
///         "results": [{
///             "metric": "mean_wait", "references": [],
///             "simulation": { "value": 1.87, "low": 1.85, "high": 1.89, "method": "plain" }
///         }]
///     }]
/// }"#;
/// let results: Results = serde_json::from_str(text)?;
/// let wait = results.points[0].row("mean_wait", None, None).unwrap();
/// assert_eq!(wait.simulation.as_ref().unwrap().value, 1.87);
/// # Ok::<(), serde_json::Error>(())
/// ```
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
    /// The rows of the scenario's reference tables that were compared with nothing.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unmatched: Vec<Unmatched>,
}

/// A row of a reference table that matches no point, port and x of the scenario.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Unmatched {
    /// The name of the reference.
    pub reference: String,
    /// The metric that it speaks of.
    pub metric: String,
    /// The row's line in its table.
    pub line: u64,
    /// Where the row says that it holds, such as `load = 0.1012`.
    pub place: String,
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
    /// The metrics that were simulated and that no reference judged; `None` in results that do not
    /// say.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unchecked: Option<Vec<String>>,
    /// One for each metric, port and x.
    pub results: Vec<Row>,
}

impl Point {
    /// The row of `metric` at `port` (from 1; `None` for the whole system) and `x`, for all
    /// classes, nodes and flows.
    pub fn row(&self, metric: &str, port: Option<u32>, x: Option<f64>) -> Option<&Row> {
        self.results.iter().find(|row| {
            row.metric == metric
                && row.port == port
                && row.class.is_none()
                && !row.is_named()
                && row.x == x
        })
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
    /// The switch, router or channel; `None` for the whole system.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub node: Option<String>,
    /// The flow; `None` for all packets.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub flow: Option<String>,
    /// The flow's deadline, on its rows of `max_delay` and `deadline_miss_probability`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub deadline: Option<f64>,
    /// Whether the row is of a flow, and has no steady state.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub unstable: bool,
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
        self.references
            .iter()
            .find(|reference| reference.name == name)
    }

    /// Whether it is of one node or flow.
    #[doc(hidden)]
    pub fn is_named(&self) -> bool {
        self.node.is_some() || self.flow.is_some()
    }

    /// Whether the two are of the same port, class, node and flow.
    #[doc(hidden)]
    pub fn has_place_of(&self, other: &Self) -> bool {
        (self.port, self.class, &self.node, &self.flow)
            == (other.port, other.class, &other.node, &other.flow)
    }

    /// What formulas know of the row.
    #[doc(hidden)]
    pub fn variables(&self) -> impl Iterator<Item = (String, f64)> {
        [
            ("x", self.x),
            ("port", self.port.map(f64::from)),
            ("class", self.class.map(f64::from)),
            ("deadline", self.deadline),
        ]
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

impl Simulated {
    /// Whether it is an extreme that a longer run might pass.
    #[doc(hidden)]
    pub fn is_only_seen(&self) -> bool {
        [LEAST_SEEN, GREATEST_SEEN].contains(&self.method.as_str())
    }

    /// Whether nothing random went into it.
    #[doc(hidden)]
    pub fn is_exact(&self) -> bool {
        [TRACE, DETERMINISTIC].contains(&self.method.as_str())
    }

    pub(crate) fn of(interval: Interval, method: &str) -> Self {
        let high = interval.high.is_finite().then_some(interval.high);
        Self {
            value: interval.value,
            low: interval.low,
            high,
            method: method.into(),
        }
    }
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
    /// The largest |truth / reference − 1| that the verdict's interval leaves open; for a bound,
    /// only on the side that it forbids. `None` where nothing was compared, or the interval has no
    /// end.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub resolution: Option<f64>,
    /// Why it is inconclusive.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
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
    /// For an asymptote, what its verdict comes from in place of the simulation.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub limit: Option<Limit>,
}

impl Comparison {
    /// Whether it has a verdict that says something of the simulation.
    pub(crate) fn checks_simulation(&self) -> bool {
        let is_judged = self
            .verdict
            .is_some_and(|verdict| verdict != Verdict::Unjudged);
        is_judged && self.against.is_none() && self.limit.is_none()
    }

    /// A value that was compared with nothing.
    pub(crate) fn bare(name: &str, kind: ReferenceKind, value: f64) -> Self {
        Self {
            name: name.into(),
            kind,
            value,
            tolerance: 0.0,
            relative_error: None,
            verdict: None,
            resolution: None,
            reason: None,
            note: None,
            against: None,
            bounds: None,
            retest: None,
            limit: None,
        }
    }
}
