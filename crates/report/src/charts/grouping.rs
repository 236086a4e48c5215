//! Sorting the rows of one figure into its charts and their series.

use std::collections::HashMap;

use switchlab_runner::results::{Point, Row};
use switchlab_scenario::formula::Formula;

use super::arrangement::{Arrangement, CURVE, Division, FLOW, MOST_SERIES, PORT, is_numeric};
use super::channel_limit;
use super::chart::{Chart, Series};
use super::scales::chart;
use super::series::{add_row, share_common_traces, sort_by_x};
use super::words::text;

/// More charts than this are left out.
const MOST_CHARTS: usize = 24;
/// So many points decide whether an axis has numbers or names.
const SAMPLE_POINTS: usize = 1000;

/// The series at one value of the keys that split the figure.
struct Group {
    name: String,
    series: Vec<Series>,
}

struct Grouping<'a> {
    arrangement: &'a Arrangement<'a>,
    groups: Vec<Group>,
    /// The names along the axis, if its values are not numbers.
    categories: Vec<String>,
    /// For the latency of a mesh, by the names of group and series.
    channel_limits: HashMap<(String, String), f64>,
}

/// A chart for each group, and several for a group with many series.
pub(super) fn charts_of(arrangement: &Arrangement) -> Vec<Chart> {
    let mut grouping = Grouping {
        arrangement,
        groups: Vec::new(),
        categories: Vec::new(),
        channel_limits: HashMap::new(),
    };
    for point in &arrangement.results.points {
        grouping.add_point(point);
    }
    let mut charts = Vec::new();
    for mut group in grouping.groups {
        group
            .series
            .retain(|series| !series.simulation.is_empty() || !series.references.is_empty());
        let room = MOST_CHARTS - charts.len();
        for series in group.series.chunks(MOST_SERIES).take(room) {
            let mut series = series.to_vec();
            sort_by_x(&mut series);
            share_common_traces(&mut series);
            channel_limit::add_lines(&mut series, |series| {
                let names = (group.name.clone(), series.label.clone());
                grouping.channel_limits.get(&names).copied()
            });
            charts.push(chart(
                arrangement,
                &group.name,
                series,
                &grouping.categories,
            ));
        }
    }
    charts
}

impl Grouping<'_> {
    fn add_point(&mut self, point: &Point) {
        let arrangement = self.arrangement;
        let figure = arrangement.figure;
        let variables = arrangement.results.variables(point);
        let group = arrangement.describe(point, Division::Charts);
        let of_point = arrangement.describe(point, Division::Series);
        for row in point.results.iter().filter(|row| arrangement.shows(row)) {
            let variables: Vec<_> = variables.iter().cloned().chain(row.variables()).collect();
            let value_of = |formula: &Formula| formula.evaluate(&variables).unwrap_or(f64::NAN);
            let x = match &figure.x_formula {
                Some(formula) => value_of(formula),
                None => self.position(point, row),
            };
            let is_drawn =
                x.is_finite() && figure.when.as_ref().is_none_or(|when| value_of(when) > 0.0);
            if !is_drawn {
                continue;
            }
            let label = arrangement.series_label(&of_point, row);
            if let Some(limit) = channel_limit::position(figure, arrangement.axis, point, row, x) {
                self.channel_limits
                    .insert((group.clone(), label.clone()), limit);
            }
            if let Some(series) = self.series(&group, label) {
                add_row(series, figure, row, x);
            }
        }
    }

    /// Where the row lies on the axis; not a number if it has no place there.
    fn position(&mut self, point: &Point, row: &Row) -> f64 {
        let axis = self.arrangement.axis;
        let points = &self.arrangement.results.points;
        let sample = &points[..points.len().min(SAMPLE_POINTS)];
        match (axis, point.parameters.get(axis)) {
            (CURVE, _) => row.x.unwrap_or(f64::NAN),
            (PORT, _) => row.port.map_or(f64::NAN, f64::from),
            (FLOW, _) => self.category(row.flow.clone().unwrap_or_default()) as f64,
            (_, Some(value)) if is_numeric(sample, axis) => value.as_f64().unwrap_or(f64::NAN),
            (_, value) => self.category(value.map(text).unwrap_or_default()) as f64,
        }
    }

    /// The index of the category, which is added if it is new.
    fn category(&mut self, name: String) -> usize {
        if let Some(index) = self.categories.iter().position(|known| *known == name) {
            return index;
        }
        self.categories.push(name);
        self.categories.len() - 1
    }

    /// The series of this label in the group; `None` if it is new and no chart would show it.
    fn series(&mut self, group: &str, label: String) -> Option<&mut Series> {
        let group = match self.groups.iter().position(|known| known.name == group) {
            Some(index) => &mut self.groups[index],
            None if self.groups.len() == MOST_CHARTS => return None,
            None => self.groups.push_mut(Group {
                name: group.into(),
                series: Vec::new(),
            }),
        };
        match group.series.iter().position(|known| known.label == label) {
            Some(index) => Some(&mut group.series[index]),
            None if group.series.len() == MOST_CHARTS * MOST_SERIES => None,
            None => Some(group.series.push_mut(Series {
                label,
                simulation: Vec::new(),
                references: Vec::new(),
            })),
        }
    }
}
