//! `results.csv`: one row for each simulated or reference value.

use serde_json::Value;
use switchlab_runner::results::{Results, Row, Verdict};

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
    let mut writer = csv::Writer::from_writer(Vec::new());
    let mut write = |cells: Vec<String>| {
        writer
            .write_record(cells)
            .expect("rows of one length go to memory")
    };
    let keys = results
        .points
        .iter()
        .take(1)
        .flat_map(|point| point.parameters.keys());
    let has_names = results
        .points
        .iter()
        .flat_map(|point| &point.results)
        .any(Row::is_named);
    let name_columns = if has_names { NAME_COLUMNS.len() } else { 0 };
    write(
        keys.map(|key| as_text(key))
            .chain(COLUMNS.map(String::from))
            .chain(
                NAME_COLUMNS
                    .map(String::from)
                    .into_iter()
                    .take(name_columns),
            )
            .collect(),
    );
    let number = |value: Option<f64>| value.map(exact_number).unwrap_or_default();
    for point in &results.points {
        let parameters = point.parameters.values().map(|value| match value {
            Value::Null => String::new(),
            Value::String(text) => as_text(text),
            other => parameter(other),
        });
        let parameters: Vec<String> = parameters.collect();
        for row in &point.results {
            let start = [
                point.status.name().into(),
                as_text(&row.metric),
                number(row.port.map(f64::from)),
                number(row.x),
            ];
            let names =
                [&row.node, &row.flow].map(|name| as_text(name.as_deref().unwrap_or_default()));
            let mut write_value = |rest: [String; 9], resolution: Option<f64>| {
                let end = [row.class.map(f64::from), resolution].map(number);
                write([&parameters[..], &start, &rest, &end, &names[..name_columns]].concat())
            };
            if row.simulation.is_some() || row.references.is_empty() {
                let [value, low, high] = row
                    .simulation
                    .as_ref()
                    .map_or([None; 3], |s| [Some(s.value), Some(s.low), s.high])
                    .map(number);
                let method = row
                    .simulation
                    .as_ref()
                    .map(|simulated| as_text(&simulated.method))
                    .unwrap_or_default();
                let empty = String::new;
                write_value(
                    [
                        "simulation".into(),
                        empty(),
                        value,
                        low,
                        high,
                        method,
                        empty(),
                        empty(),
                        empty(),
                    ],
                    None,
                );
            }
            for reference in &row.references {
                write_value(
                    [
                        as_text(&reference.name),
                        reference.kind.name().into(),
                        exact_number(reference.value),
                        number(reference.bounds.map(|(low, _)| low)),
                        number(reference.bounds.map(|(_, high)| high)),
                        String::new(),
                        exact_number(reference.tolerance),
                        number(reference.relative_error),
                        reference.verdict.map_or("", Verdict::name).into(),
                    ],
                    reference.resolution,
                );
            }
        }
    }
    String::from_utf8_lossy(&writer.into_inner().expect("memory needs no flush")).into_owned()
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
