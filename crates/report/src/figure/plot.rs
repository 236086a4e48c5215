//! A chart's data as axes, marks, curves and legend entries.

use switchlab_runner::results::{ReferenceKind, Verdict};

use super::axis::{Axis, Numbers};
use super::canvas::Colour;
use super::legend::Entry;
use super::panel::Panel;
use super::style::{BLACK, GREY, Marker, colour, dashes};
use crate::charts::{Chart, Mark, Trace, TraceValue};

/// The most steps between ticks that the main panel, and the low one for errors, have room for.
const MAIN_STEPS: f64 = 8.0;
const ERROR_STEPS: f64 = 5.0;

pub(super) struct Plot<'a> {
    chart: &'a Chart,
    /// The first trace of each name.
    references: Vec<&'a Trace>,
    pub x: Axis,
    pub y: Axis,
    /// In percent; `None` when nothing was compared.
    pub error: Option<Axis>,
}

impl<'a> Plot<'a> {
    pub fn new(chart: &'a Chart) -> Self {
        let mut references: Vec<&Trace> = Vec::new();
        for (_, trace) in traces(chart).filter(|(_, trace)| !trace.values.is_empty()) {
            if references.iter().all(|known| known.name != trace.name) {
                references.push(trace);
            }
        }
        let marks = || chart.series.iter().flat_map(|series| &series.simulation);
        let values = || traces(chart).flat_map(|(_, trace)| &trace.values);
        let x = if chart.x.categories.is_empty() {
            let xs: Vec<f64> = marks()
                .map(|mark| mark.x)
                .chain(values().map(|value| value.x))
                .collect();
            let numbers = if xs.iter().all(|x| x.fract() == 0.0) {
                Numbers::Whole
            } else {
                Numbers::Any
            };
            Axis::numeric(&xs, &chart.x, MAIN_STEPS, numbers)
        } else {
            Axis::categorical(&chart.x.categories)
        };
        // A lower limit near 0 would stretch a log axis over decades that hold nothing.
        let low = |mark: &Mark| (!chart.y.log || mark.low > mark.value / 30.0).then_some(mark.low);
        let shown = || values().filter(|value| x.inside(value.x).is_some());
        let ys = marks().filter(|mark| x.inside(mark.x).is_some());
        let ys = ys
            .flat_map(|mark| [Some(mark.value), low(mark), mark.high])
            .flatten();
        let ys: Vec<f64> = ys.chain(shown().map(|value| value.value)).collect();
        let y = Axis::numeric(&ys, &chart.y, MAIN_STEPS, Numbers::Any);
        let error = error_axis(&shown().collect::<Vec<_>>());
        Self {
            chart,
            references,
            x,
            y,
            error,
        }
    }

    pub fn draw_values(&self, panel: &Panel) {
        for (series, trace) in traces(self.chart) {
            let colour = self.trace_colour(series, trace);
            let reference = self.number(trace);
            let values: Vec<_> = trace
                .values
                .iter()
                .map(|value| (self.dodged(series, value.x), value.value))
                .collect();
            if self.is_marked(trace) {
                for at in values.iter().filter_map(|&(x, y)| panel.place(x, y)) {
                    Marker::Open(reference).draw(panel.canvas, at, colour);
                }
            } else {
                panel.curve(&values, colour, 1.5, dashes(reference));
                if !self.is_single() && self.chart.series[series].simulation.is_empty() {
                    // A few marks, staggered among the series, tell the curves apart without
                    // colour.
                    let every = values.len().div_ceil(6).max(1);
                    let few = values
                        .iter()
                        .skip(series * every / self.chart.series.len())
                        .step_by(every);
                    for at in few.filter_map(|&(x, y)| panel.place(x, y)) {
                        Marker::Hollow(series).draw(panel.canvas, at, colour);
                    }
                }
            }
        }
        for (index, series) in self.chart.series.iter().enumerate() {
            let colour = if self.is_single() {
                BLACK
            } else {
                colour(index)
            };
            for mark in &series.simulation {
                let mark = &self.moved(index, mark, 1.0);
                if let Some(at) = panel.place(mark.x, mark.value) {
                    panel.bar(mark, colour);
                    Marker::Solid(index).draw(panel.canvas, at, colour);
                } else if let Some(at) = self
                    .upper_limit(mark)
                    .and_then(|high| panel.place(mark.x, high))
                {
                    Marker::UpperLimit.draw(panel.canvas, at, colour);
                }
            }
        }
        for (series, trace) in traces(self.chart) {
            let places = trace.values.iter().filter(|value| disagrees(value));
            for at in
                places.filter_map(|value| panel.place(self.dodged(series, value.x), value.value))
            {
                Marker::Disagrees.draw(panel.canvas, at, BLACK);
            }
        }
    }

