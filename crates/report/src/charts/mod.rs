//! The figures of a run, arranged from its results alone.

mod arrangement;
mod channel_limit;
mod chart;
mod grouping;
mod scales;
mod series;
mod words;

use switchlab_runner::results::Results;
use switchlab_scenario::figure::Figure;
use switchlab_scenario::model::field::Field;

use arrangement::Arrangement;
use grouping::charts_of;

pub use chart::{Chart, Mark, Scale, Series, Trace, TraceValue};

/// The figures that the scenario describes, or else one for each metric.
pub fn charts(results: &Results) -> Vec<Chart> {
    let stored = results
        .scenario
        .get("figure")
        .and_then(|figures| toml::Value::try_from(figures).ok());
    let figures = stored.and_then(|figures| Field::new("figure", &figures).list(Figure::read).ok());
    let mut charts: Vec<Chart> = Vec::new();
    for figure in figures.unwrap_or_else(|| usual_figures(results)) {
        for mut chart in charts_of(&Arrangement::new(results, &figure)) {
            chart.name = unused_name(&file_name(&chart.name), &charts);
            charts.push(chart);
        }
    }
    charts
}

/// `stem`, with a number if one of the `charts` has it. Some file systems ignore case.
fn unused_name(stem: &str, charts: &[Chart]) -> String {
    let mut name = stem.to_string();
    let mut number = 1;
    while charts
        .iter()
        .any(|other| other.name.eq_ignore_ascii_case(&name))
    {
        number += 1;
        name = format!("{stem}-{number}");
    }
    name
}

fn usual_figures(results: &Results) -> Vec<Figure> {
    let mut metrics: Vec<&String> = Vec::new();
    for row in results.points.iter().flat_map(|point| &point.results) {
        if !metrics.contains(&&row.metric) {
            metrics.push(&row.metric);
        }
    }
    metrics
        .into_iter()
        .map(|metric| Figure {
            metrics: vec![metric.clone()],
            title: results
                .metrics
                .get(metric)
                .map(|labels| format!("{}: {}", results.title, labels.label)),
            ..Figure::default()
        })
        .collect()
}

fn file_name(name: &str) -> String {
    let is_safe = |c: char| c.is_ascii_alphanumeric() || matches!(c, '_' | '.');
    let words: Vec<&str> = name
        .split(|c| !is_safe(c))
        .map(|word| word.trim_matches('.'))
        .filter(|word| !word.is_empty())
        .collect();
    if words.is_empty() {
        "figure".into()
    } else {
        words.join("-").chars().take(80).collect()
    }
}
