//! The answer of `size`, for a terminal.

use switchlab_runner::size::{Side, Sizing, SizingStatus};
use switchlab_scenario::number::significant;

use crate::cells::{estimate, exact_number, printable};
use crate::terminal::aligned;

/// Both sides of the answer, and then the answer in one line.
pub fn sizing(sizing: &Sizing) -> String {
    let unit = sizing
        .unit
        .as_ref()
        .map(|unit| format!(" {unit}"))
        .unwrap_or_default();
    let line = |(side, outcome): (&Option<Side>, &str)| {
        let Side {
            at,
            exact,
            bound,
            simulation,
            verdict,
            ..
        } = side.as_ref()?;
        let simulated = simulation.as_ref().map_or_else(
            || {
                if exact.or(*bound).is_some() {
                    ""
                } else {
                    "unstable"
                }
                .into()
            },
            estimate,
        );
        let exact = exact.map(|exact| significant(exact, 6)).unwrap_or_default();
        Some(vec![
            exact_number(*at) + &unit,
            outcome.into(),
            simulated,
            exact,
            bound.map(|bound| significant(bound, 6)).unwrap_or_default(),
            verdict.map_or("", |verdict| verdict.name()).into(),
        ])
    };
    let headings = [
        sizing.key.as_str(),
        "limit",
        "simulation",
        "exact",
        "bound",
        "verdict",
    ]
    .map(String::from)
    .to_vec();
    let lines: Vec<_> = [headings]
        .into_iter()
        .chain(
            [(&sizing.misses, "missed"), (&sizing.meets, "met")]
                .into_iter()
                .filter_map(line),
        )
        .collect();
    let notes: String = sizing
        .notes
        .iter()
        .take(4)
        .map(|note| format!("note: {}\n", printable(note)))
        .collect();
    let key = &sizing.key;
    let limit = &sizing.limit;
    let answer = match (&sizing.value, sizing.status) {
        (None, _) => format!("no value of {key} meets {limit}"),
        (Some(value), SizingStatus::Indistinct) => format!(
            "{key} = {value}{unit} may meet {limit}, but it cannot be told from its neighbour at \
             this precision"
        ),
        (Some(value), SizingStatus::Disagree) => {
            format!("{key} = {value}{unit} meets {limit} in theory, but the simulation disagrees")
        }
        (Some(value), _) => format!("{key} = {value}{unit} meets {limit}"),
    };
    format!("{}\n{notes}{}\n", aligned(&lines), printable(&answer))
}