    pub fn draw_errors(&self, panel: &Panel) {
        if let Some(zero) = panel.y.inside(0.0) {
            panel
                .canvas
                .line(&[panel.at(0.0, zero), panel.at(1.0, zero)], GREY, 0.9);
        }
        for (series, trace) in traces(self.chart) {
            let colour = self.trace_colour(series, trace);
            let reference = self.number(trace);
            let errors = trace
                .values
                .iter()
                .filter_map(|value| Some((value, self.moved(series, &value.error?, 100.0))));
            let errors: Vec<_> = errors.collect();
            // Among several references, an error shows its own by the line or the open shape.
            let is_ambiguous = self.references.len() > 1;
            if is_ambiguous && !self.is_marked(trace) {
                let values: Vec<_> = errors
                    .iter()
                    .map(|(_, error)| (error.x, error.value))
                    .collect();
                panel.curve(&values, colour, 0.8, dashes(reference));
            }
            for (value, error) in errors {
                let Some(x) = panel.x.inside(error.x) else {
                    continue;
                };
                let marker = match panel.y.inside(error.value) {
                    None => Marker::OffScale {
                        above: error.value > 0.0,
                    },
                    Some(_) if is_ambiguous && self.is_marked(trace) => Marker::Open(reference),
                    Some(_) => Marker::Solid(series),
                };
                let at = panel.at(
                    x,
                    panel
                        .y
                        .inside(error.value)
                        .unwrap_or(f64::from(error.value > 0.0)),
                );
                if !matches!(marker, Marker::OffScale { .. }) {
                    panel.bar(&error, colour);
                }
                marker.draw(panel.canvas, at, colour);
                if disagrees(value) {
                    Marker::Disagrees.draw(panel.canvas, at, BLACK);
                }
            }
        }
    }

    /// The series, then the sources of values, then the special marks that occur.
    pub fn legend(&self) -> Vec<Vec<Entry>> {
        let marked = |label: &str, colour, marker| Entry {
            label: label.into(),
            colour,
            marker: Some(marker),
            dashes: None,
        };
        let marks = || {
            self.chart
                .series
                .iter()
                .flat_map(|series| &series.simulation)
        };
        let values = || traces(self.chart).flat_map(|(_, trace)| &trace.values);
        let named = self
            .chart
            .series
            .iter()
            .enumerate()
            .filter(|_| !self.is_single());
        let series = named.map(|(index, series)| {
            let curve = series
                .references
                .iter()
                .find(|trace| !self.is_marked(trace));
            if series.simulation.is_empty() {
                let dashes = curve.map(|trace| dashes(self.number(trace)));
                Entry {
                    dashes,
                    ..marked(&series.label, colour(index), Marker::Hollow(index))
                }
            } else {
                marked(&series.label, colour(index), Marker::Solid(index))
            }
        });
        let neutral = if self.is_single() { BLACK } else { GREY };
        let simulation = marks()
            .next()
            .map(|_| marked("simulation", neutral, Marker::Solid(0)));
        let references = self.references.iter().enumerate().map(|(index, first)| {
            let drawn = || {
                traces(self.chart)
                    .filter(|(_, trace)| trace.name == first.name && !trace.values.is_empty())
            };
            let kind = first.kind.name().replace('-', " ");
            let is_plain = first.kind == ReferenceKind::Exact
                || first.name.replace(['-', '_'], " ").contains(&kind);
            Entry {
                label: if is_plain {
                    first.name.clone()
                } else {
                    format!("{} ({kind})", first.name)
                },
                colour: if self.is_single() {
                    colour(index)
                } else {
                    GREY
                },
                marker: drawn()
                    .any(|(_, trace)| self.is_marked(trace))
                    .then_some(Marker::Open(index)),
                dashes: drawn()
                    .any(|(_, trace)| !self.is_marked(trace))
                    .then_some(dashes(index)),
            }
        });
        let is_off_scale = |value: &TraceValue| {
            value
                .error
                .zip(self.error.as_ref())
                .is_some_and(|(error, axis)| axis.inside(100.0 * error.value).is_none())
        };
        let specials = [
            (
                marks().any(|mark| self.upper_limit(mark).is_some()),
                "none seen: upper limit",
                Marker::UpperLimit,
            ),
            (
                values().any(is_off_scale),
                "error off the scale",
                Marker::OffScale { above: true },
            ),
            (values().any(disagrees), "disagrees", Marker::Disagrees),
        ];
        let specials = specials
            .into_iter()
            .filter(|special| special.0)
            .map(|(_, label, marker)| marked(label, neutral, marker));
        vec![
            series.collect(),
            simulation.into_iter().chain(references).collect(),
            specials.collect(),
        ]
    }

