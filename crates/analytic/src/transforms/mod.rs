//! One server with independent arrivals and lengths of any law, solved through transforms.
//!
//! A tail at `x` is P(X ≥ x). One that is too far out for the inversion to resolve is NaN.

mod arrivals;
mod complex;
mod finite;
mod inversion;
mod laplace;
mod nodes;
mod priority;
mod rules;

pub use finite::{FiniteQueue, FiniteTime};
pub use inversion::Tail;
pub use priority::{Arrivals, ClassQueue, Feed};

use crate::numerics::{Budget, Limit};

/// The nominal nanoseconds for one distribution.
const MOST_WORK: f64 = 2e9;

fn budget() -> Budget {
    let too_long = "inverting its transform would take more than the limit of a few seconds";
    Budget::with_limits(
        Limit::new(MOST_WORK, too_long),
        Limit::new(f64::INFINITY, ""),
    )
}
