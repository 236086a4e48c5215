//! The rows of derived quantities, and the verdicts on the scenario's references for them.

use switchlab_stats::Interval;

use super::compare::NamedClaim;
use crate::Plan;
use crate::model::{Claim, KeyError};
use crate::results::{Comparison, Row};
use crate::scenario::plan::PointPlan;

/// Adds the derived rows to a point's `rows`.
pub(super) fn derive(plan: &Plan, point: &PointPlan, rows: &mut Vec<Row>) -> Result<(), KeyError> {
    for derived in &plan.derived {
        for mut row in derived.rows(rows, &point.variables) {
            let as_solver = |known: &Comparison| NamedClaim {
                name: known.name.clone(),
                claim: Claim::exact(known.value),
                against: None,
            };
            let solvers: Vec<NamedClaim> = row.references.iter().map(as_solver).collect();
            for own in &plan.references {
                let Some(claim) = own.claim_on_derived(point, derived.metric, &row)? else { continue };
                let claim = NamedClaim { name: own.name.clone(), claim, against: own.against };
                row.references.push(claim.compare(
                    &solvers,
                    row.simulation.as_ref().map(widened),
                    point.settings.precision,
                ));
            }
            rows.push(row);
        }
    }
    Ok(())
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