    fn is_single(&self) -> bool {
        self.chart.series.len() <= 1
    }

    fn number(&self, trace: &Trace) -> usize {
        self.references
            .iter()
            .position(|known| known.name == trace.name)
            .unwrap_or(0)
    }

    fn trace_colour(&self, series: usize, trace: &Trace) -> Colour {
        colour(if self.is_single() {
            self.number(trace)
        } else {
            series
        })
    }

    /// Whether the trace is drawn as marks, where a line would mislead or not show.
    fn is_marked(&self, trace: &Trace) -> bool {
        let placed = trace.values.iter().map(|value| {
            self.x
                .fraction(value.x)
                .and(self.y.fraction(value.value))
                .is_some()
        });
        let has_segment = placed
            .clone()
            .zip(placed.skip(1))
            .any(|(from, to)| from && to);
        trace.kind == ReferenceKind::Published
            || !self.chart.x.categories.is_empty()
            || !has_segment
    }

    fn upper_limit(&self, mark: &Mark) -> Option<f64> {
        mark.high
            .filter(|&high| self.y.log && mark.value <= 0.0 && high > 0.0)
    }

    /// Series stand side by side within a category.
    fn dodged(&self, series: usize, x: f64) -> f64 {
        let count = self.chart.series.len() as f64;
        if self.chart.x.categories.is_empty() {
            x
        } else {
            x + 0.6 * ((series as f64 + 0.5) / count - 0.5)
        }
    }

    /// The mark at its dodged place, with its values times `factor`.
    fn moved(&self, series: usize, mark: &Mark, factor: f64) -> Mark {
        let mut moved = *mark;
        moved.x = self.dodged(series, mark.x);
        moved.value = factor * mark.value;
        moved.low = factor * mark.low;
        moved.high = mark.high.map(|high| factor * high);
        moved
    }
}

/// Each trace with the number of its series.
fn traces(chart: &Chart) -> impl Iterator<Item = (usize, &Trace)> {
    let series = chart.series.iter().enumerate();
    series.flat_map(|(index, series)| series.references.iter().map(move |trace| (index, trace)))
}

fn disagrees(value: &TraceValue) -> bool {
    value.verdict == Some(Verdict::Disagree)
}

/// Spans 0 and the judged errors with their bars, or else all errors without them.
fn error_axis(values: &[&TraceValue]) -> Option<Axis> {
    let judged = values
        .iter()
        .filter(|value| matches!(value.verdict, Some(Verdict::Agree | Verdict::Disagree)));
    let ends = judged
        .filter_map(|value| value.error)
        .flat_map(|error| [Some(error.value), Some(error.low), error.high]);
    let mut errors: Vec<f64> = ends.flatten().collect();
    if errors.is_empty() {
        errors = values
            .iter()
            .filter_map(|value| Some(value.error?.value))
            .collect();
    }
    let size = errors.iter().map(|error| error.abs()).reduce(f64::max)?;
    let room = [-0.25 * size, 0.25 * size];
    let percents: Vec<f64> = errors
        .iter()
        .chain(&room)
        .map(|error| 108.0 * error)
        .collect();
    Some(Axis::linear(&percents, ERROR_STEPS))
}
