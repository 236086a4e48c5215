//! The names and units that results carry for their metrics.

use std::collections::BTreeMap;

use crate::Plan;
use crate::model::Unit;
use crate::results::{Labels, Point};

pub(super) fn of(plan: &Plan, points: &[Point]) -> BTreeMap<String, Labels> {
    let per = |time: &str| {
        format!(
            "per {}",
            time.strip_suffix('s')
                .filter(|one| one.len() > 2)
                .unwrap_or(time)
        )
    };
    // A sweep may move the unit itself.
    let name = |unit| match unit {
        Unit::Probability | Unit::One => String::new(),
        Unit::Time => plan.time_units.join(" or "),
        Unit::PerTime => plan
            .time_units
            .iter()
            .map(|time| per(time))
            .collect::<Vec<_>>()
            .join(" or "),
        Unit::Named(name) => name.into(),
    };
    let is_measured = |metric: &str| {
        points
            .iter()
            .flat_map(|point| &point.results)
            .any(|row| row.metric == metric)
    };
    let labels = plan
        .model
        .metrics
        .iter()
        .filter(|metric| is_measured(metric.name))
        .map(|metric| {
            let labels = Labels {
                label: metric.label.into(),
                unit: name(metric.unit),
                probability: metric.unit == Unit::Probability,
                x_label: metric.axis.map(|axis| axis.label.into()),
                x_unit: metric.axis.map(|axis| name(axis.unit)),
            };
            (metric.name.into(), labels)
        });
    let mut labels: BTreeMap<String, Labels> = labels.collect();
    for derived in &plan.derived {
        labels.extend(
            labels
                .get(derived.metric)
                .map(|of_metric| (derived.name.clone(), derived.labels(of_metric))),
        );
    }
    labels
}
