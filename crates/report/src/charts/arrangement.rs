//! What goes on the horizontal axis of one figure, and what tells its charts and series apart.

use std::collections::HashSet;

use serde_json::Value;
use switchlab_runner::results::{Point, Results, Row};
use switchlab_scenario::figure::{Figure, Ports};

use super::words::{short, text};

/// More series than this go on in another chart.
pub(super) const MOST_SERIES: usize = 10;

/// The axes that are not swept keys: the x of a curve, the ports, and the flows.
pub(super) const CURVE: &str = "x";
pub(super) const PORT: &str = "port";
pub(super) const FLOW: &str = "flow";

/// More flows than this are not put on an axis unasked.
const MOST_FLOWS_ON_AXIS: usize = 16;

pub(super) struct Arrangement<'a> {
    pub results: &'a Results,
    pub figure: &'a Figure,
    /// A swept key, `CURVE`, `PORT` or `FLOW`; empty if nothing varies.
    pub axis: &'a str,
    lines: Vec<SweepLine<'a>>,
    parts: Parts,
    /// Whether the rows of nodes fit beside that of the whole system.
    has_few_nodes: bool,
}

/// The rows that a figure draws.
enum Parts {
    Ports(Ports),
    /// Those of these flows, or of all if there are none.
    Flows(Vec<String>),
}

/// Keys that are swept together.
struct SweepLine<'a> {
    keys: Vec<&'a str>,
    steps: usize,
}

/// What the steps of a line of the sweep become, if it is not the axis.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Division {
    Charts,
    Series,
}

impl SweepLine<'_> {
    fn has(&self, key: &str) -> bool {
        self.keys.contains(&key)
    }

    fn division(&self, figure: &Figure) -> Division {
        if figure.split.iter().any(|key| self.has(key)) {
            Division::Charts
        } else {
            Division::Series
        }
    }
}

impl<'a> Arrangement<'a> {
    pub fn new(results: &'a Results, figure: &'a Figure) -> Self {
        let lines = sweep_lines(results, figure);
        let rows = sample_rows(results, figure);
        let axis = choose_axis(results, figure, &lines, &rows);
        let parts = match (&figure.ports, flow_count(&rows)) {
            _ if axis == FLOW || !figure.flows.is_empty() => Parts::Flows(figure.flows.clone()),
            (Some(ports), _) => Parts::Ports(ports.clone()),
            (None, flows) if flows == 0 || axis == PORT => {
                Parts::Ports(usual_ports(results, axis, &lines, &rows))
            }
            (None, flows) if flows * series_of_sweep(results, axis, &lines) <= MOST_SERIES => {
                Parts::Flows(Vec::new())
            }
            (None, _) => Parts::Ports(Ports::Whole),
        };
        Self {
            results,
            figure,
            axis,
            lines,
            parts,
            has_few_nodes: node_count(&rows) < MOST_SERIES,
        }
    }

    pub fn shows(&self, row: &Row) -> bool {
        self.figure.metrics.contains(&row.metric)
            && match &self.parts {
                Parts::Ports(Ports::Whole) => {
                    row.port.is_none()
                        && row.flow.is_none()
                        && (row.node.is_none() || self.has_few_nodes)
                }
                Parts::Ports(Ports::Each) => row.port.is_some() || row.node.is_some(),
                Parts::Ports(Ports::These(ports)) => {
                    row.port.is_some_and(|port| ports.contains(&port))
                }
                Parts::Flows(names) => {
                    let flow = row.flow.as_ref();
                    flow.is_some_and(|flow| names.is_empty() || names.contains(flow))
                }
            }
    }

    /// The point's values on the lines of the sweep that make this `division`.
    pub fn describe(&self, point: &Point, division: Division) -> String {
        let mut parts = Vec::new();
        for line in &self.lines {
            if line.has(self.axis) || line.division(self.figure) != division {
                continue;
            }
            let key = line.keys[0];
            match point.parameters.get(key) {
                None | Some(Value::Null) => {}
                Some(Value::String(word)) => parts.push(word.clone()),
                Some(value) => parts.push(format!("{} = {}", short(key), text(value))),
            }
        }
        parts.join(", ")
    }

