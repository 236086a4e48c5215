//! What a verdict covers: within how much it agrees, what it leaves open, and what nothing checked.

use switchlab_runner::results::{
    Conclusion, Pair, Point, Results, Strictness, Summary, Unmatched, Verdict,
};

use crate::cases::Case;
use crate::cells::{listed, printable, within};

/// The most lines of one kind, and the most places in a line for the scenario's references and for
/// built-in ones.
const MOST_LINES: usize = 12;
const MOST_OWN_PLACES: usize = 20;
const MOST_BUILT_IN_PLACES: usize = 3;

/// The lines that stand above the verdict in a terminal.
pub fn scope(results: &Results) -> String {
    scope_lines(results)
        .iter()
        .map(|line| format!("{line}\n"))
        .collect()
}

pub(crate) fn scope_lines(results: &Results) -> Vec<String> {
    let summary = Summary::of(results);
    let idle = idle_references(results, &summary).into_iter();
    let kinds = [
        unjudged(results),
        agreements(&summary),
        inconclusive(results, Case::all(results, Verdict::Inconclusive)),
        unmatched(results.unmatched.iter()),
        idle.map(|(metric, name)| format!("not compared: `{name}` for {metric}, at any point"))
            .collect(),
        not_checked(results).into_iter().collect(),
        limits_alone(&summary).into_iter().collect(),
    ];
    let cut = |lines: Vec<String>| {
        let more = (lines.len() > MOST_LINES)
            .then(|| format!("  and {} more in results.json", lines.len() - MOST_LINES));
        lines.into_iter().take(MOST_LINES).chain(more)
    };
    kinds
        .into_iter()
        .flat_map(cut)
        .map(|line| printable(&line))
        .collect()
}

/// The same in a few words, for a list of scenarios; empty if there is nothing to say.
pub fn brief_scope(results: &Results) -> String {
    let summary = Summary::of(results);
    let resolutions = || {
        summary
            .pairs
            .iter()
            .filter(|pair| pair.limit.is_none())
            .filter_map(|pair| pair.resolution)
    };
    let mut parts = Vec::new();
    if let Some((finest, coarsest)) = resolutions()
        .reduce(f64::min)
        .zip(resolutions().reduce(f64::max))
    {
        let mut ends = vec![within(finest), within(coarsest)];
        ends.dedup();
        parts.push(format!("within {}", ends.join(" to ")));
    }
    if let Some(unchecked) = not_checked(results) {
        parts.push(unchecked);
    }
    printable(
        &parts
            .iter()
            .map(|part| format!("; {part}"))
            .collect::<String>(),
    )
}

fn not_checked(results: &Results) -> Option<String> {
    let metrics = unchecked(results);
    (!metrics.is_empty()).then(|| format!("not checked: {}", metrics.join(", ")))
}

/// The metrics that were simulated and not judged. One that was judged at some points says at how
/// many it was not.
pub(crate) fn unchecked(results: &Results) -> Vec<String> {
    let at_points = results.points.iter().flat_map(|point| {
        point
            .unchecked
            .iter()
            .flatten()
            .map(move |metric| (metric, point))
    });
    let describe = |(metric, unchecked_at): (&String, Vec<&Point>)| {
        let has_it = results
            .points
            .iter()
            .filter(|point| point.results.iter().any(|row| row.metric == *metric));
        match has_it.count() {
            points if points == unchecked_at.len() => metric.clone(),
            points => format!("{metric} (at {} of {points} points)", unchecked_at.len()),
        }
    };
    grouped(at_points).into_iter().map(describe).collect()
}

/// The metric and the name of each of the scenario's own references.
fn own_references(results: &Results) -> impl Iterator<Item = (&str, &str)> {
    let entries = results
        .scenario
        .get("reference")
        .and_then(|own| own.as_array())
        .into_iter()
        .flatten();
    entries.filter_map(|entry| entry["metric"].as_str().zip(entry["name"].as_str()))
}

/// Those of them that have no verdict anywhere, though the scenario was simulated.
pub(crate) fn idle_references<'a>(
    results: &'a Results,
    summary: &Summary,
) -> Vec<(&'a str, &'a str)> {
    let was_simulated = results.points.iter().any(|point| !point.paths.is_empty());
    let has_verdict = |&(metric, name): &(&str, &str)| {
        summary
            .pairs
            .iter()
            .any(|pair| pair.metric == metric && pair.reference == name)
    };
    own_references(results)
        .filter(|own| was_simulated && !has_verdict(own))
        .collect()
}

