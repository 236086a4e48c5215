//! Sorting the rows of results into the axes and series of one figure.

use serde_json::Value;

use super::{Chart, Mark, Scale, Series, Trace, TraceValue};
use switchlab_runner::results::{
    Labels, OVER_POINTS, Point, ReferenceKind, Results, Row, SAMPLE_PATH, Simulated,
};
use switchlab_scenario::derived::DERIVED;
use switchlab_scenario::figure::{Figure, Ports};
use switchlab_scenario::formula::Formula;

/// More series than this go on in another chart, and more charts than this are left out.
const MOST_SERIES: usize = 10;
const MOST_CHARTS: usize = 24;

pub(super) struct Arrangement<'a> {
    results: &'a Results,
    figure: &'a Figure,
    labels: Labels,
    /// The keys of each line of the sweep that has more than one step.
    lines: Vec<Vec<&'a str>>,
    /// A swept key, "x" or "port"; empty if nothing varies.
    axis: &'a str,
    ports: Ports,
}

impl<'a> Arrangement<'a> {
    pub fn new(results: &'a Results, figure: &'a Figure) -> Self {
        let sweep = results
            .scenario
            .get("sweep")
            .and_then(Value::as_object)
            .into_iter()
            .flatten();
        let mut lines: Vec<(Vec<&str>, usize)> = sweep
            .map(|(keys, steps)| {
                (
                    keys.split(", ").collect(),
                    steps.as_array().map_or(0, Vec::len),
                )
            })
            .collect();
        lines.retain(|&(_, steps)| steps > 1);
        // A statistic over all points has no place on any line.
        if results.points.last().is_some_and(|last| {
            last.parameters.values().all(Value::is_null)
                && last
                    .results
                    .iter()
                    .any(|row| figure.metrics.contains(&row.metric))
        }) {
            lines.clear();
        }
        let labels = figure
            .metrics
            .first()
            .and_then(|metric| results.metrics.get(metric))
            .cloned()
            .unwrap_or_default();
        let rows = || {
            results
                .points
                .iter()
                .take(1)
                .chain(results.points.iter().skip(1).last())
                .flat_map(|point| &point.results)
                .filter(|row| figure.metrics.contains(&row.metric))
        };
        let port_count = rows().filter_map(|row| row.port).max().unwrap_or(0);
        let is_numeric = |key: &str| {
            results.points.iter().all(|point| {
                point
                    .parameters
                    .get(key)
                    .is_some_and(|value| value.is_number() || value.is_null())
            })
        };
        let free = lines.iter().filter(|(keys, _)| {
            !figure
                .split
                .iter()
                .any(|split| keys.contains(&split.as_str()))
        });
        let longest = free
            .max_by_key(|(keys, steps)| (is_numeric(keys[0]), *steps))
            .map(|(keys, _)| keys[0]);
        let is_curve = rows().any(|row| {
            row.x.is_some()
                && (longest.is_none() || row.x != rows().next().and_then(|first| first.x))
        });
        let asked = figure.x.as_deref().filter(|x| {
            ["x", "port"].contains(x) || lines.iter().any(|(keys, _)| keys.contains(x))
        });
        let axis = asked
            .or(is_curve.then_some("x"))
            .or(longest)
            .unwrap_or(if port_count > 0 { "port" } else { "" });
        let series_of_sweep = results.points.len()
            / lines
                .iter()
                .find(|(keys, _)| keys.contains(&axis))
                .map_or(1, |line| line.1)
                .max(1);
        let shows_each = axis == "port"
            || (port_count > 0 && port_count as usize * series_of_sweep <= MOST_SERIES);
        let ports = figure.ports.clone().unwrap_or(if shows_each {
            Ports::Each
        } else {
            Ports::Whole
        });
        Self {
            results,
            figure,
            labels,
            lines: lines.into_iter().map(|(keys, _)| keys).collect(),
            axis,
            ports,
        }
    }

