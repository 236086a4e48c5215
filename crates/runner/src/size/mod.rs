//! The smallest buffer or capacity, or the highest load, that meets a limit.

mod domain;
mod limit;
mod probe;
mod search;
mod side;

use serde::Serialize;
use switchlab_scenario::{Error, Models, Scenario};

use crate::results::{FORMAT, Verdict};
use crate::run::Options;
use domain::Grain;
use probe::{Method, Prober};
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
    /// Its unit, if the scenario gives the key one: `B` for any size.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unit: Option<String>,
    /// How the search ended.
    pub status: SizingStatus,
    /// What it went by: `exact`, `bound` or `simulation`.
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

/// Varies `key` in `scenario` until `limit` is just met: the smallest buffer or other count, and of
/// any other key the highest value, or the smallest if higher ones do better. The metric must move
/// one way with the key.
pub fn size(
    scenario: &Scenario,
    key: &str,
    limit: &Limit,
    models: &Models,
    options: &Options,
) -> Result<Sizing, Error> {
    let mut prober = Prober::new(scenario, key, limit, models, options)?;
    let (mut bracket, method) = best_search(&mut prober)?;
    // What was found is judged before a simulation stands beside it.
    let is_indistinct = bracket.straddles(&prober.limit);
    if method != Method::Simulation
        && let Some(meets) = &mut bracket.meets
    {
        *meets = prober.confirm(meets.at, method)?;
        if let Some(misses) = &mut bracket.misses {
            *misses = prober.confirm(misses.at, method)?;
        }
    }
    match (&bracket.meets, &bracket.misses) {
        (Some(_), None) if !prober.domain.is_capacity => {
            prober
                .notes
                .push("every value that was tried meets the limit".into());
        }
        (Some(_), Some(_)) if method == Method::Bound => {
            let note = "a worst-case bound decides, so the other side may do in practice";
            prober.notes.push(note.into());
        }
        (None, _) if method == Method::Bound => {
            prober
                .notes
                .push("no worst-case bound meets the limit".into());
        }
        (Some(_) | None, _) => {}
    }
    let status = match status(&bracket) {
        SizingStatus::Found if is_indistinct => SizingStatus::Indistinct,
        status => status,
    };
    let value = bracket
        .meets
        .as_ref()
        .and_then(|side| match prober.domain.grain {
            Grain::Counts | Grain::Bytes => Some((side.at as u64).into()),
            Grain::Reals => serde_json::Number::from_f64(side.at),
        });
    Ok(Sizing {
        format: FORMAT,
        key: key.into(),
        value,
        unit: prober.domain.unit,
        status,
        method: method.name(),
        limit: prober.limit,
        meets: bracket.meets,
        misses: bracket.misses,
        notes: prober.notes,
    })
}

/// By exact values if there are any, by a bound if only that can meet the limit, and else by
/// simulation.
fn best_search(prober: &mut Prober) -> Result<(Bracket, Method), Error> {
    if let Some(bracket) = search(prober, Method::Exact)? {
        let is_exact = bracket.sides().any(|side| side.exact.is_some());
        let method = if is_exact {
            Method::Exact
        } else {
            Method::Simulation
        };
        return Ok((bracket, method));
    }
    if prober.needs_bound()?
        && let Some(bracket) = search(prober, Method::Bound)?
    {
        // Where all bounds miss, a run that meets the limit may only have been lucky.
        if bracket.meets.is_some() || bracket.sides().any(|side| side.bound.is_some()) {
            return Ok((bracket, Method::Bound));
        }
        let note = "no bound shows that any value meets the limit, and a run can miss a worst case";
        prober.notes.push(note.into());
    }
    let bracket = search(prober, Method::Simulation)?;
    Ok((bracket.unwrap_or_default(), Method::Simulation))
}

fn status(bracket: &Bracket) -> SizingStatus {
    if bracket
        .sides()
        .any(|side| side.verdict == Some(Verdict::Disagree))
    {
        SizingStatus::Disagree
    } else if bracket.meets.is_none() {
        SizingStatus::Unmet
    } else {
        SizingStatus::Found
    }
}