/// Why agreements do not make the verdict `agree`, if they do not.
fn limits_alone(summary: &Summary) -> Option<String> {
    let is_so = summary.conclude(Strictness::Lenient) == Conclusion::NothingJudged
        && summary.count(Verdict::Agree) > 0;
    is_so.then(|| {
        "only limits were judged, and they say nothing of the scenario's own points".into()
    })
}

/// A line for each reference that agrees somewhere.
fn agreements(summary: &Summary) -> Vec<String> {
    let pairs = summary
        .pairs
        .iter()
        .filter(|pair| pair.verdict() == Verdict::Agree);
    let groups = grouped(pairs.map(|pair| {
        (
            agreement(pair),
            format!("{}{}", pair.metric, resolution(pair)),
        )
    }));
    groups
        .into_iter()
        .map(|(start, metrics)| format!("{start}: {}", metrics.join(", ")))
        .collect()
}

/// `agrees with exact`, or `agrees with large-n in the limit ports → ∞`.
pub(crate) fn agreement(pair: &Pair) -> String {
    let limit = pair
        .limit
        .as_ref()
        .map(|along| format!(" in the limit {along} → ∞"))
        .unwrap_or_default();
    format!("agrees with {}{limit}", pair.reference)
}

/// ` within 1.2%`, or nothing in results that do not say.
pub(crate) fn resolution(pair: &Pair) -> String {
    pair.resolution
        .map(|resolution| format!(" within {}", within(resolution)))
        .unwrap_or_default()
}

/// A line for each metric, reference and reason among `cases`. Those of the scenario's own
/// references come first.
pub(crate) fn inconclusive<'a>(
    results: &Results,
    cases: impl Iterator<Item = Case<'a>>,
) -> Vec<String> {
    let is_own = |name: &str| own_references(results).any(|(_, own)| own == name);
    let mut groups = grouped(cases.map(|case| {
        (
            (
                &case.row.metric,
                &case.reference.name,
                &case.reference.reason,
            ),
            case,
        )
    }));
    groups.sort_by_key(|((_, name, _), _)| !is_own(name));
    let line =
        |((metric, name, reason), cases): ((&String, &String, &Option<String>), Vec<Case>)| {
            let most = if is_own(name) {
                MOST_OWN_PLACES
            } else {
                MOST_BUILT_IN_PLACES
            };
            let place = |case: &Case| match case.place() {
                place if place.is_empty() && cases.len() > 1 => "the whole system".into(),
                place => place,
            };
            let places = listed(cases.iter().map(place), most, "; ");
            let at = if places.is_empty() { "" } else { " at " };
            let reason = reason
                .as_ref()
                .map(|reason| format!(": {reason}"))
                .unwrap_or_default();
            format!("inconclusive: {metric} against {name}{at}{places}{reason}")
        };
    groups.into_iter().map(line).collect()
}

/// A line for each reference whose table has rows that match no point.
pub(crate) fn unmatched<'a>(rows: impl Iterator<Item = &'a Unmatched>) -> Vec<String> {
    let groups = grouped(rows.map(|row| ((&row.metric, &row.reference), row)));
    let lines = groups.into_iter().map(|((metric, name), rows)| {
        let rows = listed(
            rows.iter()
                .map(|row| format!("line {} ({})", row.line, row.place)),
            MOST_OWN_PLACES,
            ", ",
        );
        format!("unmatched: these rows of `{name}` for {metric} match no point: {rows}")
    });
    lines.collect()
}

/// A line for each reason why references are unjudged.
fn unjudged(results: &Results) -> Vec<String> {
    let cases = Case::all(results, Verdict::Unjudged);
    let groups = grouped(cases.filter_map(|case| Some((case.reference.note.as_ref()?, case))));
    let line = |(reason, cases): (&String, Vec<Case>)| {
        let distinct = |names: Vec<&String>| {
            let names = grouped(names.into_iter().map(|name| (name.as_str(), ())));
            names
                .into_iter()
                .map(|(name, _)| name)
                .collect::<Vec<_>>()
                .join(", ")
        };
        let references = distinct(cases.iter().map(|case| &case.reference.name).collect());
        let metrics = distinct(cases.iter().map(|case| &case.row.metric).collect());
        format!("unjudged: {references} for {metrics}: {reason}")
    };
    groups.into_iter().map(line).collect()
}

/// The values of each key, in the order in which the keys first come.
fn grouped<K: PartialEq, V>(entries: impl Iterator<Item = (K, V)>) -> Vec<(K, Vec<V>)> {
    let mut groups: Vec<(K, Vec<V>)> = Vec::new();
    for (key, value) in entries {
        match groups.iter_mut().find(|(known, _)| *known == key) {
            Some((_, values)) => values.push(value),
            None => groups.push((key, vec![value])),
        }
    }
    groups
}
