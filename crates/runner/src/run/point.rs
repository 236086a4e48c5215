//! One point from its plan to its results.

use std::sync::Arc;

use switchlab_scenario::{Error, Plan, PointPlan};

use super::context::Context;
use super::derive::derive;
use super::draft::Draft;
use super::solve::{Allowances, solve};
use crate::results::{Comparison, Point, Row};

pub(super) fn run(plan: &Plan, point: &PointPlan, context: Context) -> Result<Point, Error> {
    if context.options.simulate {
        point
            .system
            .prepare(point.preparation(context.span(0.0, 0.0)));
    }
    let mut draft = Draft::new(plan, point, context.point);
    let model = Arc::clone(&plan.model);
    let system = Arc::clone(&point.system);
    let curves = point.curves.clone();
    let mut names = point.settings.references.clone();
    names.extend(plan.references.iter().filter_map(|own| own.against));
    let names_any = plan.references.iter().any(|own| own.against.is_some());
    let allowances = Allowances::new(point.settings.solves_briefly && !names_any);
    let (claims, skipped) = context
        .pool
        .submit(move || solve(&model, &*system, &curves, &names, allowances))
        .wait()
        .ok_or(Error::Cancelled)?;
    draft.add_claims(claims)?;
    let mut doubt = None;
    if context.options.simulate {
        doubt = draft.simulate(context);
        // What a cancellation cut short must be neither saved nor shown.
        context.check_cancellation()?;
        draft.draw_paths();
        if let Some(fault) = point.system.fault() {
            return Err(Error::Input(fault));
        }
    }
    draft.result.notes.extend(skipped);
    derive(plan, point, doubt, &mut draft.result)?;
    draft.result.unchecked = Some(unchecked(plan, &draft.result.results));
    Ok(draft.result)
}

/// The model's metrics whose simulation no reference judged, itself or through a derived quantity.
fn unchecked(plan: &Plan, rows: &[Row]) -> Vec<String> {
    let source = |row: &Row| {
        let derived = plan
            .derived
            .iter()
            .find(|derived| derived.name == row.metric);
        plan.model
            .metric(derived.map_or(&row.metric, |derived| derived.metric))
    };
    let mut simulated: Vec<&str> = Vec::new();
    let mut checked: Vec<&str> = Vec::new();
    for row in rows.iter().filter(|row| row.simulation.is_some()) {
        let Some(metric) = source(row).filter(|metric| metric.simulated) else {
            continue;
        };
        if !simulated.contains(&metric.name) {
            simulated.push(metric.name);
        }
        if !checked.contains(&metric.name)
            && row.references.iter().any(Comparison::checks_simulation)
        {
            checked.push(metric.name);
        }
    }
    simulated
        .into_iter()
        .filter(|metric| !checked.contains(metric))
        .map(String::from)
        .collect()
}
