//! The smallest buffer or capacity, or the highest load, that meets a limit.

mod limit;
mod probe;

pub use limit::Limit;
use probe::{Method, Prober};
use serde::Serialize;

use crate::Options;
use crate::results::{FORMAT, Simulated, Verdict};
use switchlab_scenario::Error;
use switchlab_scenario::Models;
use switchlab_scenario::Scenario;

/// The answer, with its evidence.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Sizing {
    /// The version of the format.
    pub format: u32,
    /// The key that was varied.
    pub key: String,
    /// Its best value; `None` if none meets the limit.
    pub value: Option<serde_json::Number>,
    /// How the search ended.
    pub status: SizingStatus,
    /// What it went by: `exact` or `simulation`.
    pub method: &'static str,
    /// The limit.
    pub limit: Limit,
    /// The answer's own result.
    pub meets: Option<Side>,
    /// That of the nearest value that misses the limit.
    pub misses: Option<Side>,
    /// What a reader should know.
    pub notes: Vec<String>,
}

/// How a search ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum SizingStatus {
    /// The two sides are told apart.
    Found,
    /// The interval of a side holds the limit, so its neighbour may be the true answer.
    Indistinct,
    /// No value meets the limit.
    Unmet,
    /// The simulation contradicts the exact value that the search went by.
    Disagree,
}

/// The metric at one value of the key.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Side {
    /// The value of the key.
    pub at: f64,
    /// The exact value, if there is one.
    pub exact: Option<f64>,
    /// The simulated one; `None` where there is no steady state.
    pub simulation: Option<Simulated>,
    /// The verdict between the two.
    pub verdict: Option<Verdict>,
}

impl Side {
    fn value(&self) -> Option<f64> {
        self.exact
            .or(self.simulation.as_ref().map(|simulated| simulated.value))
    }

    /// Whether its interval holds the limit.
    fn straddles(&self, limit: &Limit) -> bool {
        let simulated = self.simulation.as_ref().filter(|_| self.exact.is_none());
        simulated.is_some_and(|simulated| {
            limit.allows(simulated.low) != limit.allows(simulated.high.unwrap_or(f64::INFINITY))
        })
    }

    fn meets(&self, limit: &Limit) -> bool {
        self.value().is_some_and(|value| limit.allows(value))
    }
}

/// Varies `key` in `scenario` until `limit` is just met: the smallest value of a key that counts
/// something, and the highest of any other. The metric must move one way with the key.
pub fn size(
    scenario: &Scenario,
    key: &str,
    limit: &Limit,
    models: &Models,
    options: &Options,
) -> Result<Sizing, Error> {
    let mut prober = Prober::new(scenario, key, limit, models, options)?;
    let (mut meets, mut misses) = match search(&mut prober, Method::Exact)? {
        Some(sides) => sides,
        None => search(&mut prober, Method::Simulation)?.unwrap_or_default(),
    };
    let is_exact = [&meets, &misses]
        .into_iter()
        .flatten()
        .any(|side| side.exact.is_some());
    let is_met = meets.is_some();
    for side in [&mut meets, &mut misses]
        .into_iter()
        .flatten()
        .filter(|_| is_exact && is_met)
    {
        *side = prober.confirm(side.at)?;
    }
    let sides = || [&meets, &misses].into_iter().flatten();
    let status = if sides().any(|side| side.verdict == Some(Verdict::Disagree)) {
        SizingStatus::Disagree
    } else if meets.is_none() {
        SizingStatus::Unmet
    } else if sides().any(|side| side.straddles(limit)) {
        SizingStatus::Indistinct
    } else {
        SizingStatus::Found
    };
    let value = meets.as_ref().and_then(|side| {
        if prober.counts {
            Some((side.at as u64).into())
        } else {
            serde_json::Number::from_f64(side.at)
        }
    });
    let method = if is_exact { "exact" } else { "simulation" };
    Ok(Sizing {
        format: FORMAT,
        key: key.into(),
        value,
        status,
        method,
        limit: limit.clone(),
        meets,
        misses,
        notes: prober.notes,
    })
}