    pub fn charts(&self) -> Vec<Chart> {
        let mut categories = Vec::new();
        let mut groups: Vec<(String, Vec<Series>)> = Vec::new();
        for point in &self.results.points {
            let variables = self.results.variables(point);
            let group = self.describe(point, true);
            let others = self.describe(point, false);
            for row in point.results.iter().filter(|row| self.shows(row)) {
                let variables: Vec<_> = variables.iter().cloned().chain(row.variables()).collect();
                let value_of = |formula: &Formula| formula.evaluate(&variables).unwrap_or(f64::NAN);
                let x = self
                    .figure
                    .x_formula
                    .as_ref()
                    .map_or_else(|| self.position(point, row, &mut categories), value_of);
                if x.is_finite()
                    && self
                        .figure
                        .when
                        .as_ref()
                        .is_none_or(|when| value_of(when) > 0.0)
                {
                    let label = self.series_label(&others, row);
                    let series = entry(
                        &mut groups,
                        MOST_CHARTS,
                        |known| known.0 == group,
                        || (group.clone(), Vec::new()),
                    );
                    let new = || Series {
                        label: label.clone(),
                        simulation: Vec::new(),
                        references: Vec::new(),
                    };
                    let series = series.and_then(|(_, series)| {
                        entry(
                            series,
                            MOST_CHARTS * MOST_SERIES,
                            |known| known.label == label,
                            new,
                        )
                    });
                    series
                        .into_iter()
                        .for_each(|series| self.add(series, row, x));
                }
            }
        }
        let charts = groups.into_iter().flat_map(|(group, mut series)| {
            series.retain(|series| !series.simulation.is_empty() || !series.references.is_empty());
            series
                .chunks(MOST_SERIES)
                .map(|series| self.chart(&group, series.to_vec(), &categories))
                .collect::<Vec<_>>()
        });
        charts.take(MOST_CHARTS).collect()
    }

    fn shows(&self, row: &Row) -> bool {
        self.figure.metrics.contains(&row.metric)
            && match &self.ports {
                Ports::Whole => row.port.is_none(),
                Ports::Each => row.port.is_some() || row.is_named(),
                Ports::These(ports) => row.port.is_some_and(|port| ports.contains(&port)),
            }
    }

    /// The point's values on the lines that split the figure, or else on those that make its
    /// series.
    fn describe(&self, point: &Point, splitting: bool) -> String {
        let splits = |keys: &[&str]| {
            self.figure
                .split
                .iter()
                .any(|split| keys.contains(&split.as_str()))
        };
        let lines = self
            .lines
            .iter()
            .filter(|keys| !keys.contains(&self.axis) && splits(keys) == splitting);
        let parts = lines.filter_map(|keys| {
            let value = point
                .parameters
                .get(keys[0])
                .filter(|value| !value.is_null())?;
            Some(if value.is_string() {
                text(value)
            } else {
                format!("{} = {}", short(keys[0]), text(value))
            })
        });
        parts.collect::<Vec<_>>().join(", ")
    }

    fn series_label(&self, of_point: &str, row: &Row) -> String {
        let metric = self
            .results
            .metrics
            .get(&row.metric)
            .filter(|_| self.figure.metrics.len() > 1)
            .map(|labels| labels.label.clone());
        let port = row
            .port
            .filter(|_| self.axis != "port")
            .map(|port| format!("port {port}"));
        let x = row
            .x
            .filter(|_| self.axis != "x")
            .map(|x| format!("x = {x}"));
        let parts = [
            metric,
            Some(of_point.to_string()).filter(|text| !text.is_empty()),
            row.node.clone(),
            row.flow.clone(),
            port,
            row.class.map(|class| format!("class {class}")),
            x,
        ];
        parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
    }