    pub fn series_label(&self, of_point: &str, row: &Row) -> String {
        let metric = self
            .results
            .metrics
            .get(&row.metric)
            .filter(|_| self.figure.metrics.len() > 1)
            .map(|labels| labels.label.clone());
        let port = row
            .port
            .filter(|_| self.axis != PORT)
            .map(|port| format!("port {port}"));
        let x = row
            .x
            .filter(|_| self.axis != CURVE)
            .map(|x| format!("x = {x}"));
        let parts = [
            metric,
            Some(of_point.to_string()).filter(|text| !text.is_empty()),
            row.node.clone(),
            row.flow.clone().filter(|_| self.axis != FLOW),
            port,
            row.class.map(|class| format!("class {class}")),
            x,
        ];
        parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
    }
}

/// The lines of the sweep that have more than one step.
fn sweep_lines<'a>(results: &'a Results, figure: &Figure) -> Vec<SweepLine<'a>> {
    // A statistic over all points has no place on any line.
    let is_statistic = results.points.last().is_some_and(|last| {
        last.parameters.values().all(Value::is_null)
            && last
                .results
                .iter()
                .any(|row| figure.metrics.contains(&row.metric))
    });
    if is_statistic {
        return Vec::new();
    }
    let sweep = results.scenario.get("sweep").and_then(Value::as_object);
    sweep
        .into_iter()
        .flatten()
        .map(|(keys, steps)| SweepLine {
            keys: keys.split(", ").collect(),
            steps: steps.as_array().map_or(0, Vec::len),
        })
        .filter(|line| line.steps > 1)
        .collect()
}

/// The figure's rows at the first and the last point, which stand for all.
fn sample_rows<'a>(results: &'a Results, figure: &Figure) -> Vec<&'a Row> {
    let ends = match &results.points[..] {
        [first, .., last] => vec![first, last],
        few => few.iter().collect(),
    };
    ends.into_iter()
        .flat_map(|point| &point.results)
        .filter(|row| figure.metrics.contains(&row.metric))
        .collect()
}

/// The axis that the figure asks for, or else a curve's x, the longest line of the sweep (numbers
/// before words), or the ports.
fn choose_axis<'a>(
    results: &Results,
    figure: &'a Figure,
    lines: &[SweepLine<'a>],
    rows: &[&Row],
) -> &'a str {
    if let Some(asked) = figure.x.as_deref()
        && ([CURVE, PORT, FLOW].contains(&asked) || lines.iter().any(|line| line.has(asked)))
    {
        return asked;
    }
    let longest = lines
        .iter()
        .filter(|line| line.division(figure) == Division::Series)
        .max_by_key(|line| (is_numeric(&results.points, line.keys[0]), line.steps));
    let has_x = rows.iter().any(|row| row.x.is_some());
    let x_varies = rows.iter().any(|row| row.x.is_some() && row.x != rows[0].x);
    match longest {
        Some(_) if x_varies => CURVE,
        Some(line) => line.keys[0],
        None if has_x => CURVE,
        None if (1..=MOST_FLOWS_ON_AXIS).contains(&flow_count(rows)) => FLOW,
        None if port_count(rows) > 0 => PORT,
        None => "",
    }
}

/// Each port, if the ports are the axis or their series fit one chart.
fn usual_ports(results: &Results, axis: &str, lines: &[SweepLine], rows: &[&Row]) -> Ports {
    let ports = port_count(rows);
    if axis == PORT || (ports > 0 && ports * series_of_sweep(results, axis, lines) <= MOST_SERIES) {
        Ports::Each
    } else {
        Ports::Whole
    }
}

/// The points of the sweep at one place on the axis.
fn series_of_sweep(results: &Results, axis: &str, lines: &[SweepLine]) -> usize {
    let on_axis = lines.iter().find(|line| line.has(axis));
    results.points.len() / on_axis.map_or(1, |line| line.steps)
}

fn flow_count(rows: &[&Row]) -> usize {
    let names: HashSet<&String> = rows.iter().filter_map(|row| row.flow.as_ref()).collect();
    names.len()
}

fn node_count(rows: &[&Row]) -> usize {
    let names: HashSet<&String> = rows.iter().filter_map(|row| row.node.as_ref()).collect();
    names.len()
}

fn port_count(rows: &[&Row]) -> usize {
    rows.iter().filter_map(|row| row.port).max().unwrap_or(0) as usize
}

/// Whether `key` is a number at each of the `points` that gives it a value.
pub(super) fn is_numeric(points: &[Point], key: &str) -> bool {
    points.iter().all(|point| {
        point
            .parameters
            .get(key)
            .is_some_and(|value| value.is_number() || value.is_null())
    })
}
