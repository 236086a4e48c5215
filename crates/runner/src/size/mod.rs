//! The smallest buffer or capacity, or the highest load, that meets a limit.

mod limit;
mod probe;
mod search;
mod side;

use serde::Serialize;
use switchlab_scenario::{Error, Models, Scenario};

use crate::results::{FORMAT, Verdict};
use crate::run::Options;
use probe::{Domain, Method, Prober};
use search::{Bracket, search};

pub use limit::Limit;
pub use side::Side;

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
    let mut bracket = match search(&mut prober, Method::Exact)? {
        Some(bracket) => bracket,
        None => search(&mut prober, Method::Simulation)?.unwrap_or_default(),
    };
    let is_exact = bracket.sides().any(|side| side.exact.is_some());
    if is_exact && let Some(meets) = &mut bracket.meets {
        *meets = prober.confirm(meets.at)?;
        if let Some(misses) = &mut bracket.misses {
            *misses = prober.confirm(misses.at)?;
        }
    }
    let status = status(&bracket, limit);
    let value = bracket.meets.as_ref().and_then(|side| match prober.domain {
        Domain::Counts => Some((side.at as u64).into()),
        Domain::Reals => serde_json::Number::from_f64(side.at),
    });
    let method = if is_exact { "exact" } else { "simulation" };
    Ok(Sizing {
        format: FORMAT,
        key: key.into(),
        value,
        status,
        method,
        limit: limit.clone(),
        meets: bracket.meets,
        misses: bracket.misses,
        notes: prober.notes,
    })
}

fn status(bracket: &Bracket, limit: &Limit) -> SizingStatus {
    if bracket
        .sides()
        .any(|side| side.verdict == Some(Verdict::Disagree))
    {
        SizingStatus::Disagree
    } else if bracket.meets.is_none() {
        SizingStatus::Unmet
    } else if bracket.straddles(limit) {
        SizingStatus::Indistinct
    } else {
        SizingStatus::Found
    }
}
