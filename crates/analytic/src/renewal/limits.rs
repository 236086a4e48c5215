//! The limits on one solution of the chain.

use crate::Error;
use crate::numerics::{Budget, Limit};

/// What an operation outside a matrix product counts for.
pub(super) const SLOW: f64 = 12.0;
const MOST_PHASES: f64 = 1000.0;
const MOST_OPERATIONS: f64 = 2e11;
/// The nominal nanoseconds of one.
const OPERATION_COST: f64 = 0.1;
const MOST_NUMBERS: f64 = 3e7;

/// The budget for a chain of `phases` phases, in operations at the speed of a large matrix product.
pub(super) fn budget(phases: f64) -> Result<Budget, Error> {
    // Larger counts are not exact.
    let count = if phases < 1e15 {
        format!("{phases:.0}")
    } else {
        "more than 1e15".into()
    };
    let past = |limit: String| {
        format!(
            "the chain of the renewal inputs has {count} phases and is past the limit of {limit}"
        )
    };
    Limit::new(MOST_PHASES, past(MOST_PHASES.to_string())).check(phases)?;
    let operations = format!("{MOST_OPERATIONS:e} operations (about 10 s) at this load and size");
    let numbers = format!("{MOST_NUMBERS:e} stored numbers at this load and size");
    Ok(Budget::with_limits(
        Limit::new(MOST_OPERATIONS, past(operations)),
        Limit::new(MOST_NUMBERS, past(numbers)),
    )
    .in_units_of(OPERATION_COST))
}
