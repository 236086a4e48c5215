//! The rows of a scenario's reference tables that name no value of its results.

use std::collections::BTreeSet;

use switchlab_scenario::Plan;
use switchlab_scenario::model::KeyError;

use super::derive::claim_on_row;
use crate::results::{Point, Unmatched};

/// `points` are those of the sweep, and then that of the statistics over them if there is one.
pub(super) fn unmatched_rows(plan: &Plan, points: &[Point]) -> Result<Vec<Unmatched>, KeyError> {
    // Of the points that flags took out of the sweep, only the model's own metrics are known.
    let is_known = |metric: &str| !plan.is_narrowed() || plan.model.metric(metric).is_some();
    let tables: Vec<_> = plan
        .references
        .iter()
        .filter(|own| own.is_table() && is_known(&own.metric))
        .collect();
    if tables.is_empty() {
        return Ok(Vec::new());
    }
    let mut matched = vec![BTreeSet::new(); tables.len()];
    for (index, result) in points.iter().enumerate() {
        // The statistics have no point of their own, and take the scenario's values from the first.
        let point = plan.point(if index < plan.points() { index } else { 0 })?;
        for (own, lines) in tables.iter().zip(&mut matched) {
            for row in &result.results {
                if let Some(line) = claim_on_row(own, &point, row)?.and_then(|claim| claim.line) {
                    lines.insert(line);
                }
            }
        }
    }
    for point in plan.points_before_narrowing() {
        for (own, lines) in tables.iter().zip(&mut matched) {
            let claims = point
                .quantities()
                .filter_map(|quantity| own.claim(&point, &quantity).ok().flatten());
            lines.extend(claims.filter_map(|claim| claim.line));
        }
    }
    let mut unmatched = Vec::new();
    for (own, lines) in tables.into_iter().zip(matched) {
        for (line, place) in own.table_rows().filter(|(line, _)| !lines.contains(line)) {
            unmatched.push(Unmatched {
                reference: own.name.clone(),
                metric: own.metric.clone(),
                line,
                place,
            });
        }
    }
    Ok(unmatched)
}