    fn position(&self, point: &Point, row: &Row, categories: &mut Vec<String>) -> f64 {
        let is_numeric = || {
            self.results.points.iter().take(1000).all(|point| {
                point
                    .parameters
                    .get(self.axis)
                    .is_some_and(|value| value.is_number() || value.is_null())
            })
        };
        match (self.axis, point.parameters.get(self.axis)) {
            ("x", _) => row.x.unwrap_or(f64::NAN),
            ("port", _) => row.port.map_or(f64::NAN, f64::from),
            (_, Some(value)) if is_numeric() => value.as_f64().unwrap_or(f64::NAN),
            (_, value) => {
                let name = value.map(text).unwrap_or_default();
                let known = categories.iter().position(|known| *known == name);
                categories.extend(known.is_none().then_some(name));
                known.unwrap_or(categories.len() - 1) as f64
            }
        }
    }

    fn add(&self, series: &mut Series, row: &Row, x: f64) {
        let is_shown = |name: &str| {
            self.figure
                .show
                .as_ref()
                .is_none_or(|shown| shown.iter().any(|known| known == name))
        };
        let mut extend = |name: &str, kind, value| {
            let new = || Trace {
                name: name.into(),
                kind,
                values: Vec::new(),
            };
            entry(
                &mut series.references,
                usize::MAX,
                |trace| trace.name == name,
                new,
            )
            .into_iter()
            .for_each(|trace| trace.values.push(value));
        };
        // A curve of statistics is drawn as its line alone.
        let is_marked = |simulated: &&Simulated| simulated.method != OVER_POINTS || row.x.is_none();
        let simulated = row
            .simulation
            .as_ref()
            .filter(is_marked)
            .filter(|_| is_shown("simulation"));
        for reference in row
            .references
            .iter()
            .filter(|reference| is_shown(&reference.name))
        {
            let error =
                reference
                    .relative_error
                    .and_then(|value| match (&reference.against, simulated) {
                        (Some(solver), _) => is_shown(solver).then_some(Mark {
                            x,
                            value,
                            low: value,
                            high: Some(value),
                        }),
                        (None, Some(simulated)) if reference.value > 0.0 => {
                            let relative = |limit: f64| limit / reference.value - 1.0;
                            Some(Mark {
                                x,
                                value,
                                low: relative(simulated.low),
                                high: simulated.high.map(relative),
                            })
                        }
                        (None, _) => None,
                    });
            let value = TraceValue {
                x,
                value: reference.value,
                error,
                verdict: reference.verdict,
            };
            match reference.name.as_str() {
                DERIVED => extend("", ReferenceKind::Exact, value),
                name => extend(name, reference.kind, value),
            }
        }
        match simulated {
            // A path is one line, with nothing to put error bars on.
            Some(path) if path.method == SAMPLE_PATH => {
                extend(
                    "",
                    ReferenceKind::Exact,
                    TraceValue {
                        x,
                        value: path.value,
                        error: None,
                        verdict: None,
                    },
                );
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

    fn chart(&self, group: &str, mut series: Vec<Series>, categories: &[String]) -> Chart {
        let figure = self.figure;
        let labels = &self.labels;
        for series in &mut series {
            series.simulation.sort_by(|a, b| a.x.total_cmp(&b.x));
            series
                .references
                .iter_mut()
                .for_each(|trace| trace.values.sort_by(|a, b| a.x.total_cmp(&b.x)));
        }
        share_common_traces(&mut series);
        let traces = || {
            series
                .iter()
                .flat_map(|series| &series.references)
                .flat_map(|trace| &trace.values)
                .map(|at| (at.x, at.value))
        };
        let values = || {
            series
                .iter()
                .flat_map(|series| &series.simulation)
                .map(|mark| (mark.x, mark.value))
                .chain(traces())
        };
        let spread = |of: fn((f64, f64)) -> f64| {
            let positive = || values().map(of).filter(|&value| value > 0.0);
            if values().map(of).any(|value| value < 0.0) {
                0.0
            } else {
                positive().fold(0.0, f64::max) / positive().fold(f64::MAX, f64::min)
            }
        };
        let is_path = series
            .iter()
            .flat_map(|series| &series.references)
            .any(|trace| trace.name.is_empty());
        let x_label = match self.axis {
            "x" => with_unit(
                labels.x_label.as_deref().unwrap_or("x"),
                labels.x_unit.as_deref().unwrap_or(""),
            ),
            key => sentence_case(&short(key).replace(['_', '.'], " ")),
        };
        let suffix = |separator: &str| {
            if group.is_empty() {
                String::new()
            } else {
                format!("{separator}{group}")
            }
        };
        let title = figure
            .title
            .clone()
            .unwrap_or_else(|| self.results.title.clone());
        let log_x = figure.log_x.unwrap_or(
            categories.is_empty() && values().all(|(x, _)| x > 0.0) && spread(|(x, _)| x) >= 200.0,
        );
        Chart {
            name: figure
                .name
                .clone()
                .unwrap_or_else(|| figure.metrics.join("-"))
                + &suffix("-"),
            title: title + &suffix(": "),
            x: Scale {
                label: figure.x_label.clone().unwrap_or(x_label),
                log: log_x,
                limits: figure.x_range,
                categories: categories.to_vec(),
            },
            y: Scale {
                label: figure
                    .y_label
                    .clone()
                    .unwrap_or_else(|| with_unit(&labels.label, &labels.unit)),
                log: figure.log_y.unwrap_or(
                    !is_path && spread(|(_, y)| y) > if labels.probability { 30.0 } else { 1000.0 },
                ),
                limits: figure.y_range,
                categories: Vec::new(),
            },
            series,
        }
    }
}

/// A reference that is the same in every series, such as their common limit, is drawn once.
fn share_common_traces(series: &mut Vec<Series>) {
    let [first, _, ..] = &series[..] else { return };
    let is_near = |a: f64, b: f64| (a - b).abs() <= 1e-6 * a.abs();
    let is_same = |a: &Trace, b: &Trace| {
        a.name == b.name
            && a.values.len() == b.values.len()
            && a.values
                .iter()
                .zip(&b.values)
                .all(|(a, b)| is_near(a.x, b.x) && is_near(a.value, b.value))
    };
    let is_common = |trace: &&Trace| {
        trace.kind == ReferenceKind::Asymptotic
            && series
                .iter()
                .all(|other| other.references.iter().any(|theirs| is_same(trace, theirs)))
    };
    let mut common: Vec<Trace> = first.references.iter().filter(is_common).cloned().collect();
    series.iter_mut().for_each(|series| {
        series
            .references
            .retain(|trace| common.iter().all(|shared| shared.name != trace.name))
    });
    common
        .iter_mut()
        .flat_map(|trace| &mut trace.values)
        .for_each(|value| (value.error, value.verdict) = (None, None));
    if !common.is_empty() {
        series.push(Series {
            label: "limit".into(),
            simulation: Vec::new(),
            references: common,
        });
    }
}

/// The item that `is_it` finds, or a new one if there are fewer than `most`.
fn entry<T>(
    items: &mut Vec<T>,
    most: usize,
    is_it: impl Fn(&T) -> bool,
    new: impl FnOnce() -> T,
) -> Option<&mut T> {
    let index = items.iter().position(is_it).unwrap_or(items.len());
    if index == items.len() && index < most {
        items.push(new());
    }
    items.get_mut(index)
}

fn short(key: &str) -> &str {
    key.split_once('.').map_or(key, |(_, rest)| rest)
}

fn text(value: &Value) -> String {
    value
        .as_str()
        .map_or_else(|| value.to_string().replace('"', ""), String::from)
}

fn with_unit(label: &str, unit: &str) -> String {
    if unit.is_empty() {
        label.into()
    } else {
        format!("{label} ({unit})")
    }
}

fn sentence_case(text: &str) -> String {
    text.chars()
        .take(1)
        .flat_map(char::to_uppercase)
        .chain(text.chars().skip(1))
        .collect()
}
