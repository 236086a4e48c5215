//! A chart's name, title and scales: what the figure asks for, or else what suits its values.

use switchlab_runner::results::Labels;
use switchlab_scenario::figure::Figure;

use super::arrangement::{Arrangement, CURVE};
use super::chart::{Chart, Scale, Series};
use super::words::{sentence_case, short, with_unit};

/// The ratios of the greatest value to the least at which an axis becomes logarithmic. The small
/// values of a probability matter most, so its axis does so soonest.
const LOG_X_SPREAD: f64 = 200.0;
const LOG_Y_SPREAD: f64 = 1000.0;
const LOG_PROBABILITY_SPREAD: f64 = 30.0;
/// The axis of probabilities that are all 0, with room for their marks.
const ZERO_PROBABILITY: (Option<f64>, Option<f64>) = (Some(-0.05), Some(1.0));

pub(super) fn chart(
    arrangement: &Arrangement,
    group: &str,
    series: Vec<Series>,
    categories: &[String],
) -> Chart {
    let figure = arrangement.figure;
    let results = arrangement.results;
    let labels = figure
        .metrics
        .first()
        .and_then(|metric| results.metrics.get(metric))
        .cloned()
        .unwrap_or_default();
    let mut name = figure
        .name
        .clone()
        .unwrap_or_else(|| figure.metrics.join("-"));
    let mut title = figure.title.as_ref().unwrap_or(&results.title).clone();
    if !group.is_empty() {
        name += &format!("-{group}");
        title += &format!(": {group}");
    }
    Chart {
        name,
        title,
        x: x_scale(arrangement, &labels, &series, categories),
        y: y_scale(figure, &labels, &series),
        series,
    }
}

fn x_scale(
    arrangement: &Arrangement,
    labels: &Labels,
    series: &[Series],
    categories: &[String],
) -> Scale {
    let figure = arrangement.figure;
    let label = match arrangement.axis {
        CURVE => with_unit(
            labels.x_label.as_deref().unwrap_or("x"),
            labels.x_unit.as_deref().unwrap_or(""),
        ),
        key => sentence_case(&short(key).replace(['_', '.'], " ")),
    };
    let xs: Vec<f64> = places(series).map(|(x, _)| x).collect();
    let suits_log =
        categories.is_empty() && xs.iter().all(|&x| x > 0.0) && spread(&xs) >= LOG_X_SPREAD;
    Scale {
        label: figure.x_label.clone().unwrap_or(label),
        log: figure.log_x.unwrap_or(suits_log),
        limits: figure.x_range,
        categories: categories.to_vec(),
    }
}

fn y_scale(figure: &Figure, labels: &Labels, series: &[Series]) -> Scale {
    let label = with_unit(&labels.label, &labels.unit);
    let is_path = series
        .iter()
        .flat_map(|series| &series.references)
        .any(|trace| trace.name.is_empty());
    let log_spread = if labels.probability {
        LOG_PROBABILITY_SPREAD
    } else {
        LOG_Y_SPREAD
    };
    let ys: Vec<f64> = places(series).map(|(_, y)| y).collect();
    let suits_log = !is_path && spread(&ys) > log_spread;
    let mut marks = series.iter().flat_map(|series| &series.simulation);
    let is_impossible = labels.probability
        && ys.iter().all(|&y| y == 0.0)
        && marks.all(|mark| mark.high == Some(0.0));
    let limits = match figure.y_range {
        (None, None) if is_impossible => ZERO_PROBABILITY,
        asked => asked,
    };
    Scale {
        label: figure.y_label.clone().unwrap_or(label),
        log: figure.log_y.unwrap_or(suits_log),
        limits,
        categories: Vec::new(),
    }
}

/// The x and y of everything that is drawn.
pub(super) fn places(series: &[Series]) -> impl Iterator<Item = (f64, f64)> {
    let marks = series.iter().flat_map(|series| &series.simulation);
    let traces = series.iter().flat_map(|series| &series.references);
    let values = traces.flat_map(|trace| &trace.values);
    marks
        .map(|mark| (mark.x, mark.value))
        .chain(values.map(|at| (at.x, at.value)))
}

/// The greatest positive value over the least; 0 if any is negative.
fn spread(values: &[f64]) -> f64 {
    if values.iter().any(|&value| value < 0.0) {
        return 0.0;
    }
    let positive = || values.iter().copied().filter(|&value| value > 0.0);
    positive().fold(0.0, f64::max) / positive().fold(f64::MAX, f64::min)
}
