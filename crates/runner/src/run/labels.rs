//! The names and units that results carry for their metrics.

use std::collections::BTreeMap;

use switchlab_scenario::Plan;
use switchlab_scenario::model::Unit;

use crate::derived::Derivation;
use crate::results::{Labels, Point};

pub(super) fn of(plan: &Plan, points: &[Point]) -> BTreeMap<String, Labels> {
    let name = |unit: Unit| unit.name(&plan.time_units);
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
        .map(|metric| plan.redeclared.get(metric.name).unwrap_or(metric))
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
        if let Some(of_metric) = labels.get(derived.metric) {
            let of_derived = Derivation(derived).labels(of_metric);
            labels.insert(derived.name.clone(), of_derived);
        }
    }
    labels
}
