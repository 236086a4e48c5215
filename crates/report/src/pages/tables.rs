//! A report's tables of values, one for each metric.

use maud::{Markup, html};
use switchlab_runner::results::{Comparison, Point, Results, Row, Status, Verdict};
use switchlab_scenario::number::significant;

use super::markup::badge;
use crate::cells::{
    estimate, exact_number, percent, printable, short_key, short_parameter, shown_references,
    within,
};

/// The tables share this many lines.
const MOST_LINES: usize = 4000;
/// A longer table starts folded.
const MOST_OPEN_LINES: usize = 20;

/// A row with one of its references, or alone if it shows none.
struct Line<'a> {
    point: &'a Point,
    row: &'a Row,
    reference: Option<&'a Comparison>,
}

/// The lines of each metric, in order of first appearance.
fn lines_by_metric(results: &Results) -> Vec<(&str, Vec<Line<'_>>)> {
    let mut metrics: Vec<(&str, Vec<Line>)> = Vec::new();
    for point in &results.points {
        for row in &point.results {
            let (_, lines) = match metrics.iter().position(|(name, _)| *name == row.metric) {
                Some(index) => &mut metrics[index],
                None => metrics.push_mut((&row.metric, Vec::new())),
            };
            let line = |reference| Line {
                point,
                row,
                reference,
            };
            if shown_references(row).next().is_none() {
                lines.push(line(None));
            }
            lines.extend(shown_references(row).map(Some).map(line));
        }
    }
    metrics
}

pub(super) fn all(results: &Results) -> Markup {
    let metrics = lines_by_metric(results);
    let room = (MOST_LINES / metrics.len().max(1)).max(MOST_OPEN_LINES);
    html! {
        @for (metric, lines) in &metrics {
            @let labels = results.metrics.get(*metric).cloned().unwrap_or_default();
            @let x_label = labels.x_label.as_deref().unwrap_or("x");
            @let table = table(&lines[..lines.len().min(room)], x_label);
            h3 {
                (printable(&labels.label))
                @if !labels.unit.is_empty() { " (" (printable(&labels.unit)) ")" }
                " " small { code { (printable(metric)) } }
            }
            @if lines.len() <= MOST_OPEN_LINES { (table) } @else {
                details {
                    summary {
                        @if lines.len() > room {
                            "The first " (room) " of " (lines.len())
                            " rows; results.csv has them all"
                        } @else { (lines.len()) " rows" }
                    }
                    (table)
                }
            }
        }
    }
}

/// The lines without the columns that are empty.
fn table(lines: &[Line], x_label: &str) -> Markup {
    let keys = lines
        .iter()
        .take(1)
        .flat_map(|line| line.point.parameters.keys())
        .map(|key| short_key(key));
    let fixed = [
        "node",
        "flow",
        "port",
        "class",
        x_label,
        "simulation",
        "reference",
        "kind",
        "value",
        "error",
        "verdict",
        "within",
        "note",
    ];
    let headings: Vec<&str> = keys.chain(fixed).collect();
    let rows: Vec<Vec<Markup>> = lines.iter().map(cells).collect();
    let is_used = |column: usize| {
        rows.iter()
            .any(|row| row.get(column).is_some_and(|cell| !cell.0.is_empty()))
    };
    let used: Vec<usize> = (0..headings.len())
        .filter(|&column| is_used(column))
        .collect();
    html! {
        div.scroll tabindex="0" { table {
            thead { tr { @for &column in &used { th { (printable(headings[column])) } } } }
            tbody { @for row in &rows {
                tr { @for cell in used.iter().filter_map(|&column| row.get(column)) {
                    td { (cell) }
                } }
            } }
        } }
    }
}

fn cells(line: &Line) -> Vec<Markup> {
    let Line {
        point,
        row,
        reference,
    } = *line;
    let text = |text: Option<String>| html! { (printable(&text.unwrap_or_default())) };
    let against = reference
        .and_then(|reference| reference.against.as_ref())
        .map(|name| format!("compared with {name}"));
    let status = (point.status != Status::Ok).then(|| format!("{} point", point.status.name()));
    let limit = reference
        .and_then(|reference| reference.limit.as_ref())
        .map(|limit| format!("judged in the limit {} → ∞", limit.along));
    let why = reference.and_then(|reference| reference.note.clone().or(reference.reason.clone()));
    let notes: Vec<String> = [status, limit.or(against), why]
        .into_iter()
        .flatten()
        .collect();
    let agreeing = reference.filter(|reference| reference.verdict == Some(Verdict::Agree));
    let fixed = [
        text(row.node.clone()),
        text(row.flow.clone()),
        text(row.port.map(|port| port.to_string())),
        text(row.class.map(|class| class.to_string())),
        text(row.x.map(exact_number)),
        text(row.simulation.as_ref().map(estimate)),
        text(reference.map(|reference| reference.name.clone())),
        text(reference.map(|reference| reference.kind.name().into())),
        text(reference.map(|reference| significant(reference.value, 6))),
        text(
            reference
                .and_then(|reference| reference.relative_error)
                .map(percent),
        ),
        reference
            .and_then(|reference| reference.verdict)
            .map(badge)
            .unwrap_or_default(),
        text(
            agreeing
                .and_then(|reference| reference.resolution)
                .map(within),
        ),
        text(Some(notes.join("; "))),
    ];
    point
        .parameters
        .values()
        .map(|value| text(Some(short_parameter(value))))
        .chain(fixed)
        .collect()
}
