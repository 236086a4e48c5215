//! The stationary distribution of a chain that is given as a step.

use crate::Error;
use crate::numerics::{Budget, extrapolate_by_unit_basis};

/// The relative change in a step at which a state has settled.
pub(super) const TOLERANCE: f64 = 2e-9;
/// An extrapolation looks at this many changes.
pub(super) const WINDOW: usize = 16;
/// The most steps between two iterates of a window.
const LONGEST_STRIDE: usize = 256;
/// Smaller masses feel underflow, so they need not settle.
const LEAST_MASS: f64 = 1e-280;
/// While masses still change by more than this share, the history says little about the limit.
const NEARLY_SETTLED: f64 = 0.5;
/// A window that does not cut the change by this factor is too short for the chain.
const LEAST_GAIN: f64 = 4.0;

/// The result of a step.
struct Iterate {
    masses: Vec<f64>,
    /// The greatest relative change of a mass in that step.
    change: f64,
}

/// Steps from `start` until every state, however rare, changes by less than `tolerance` of itself.
/// Extrapolation only proposes a new start: the result comes from a step, which never subtracts.
pub(super) fn fixed_point(
    start: Vec<f64>,
    tolerance: f64,
    step_cost: f64,
    budget: &mut Budget,
    mut step: impl FnMut(&[f64], &mut [f64]),
) -> Result<Vec<f64>, Error> {
    let mut advance = |now: &[f64]| -> Result<Iterate, Error> {
        budget.spend(step_cost)?;
        let mut masses = vec![0.0; now.len()];
        step(now, &mut masses);
        let change = greatest_change(now, &masses);
        Ok(Iterate { masses, change })
    };
    let mut now = advance(&start)?;
    let mut history = vec![];
    // The steps between the iterates that are kept.
    let mut stride = 1;
    // The least change after any window.
    let mut best = 1.0_f64;
    loop {
        for _ in 0..stride {
            if now.change <= tolerance {
                return Ok(now.masses);
            }
            now = advance(&now.masses)?;
        }
        if now.change > NEARLY_SETTLED {
            history.clear();
        }
        history.push(now.masses.clone());
        if history.len() > WINDOW {
            // A proposal must set a record, or proposals could undo the steps for ever.
            let proposal = advance(&extrapolate_by_unit_basis(&history, LEAST_MASS))?;
            if proposal.change < now.change.min(best) {
                now = proposal;
            }
            if now.change > best / LEAST_GAIN {
                stride = (2 * stride).min(LONGEST_STRIDE);
            }
            best = best.min(now.change);
            history = vec![now.masses.clone()];
        }
    }
}

fn greatest_change(old: &[f64], new: &[f64]) -> f64 {
    let relative = |(&old, &new): (&f64, &f64)| (new - old).abs() / new.max(old).max(LEAST_MASS);
    old.iter().zip(new).map(relative).fold(0.0, f64::max)
}
