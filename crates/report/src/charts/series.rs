//! A row's values as the marks and traces of a series.

use switchlab_runner::results::{
    Comparison, OVER_POINTS, ReferenceKind, Row, SAMPLE_PATH, Simulated,
};
use switchlab_scenario::derived::DERIVED;
use switchlab_scenario::figure::Figure;

use super::chart::{Mark, Series, Trace, TraceValue};
use crate::deadlines::MAX_DELAY;

/// Values that differ by this share, far less than a figure shows, are the same.
const SAME: f64 = 1e-6;

/// Adds what `figure` shows of `row`, at `x`.
pub(super) fn add_row(series: &mut Series, figure: &Figure, row: &Row, x: f64) {
    // A curve of statistics is drawn as its line alone.
    let is_marked = |simulated: &&Simulated| simulated.method != OVER_POINTS || row.x.is_none();
    let simulated = row
        .simulation
        .as_ref()
        .filter(is_marked)
        .filter(|_| is_shown(figure, "simulation"));
    for reference in &row.references {
        if !is_shown(figure, &reference.name) {
            continue;
        }
        let value = TraceValue {
            x,
            value: reference.value,
            error: error_mark(figure, reference, simulated, x),
            verdict: reference.verdict,
        };
        match reference.name.as_str() {
            DERIVED => add_to_trace(series, "", ReferenceKind::Exact, value),
            name => add_to_trace(series, name, reference.kind, value),
        }
    }
    if let Some(value) = row
        .deadline
        .filter(|_| row.metric == MAX_DELAY && figure.show.is_none())
    {
        let deadline = TraceValue {
            x,
            value,
            error: None,
            verdict: None,
        };
        add_to_trace(series, "deadline", ReferenceKind::Exact, deadline);
    }
    match simulated {
        // A path is one line, with nothing to put error bars on.
        Some(path) if path.method == SAMPLE_PATH => {
            let value = TraceValue {
                x,
                value: path.value,
                error: None,
                verdict: None,
            };
            add_to_trace(series, "", ReferenceKind::Exact, value);
        }
        // The open side of an extreme would be a bar to the edge.
        Some(seen) if seen.is_only_seen() => {
            series.simulation.push(without_interval(x, seen.value))
        }
        Some(simulated) => series.simulation.push(Mark {
            x,
            value: simulated.value,
            low: simulated.low,
            high: simulated.high,
        }),
        None => {}
    }
}

fn without_interval(x: f64, value: f64) -> Mark {
    Mark {
        x,
        value,
        low: value,
        high: Some(value),
    }
}

pub(super) fn is_shown(figure: &Figure, name: &str) -> bool {
    figure
        .show
        .as_ref()
        .is_none_or(|shown| shown.iter().any(|known| known == name))
}

/// The relative error of what `reference` was compared with, if that is shown.
fn error_mark(
    figure: &Figure,
    reference: &Comparison,
    simulated: Option<&Simulated>,
    x: f64,
) -> Option<Mark> {
    let value = reference.relative_error?;
    if let Some(solver) = &reference.against {
        return is_shown(figure, solver).then_some(without_interval(x, value));
    }
    let simulated = simulated?;
    if simulated.is_only_seen() {
        return Some(without_interval(x, value));
    }
    let relative = |limit: f64| limit / reference.value - 1.0;
    (reference.value > 0.0).then(|| Mark {
        x,
        value,
        low: relative(simulated.low),
        high: simulated.high.map(relative),
    })
}

fn add_to_trace(series: &mut Series, name: &str, kind: ReferenceKind, value: TraceValue) {
    match series
        .references
        .iter_mut()
        .find(|trace| trace.name == name)
    {
        Some(trace) => trace.values.push(value),
        None => series.references.push(Trace {
            name: name.into(),
            kind,
            values: vec![value],
        }),
    }
}

pub(super) fn sort_by_x(all: &mut [Series]) {
    for series in all {
        series.simulation.sort_by(|a, b| a.x.total_cmp(&b.x));
        for trace in &mut series.references {
            trace.values.sort_by(|a, b| a.x.total_cmp(&b.x));
        }
    }
}

/// An asymptote that is the same in every series, such as their common limit, is drawn once.
pub(super) fn share_common_traces(all: &mut Vec<Series>) {
    let [first, _, ..] = &all[..] else { return };
    let is_common = |trace: &&Trace| {
        trace.kind == ReferenceKind::Asymptotic
            && all
                .iter()
                .all(|other| other.references.iter().any(|theirs| is_same(trace, theirs)))
    };
    let mut common: Vec<Trace> = first.references.iter().filter(is_common).cloned().collect();
    if common.is_empty() {
        return;
    }
    for series in all.iter_mut() {
        series
            .references
            .retain(|trace| common.iter().all(|shared| shared.name != trace.name));
    }
    for value in common.iter_mut().flat_map(|trace| &mut trace.values) {
        value.error = None;
        value.verdict = None;
    }
    all.push(Series {
        label: "limit".into(),
        simulation: Vec::new(),
        references: common,
    });
}

fn is_same(a: &Trace, b: &Trace) -> bool {
    let is_near = |a: f64, b: f64| (a - b).abs() <= SAME * a.abs();
    a.name == b.name
        && a.values.len() == b.values.len()
        && a.values
            .iter()
            .zip(&b.values)
            .all(|(a, b)| is_near(a.x, b.x) && is_near(a.value, b.value))
}
