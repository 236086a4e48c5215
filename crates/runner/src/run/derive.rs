//! The rows of derived quantities, and the verdicts on the scenario's references for them.

use switchlab_scenario::derived::DERIVED;
use switchlab_scenario::model::{Claim, KeyError, Quantity};
use switchlab_scenario::{OwnReference, Plan, PointPlan};

use super::compare::{Doubt, NamedClaim};
use super::simulate::UNSETTLED;
use crate::derived::{Derivation, DerivedRow};
use crate::results::{Comparison, Point, Results, Row, Status, Work};

/// With fewer replications, Student's tails are too long for an interval to be stretched to a
/// verdict's.
const FEWEST_REPLICATIONS: u64 = 8;

fn lacks_replications(point: &Point) -> bool {
    let is_random = |row: &Row| {
        row.simulation
            .as_ref()
            .is_some_and(|simulated| !simulated.is_exact())
    };
    point.work.replications < FEWEST_REPLICATIONS && point.results.iter().any(is_random)
}

/// Adds the derived rows to a point's `result`. With a `doubt`, the simulation concludes nothing of
/// them.
pub(super) fn derive(
    plan: &Plan,
    point: &PointPlan,
    doubt: Option<Doubt>,
    result: &mut Point,
) -> Result<(), KeyError> {
    let doubt = doubt.or(lacks_replications(result).then_some(Doubt::FewReplications));
    let rows = &mut result.results;
    for derived in plan
        .derived
        .iter()
        .filter(|derived| derived.statistic.is_none())
    {
        for row in Derivation(derived).rows(rows, &point.variables, point.settings.confidence) {
            rows.push(judged(plan, point, doubt, row)?);
        }
    }
    Ok(())
}

/// Adds a last point with the statistics over all others, if the scenario asks for any.
pub(super) fn summarise(plan: &Plan, results: &mut Results) -> Result<(), KeyError> {
    let is_unsettled = results
        .points
        .iter()
        .flat_map(|point| &point.notes)
        .any(|note| note == UNSETTLED);
    let lacks_replications = results.points.iter().any(lacks_replications);
    let doubt = is_unsettled
        .then_some(Doubt::ShortWarmup)
        .or(lacks_replications.then_some(Doubt::FewReplications));
    let mut rows = Vec::new();
    for derived in plan
        .derived
        .iter()
        .filter(|derived| derived.statistic.is_some())
    {
        let point = plan.point(0)?;
        for derived in Derivation(derived).summary_rows(results, point.settings.confidence) {
            // Over a part of the sweep, it is not the statistic that its references speak of.
            rows.push(if plan.is_narrowed() {
                derived.row
            } else {
                judged(plan, &point, doubt, derived)?
            });
        }
    }
    if !rows.is_empty() {
        let parameters = plan
            .sweep
            .keys()
            .map(|key| (key.clone(), serde_json::Value::Null))
            .collect();
        results.points.push(Point {
            parameters,
            status: Status::Ok,
            notes: Vec::new(),
            paths: Vec::new(),
            work: Work::default(),
            unchecked: Some(Vec::new()),
            results: rows,
        });
    }
    Ok(())
}

/// The row with the scenario's references for it.
fn judged(
    plan: &Plan,
    point: &PointPlan,
    doubt: Option<Doubt>,
    derived: DerivedRow,
) -> Result<Row, KeyError> {
    let DerivedRow { mut row, wide } = derived;
    let as_solver = |known: &Comparison| NamedClaim {
        name: known.name.clone(),
        claim: Claim::exact(known.value),
        against: None,
    };
    let solvers: Vec<NamedClaim> = row.references.iter().map(as_solver).collect();
    let is_computed = wide.is_none() && row.reference(DERIVED).is_some();
    for own in &plan.references {
        let Some(claim) = claim_on_row(own, point, &row)? else {
            continue;
        };
        let against = own.against.or(is_computed.then_some(DERIVED));
        let claim = NamedClaim {
            name: own.name.clone(),
            claim,
            against,
        };
        let mut comparison = claim.compare(&solvers, wide, point.settings.precision);
        match (against, comparison.verdict, doubt) {
            (Some(_), None, _) => comparison.doubt(Doubt::NoSolver),
            (None, Some(_), Some(doubt)) => comparison.doubt(doubt),
            (Some(_), Some(_), _) | (None, None, _) | (None, Some(_), None) => {}
        }
        row.references.push(comparison);
    }
    Ok(row)
}

/// What `own` says of a row of results, which may be of a derived quantity.
pub(super) fn claim_on_row(
    own: &OwnReference,
    point: &PointPlan,
    row: &Row,
) -> Result<Option<Claim>, KeyError> {
    if row.metric != own.metric || row.node.is_some() {
        return Ok(None);
    }
    let mut quantity = Quantity::whole(own.measured, row.x.unwrap_or(0.0));
    quantity.port = row.port.map(|port| port as usize - 1);
    quantity.class = row.class;
    quantity.flow = row.flow.as_ref().and_then(|name| {
        let flows = point.flows(own.measured);
        flows.iter().position(|flow| flow == name)
    });
    own.claim_at(point, &quantity)
}
