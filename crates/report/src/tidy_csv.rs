//! `results.csv`: one row for each simulated or reference value.

use serde_json::Value;
use switchlab_runner::results::{Comparison, Point, Results, Row, Verdict};

use crate::cells::{exact_number, parameter};

const COLUMNS: [&str; 15] = [
    "status",
    "metric",
    "port",
    "x",
    "source",
    "kind",
    "value",
    "low",
    "high",
    "method",
    "tolerance",
    "relative_error",
    "verdict",
    "class",
    "resolution",
];

/// These follow if any row has a node or a flow.
const NAME_COLUMNS: [&str; 2] = ["node", "flow"];

/// The results as tidy CSV: a column for each swept key, then the value and its source.
pub fn csv(results: &Results) -> String {
    let mut rows = results.points.iter().flat_map(|point| &point.results);
    let name_columns = if rows.any(Row::is_named) {
        NAME_COLUMNS.len()
    } else {
        0
    };
    let mut writer = csv::Writer::from_writer(Vec::new());
    let mut write = |mut cells: Vec<String>| {
        cells.truncate(cells.len() - NAME_COLUMNS.len() + name_columns);
        writer
            .write_record(cells)
            .expect("rows of one length go to memory")
    };
    write(headings(results));
    for point in &results.points {
        let parameters: Vec<String> = point.parameters.values().map(parameter_cell).collect();
        for row in &point.results {
            for source in sources(row) {
                write([&parameters[..], &cells(point, row, source)].concat());
            }
        }
    }
    String::from_utf8_lossy(&writer.into_inner().expect("memory needs no flush")).into_owned()
}

fn headings(results: &Results) -> Vec<String> {
    let mut headings = Vec::new();
    if let Some(point) = results.points.first() {
        headings.extend(point.parameters.keys().map(|key| as_text(key)));
    }
    headings.extend(COLUMNS.map(String::from));
    headings.extend(NAME_COLUMNS.map(String::from));
    headings
}

/// What the simulation, or one reference, says of a row.
#[derive(Default)]
struct Source<'a> {
    name: &'a str,
    kind: &'a str,
    value: Option<f64>,
    low: Option<f64>,
    high: Option<f64>,
    method: &'a str,
    tolerance: Option<f64>,
    relative_error: Option<f64>,
    verdict: Option<Verdict>,
    resolution: Option<f64>,
}

impl<'a> Source<'a> {
    fn simulation(row: &'a Row) -> Self {
        let mut source = Self {
            name: "simulation",
            ..Self::default()
        };
        if let Some(simulated) = &row.simulation {
            source.value = Some(simulated.value);
            source.low = Some(simulated.low);
            source.high = simulated.high;
            source.method = &simulated.method;
        }
        source
    }

    fn reference(reference: &'a Comparison) -> Self {
        Self {
            name: &reference.name,
            kind: reference.kind.name(),
            value: Some(reference.value),
            low: reference.bounds.map(|(low, _)| low),
            high: reference.bounds.map(|(_, high)| high),
            method: "",
            tolerance: Some(reference.tolerance),
            relative_error: reference.relative_error,
            verdict: reference.verdict,
            resolution: reference.resolution,
        }
    }
}

/// A row with no value at all still gets a line, for its simulation.
fn sources(row: &Row) -> Vec<Source<'_>> {
    let mut sources = Vec::new();
    if row.simulation.is_some() || row.references.is_empty() {
        sources.push(Source::simulation(row));
    }
    sources.extend(row.references.iter().map(Source::reference));
    sources
}

/// The cells under `COLUMNS` and `NAME_COLUMNS`.
fn cells(point: &Point, row: &Row, source: Source) -> [String; COLUMNS.len() + NAME_COLUMNS.len()] {
    let number = |value: Option<f64>| value.map(exact_number).unwrap_or_default();
    [
        point.status.name().into(),
        as_text(&row.metric),
        number(row.port.map(f64::from)),
        number(row.x),
        as_text(source.name),
        source.kind.into(),
        number(source.value),
        number(source.low),
        number(source.high),
        as_text(source.method),
        number(source.tolerance),
        number(source.relative_error),
        source.verdict.map_or("", Verdict::name).into(),
        number(row.class.map(f64::from)),
        number(source.resolution),
        as_text(row.node.as_deref().unwrap_or_default()),
        as_text(row.flow.as_deref().unwrap_or_default()),
    ]
}

fn parameter_cell(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => as_text(text),
        other => parameter(other),
    }
}

/// A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first.
fn as_text(text: &str) -> String {
    let looks_like_formula =
        text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']);
    if looks_like_formula {
        format!("'{text}")
    } else {
        text.into()
    }
}
