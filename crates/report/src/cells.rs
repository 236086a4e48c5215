//! Values as short texts for people to read.

use serde_json::Value;
use switchlab_runner::results::{Comparison, Point, Row, Simulated, Verdict};
use switchlab_scenario::derived::DERIVED;
use switchlab_scenario::number::significant;

/// In the order in which their counts are shown.
pub(crate) const VERDICTS: [Verdict; 4] = [
    Verdict::Agree,
    Verdict::Disagree,
    Verdict::Inconclusive,
    Verdict::Unjudged,
];

/// A swept value: words without their quotes, all else as JSON.
pub(crate) fn parameter(value: &Value) -> String {
    if value.is_null() {
        "all".into()
    } else {
        value
            .as_str()
            .map_or_else(|| value.to_string(), String::from)
    }
}

/// The same, cut to fit a column.
pub(crate) fn short_parameter(value: &Value) -> String {
    let text = parameter(value);
    if text.chars().count() > 24 {
        text.chars().take(23).chain(['…']).collect()
    } else {
        text
    }
}

/// A key without its table: `load` for `traffic.load`.
pub(crate) fn short_key(key: &str) -> &str {
    key.split_once('.').map_or(key, |(_, rest)| rest)
}

/// `load = 0.5, ports = 8`; empty where nothing is swept.
pub(crate) fn place(point: &Point) -> String {
    let parts = point
        .parameters
        .iter()
        .map(|(key, value)| format!("{} = {}", short_key(key), short_parameter(value)));
    parts.collect::<Vec<_>>().join(", ")
}

/// The shortest text that reads back as the same number.
pub(crate) fn exact_number(value: f64) -> String {
    if value != 0.0 && !(1e-5..1e15).contains(&value.abs()) {
        format!("{value:e}")
    } else {
        value.to_string()
    }
}

/// `1.875 ± 0.4%`, or the limits where the interval is too wide for that.
pub(crate) fn estimate(simulated: &Simulated) -> String {
    let Simulated {
        value, low, high, ..
    } = *simulated;
    match high {
        _ if simulated.is_only_seen() => {
            format!("{} seen", significant(value, 5))
        }
        None => significant(value, 4),
        Some(high) if low == high => significant(value, 5),
        Some(high) if value == 0.0 => format!("0 (under {})", significant(high, 2)),
        Some(high) if high > 1.3 * value => {
            format!(
                "{} ({} to {})",
                significant(value, 2),
                significant(low, 2),
                significant(high, 2)
            )
        }
        Some(high) => format!(
            "{} ± {}%",
            significant(value, 5),
            significant(100.0 * (high - value).max(value - low) / value, 2)
        ),
    }
}

/// A relative error with its sign: `+0.12%`.
pub(crate) fn percent(error: f64) -> String {
    format!(
        "{}{}%",
        if error > 0.0 { "+" } else { "" },
        significant(100.0 * error, 2)
    )
}

/// A resolution in percent, rounded up so that it promises no more than it may: `1.3%`.
pub(crate) fn within(resolution: f64) -> String {
    match 100.0 * resolution {
        0.0 => "0%".into(),
        ..0.001 => "0.001%".into(),
        percent => {
            let last_digit = 10f64.powf(percent.log10().floor() - 1.0);
            format!(
                "{}%",
                significant((percent / last_digit - 1e-9).ceil() * last_digit, 2)
            )
        }
    }
}

/// The first `most` of `items`, and how many more there are.
pub(crate) fn listed(
    mut items: impl Iterator<Item = String>,
    most: usize,
    separator: &str,
) -> String {
    let mut shown: Vec<String> = items.by_ref().take(most).collect();
    if let more @ 1.. = items.count() {
        shown.push(format!("and {more} more"));
    }
    shown.join(separator)
}

/// The references that a table shows beside `row`: not the one that only repeats a statistic.
pub(crate) fn shown_references(row: &Row) -> impl Iterator<Item = &Comparison> {
    let repeats = |reference: &Comparison| {
        reference.name == DERIVED
            && row
                .simulation
                .as_ref()
                .is_some_and(|simulated| simulated.value == reference.value)
    };
    row.references
        .iter()
        .filter(move |reference| !repeats(reference))
}

/// The text without characters that would steer a terminal or break XML.
pub fn printable(text: &str) -> String {
    text.chars()
        .map(|c| {
            if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') {
                ' '
            } else {
                c
            }
        })
        .collect()
}
