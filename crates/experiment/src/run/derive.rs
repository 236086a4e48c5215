//! The rows of derived quantities, and the verdicts on the scenario's references for them.

use switchlab_stats::Interval;

use super::compare::NamedClaim;
use crate::Plan;
use crate::model::{Claim, KeyError};
use crate::results::{Comparison, Point, Results, Row, Status, Work};
use crate::scenario::derived::DERIVED;
use crate::scenario::plan::PointPlan;

/// Adds the derived rows to a point's `rows`.
pub(super) fn derive(plan: &Plan, point: &PointPlan, rows: &mut Vec<Row>) -> Result<(), KeyError> {
    for derived in plan.derived.iter().filter(|derived| derived.statistic.is_none()) {
        for row in derived.rows(rows, &point.variables) {
            rows.push(judged(plan, point, derived.metric, row)?);
        }
    }
    Ok(())
}

/// Adds a last point with the statistics over all others, if the scenario asks for any.
pub(super) fn summarise(plan: &Plan, results: &mut Results) -> Result<(), KeyError> {
    let mut rows = Vec::new();
    for derived in plan.derived.iter().filter(|derived| derived.statistic.is_some()) {
        let point = plan.point(0)?;
        for row in derived.summary_rows(results) {
            let mut row = judged(plan, &point, derived.metric, row)?;
            // Over a part of the sweep, it is not the statistic that its references speak of.
            row.references.truncate(if plan.is_narrowed { 1 } else { usize::MAX });
            rows.push(row);
        }
    }
    if !rows.is_empty() {
        let parameters = plan.sweep.keys().map(|key| (key.clone(), serde_json::Value::Null)).collect();
        results.points.push(Point {
            parameters,
            status: Status::Ok,
            notes: Vec::new(),
            paths: Vec::new(),
            work: Work::default(),
            results: rows,
        });
    }
    Ok(())
}

/// `row`, which is derived from `metric`, with the scenario's references for it.
fn judged(plan: &Plan, point: &PointPlan, metric: &'static str, mut row: Row) -> Result<Row, KeyError> {
    let as_solver = |known: &Comparison| NamedClaim {
        name: known.name.clone(),
        claim: Claim::exact(known.value),
        against: None,
    };
    let solvers: Vec<NamedClaim> = row.references.iter().map(as_solver).collect();
    for own in &plan.references {
        let Some(claim) = own.claim_on_derived(point, metric, &row)? else { continue };
        let claim = NamedClaim {
            name: own.name.clone(),
            claim,
            against: own.against.or(row.reference(DERIVED).map(|_| DERIVED)),
        };
        row.references.push(claim.compare(
            &solvers,
            row.simulation.as_ref().map(widened),
            point.settings.precision,
        ));
    }
    Ok(row)
}

/// A derived value has only the interval that is shown, and no retest. A verdict takes 2.5 times that:
/// about 5 standard errors at the usual confidence.
fn widened(shown: &crate::results::Simulated) -> Interval {
    let stretch = |limit: f64| shown.value + 2.5 * (limit - shown.value);
    Interval {
        value: shown.value,
        low: stretch(shown.low),
        high: shown.high.map_or(f64::INFINITY, stretch),
        scarce: shown.high.is_none(),
    }
}