type Sides = (Option<Side>, Option<Side>);

/// The nearest values that meet and miss the limit; `None` if `method` has no value for some of
/// them.
fn search(prober: &mut Prober, method: Method) -> Result<Option<Sides>, Error> {
    let limit = prober.limit.clone();
    let counts = prober.counts;
    let mut meets: Option<Side> = None;
    let mut misses: Option<Side> = None;
    let mut missed: Vec<f64> = Vec::new();
    // The lowest value that the scenario refuses, such as a load above 1.
    let mut at = prober.start;
    let mut refused = f64::INFINITY;
    loop {
        match prober.measure(at, method)? {
            probe::Outcome::NoValue => return Ok(None),
            probe::Outcome::Refused if at < prober.start => return Ok(Some((meets, misses))),
            probe::Outcome::Refused => refused = at,
            probe::Outcome::Value(side) if side.meets(&limit) => meets = Some(side),
            probe::Outcome::Value(side) => {
                missed.extend(side.value());
                misses = Some(side);
            }
        }
        let (low, high) = if counts {
            (&misses, &meets)
        } else {
            (&meets, &misses)
        };
        let from = low.as_ref().map(|side| side.at);
        let to = high.as_ref().map_or(refused, |side| side.at.min(refused));
        let next = match from {
            None if to < 1e-6 * prober.start => 0.0,
            None if counts => (to / 2.0).floor(),
            None => to / 4.0,
            Some(from) if to.is_infinite() => (2.0 * from).max(1.0),
            Some(from) => between(from, to, low.as_ref().zip(high.as_ref()), &limit, counts),
        };
        let next = if counts {
            next
        } else {
            switchlab_scenario::number::significant(
                next,
                if method == Method::Exact { 4 } else { 3 },
            )
            .parse()
            .unwrap_or(next)
        };
        let is_blurred = !counts
            && meets.is_some()
            && misses.is_some()
            && [&meets, &misses]
                .into_iter()
                .flatten()
                .any(|side| side.straddles(&limit));
        if Some(next) == from
            || next >= to
            || is_blurred
            || (counts && meets.is_none() && levels_off(&missed, &limit))
        {
            return Ok(Some((meets, misses)));
        }
        at = next;
    }
}

/// Where the metric's logarithm reaches the limit's on a straight line, kept well inside the
/// bracket.
fn between(from: f64, to: f64, sides: Option<(&Side, &Side)>, limit: &Limit, counts: bool) -> f64 {
    let share = sides.and_then(|(low, high)| {
        Some((limit.value / low.value()?).ln() / (high.value()? / low.value()?).ln())
    });
    let point = from
        + (to - from)
            * share
                .filter(|share| share.is_finite() && *share > 0.0)
                .unwrap_or(0.5)
                .clamp(0.1, 0.9);
    if counts {
        point.round().min(to - 1.0).max((from + 1.0).min(to))
    } else if to - from < 0.02 * to {
        (from + to) / 2.0
    } else {
        point
    }
}

/// Whether the values at ever doubled counts change less and less, and will stop short of the
/// limit.
fn levels_off(values: &[f64], limit: &Limit) -> bool {
    let [.., first, second, third, last] = *values else {
        return false;
    };
    let steps = [second - first, third - second, last - third].map(f64::abs);
    let is_flat = steps[1].max(steps[2]) < 0.01 * last;
    let is_fading = steps[2] < 0.7 * steps[1] && steps[1] < 0.7 * steps[0];
    // A probability can stay at 1 for long before it starts to fall.
    (last - 1.0).abs() > 0.05
        && (is_fading || (is_flat && values.len() > 6))
        && 5.0 * steps[2] < (last - limit.value).abs()
}
