//! Stationary distributions of finite Markov chains.

use super::budget::Budget;
use super::pmf::normalize_uncompensated;
use crate::Error;

/// The power method stops when a step changes the masses by less than this in all.
const POWER_TOLERANCE: f64 = 1e-12;

/// Repeats `step`, which moves a distribution on at the price `cost`, until nothing changes. The
/// chain is irreducible and aperiodic.
pub(crate) fn power_method(
    mut current: Vec<f64>,
    cost: usize,
    budget: &mut Budget,
    mut step: impl FnMut(&[f64], &mut [f64]),
) -> Result<Vec<f64>, Error> {
    let mut next = current.clone();
    loop {
        budget.spend(cost as f64 + 100.0)?;
        step(&current, &mut next);
        let change: f64 = current.iter().zip(&next).map(|(a, b)| (a - b).abs()).sum();
        std::mem::swap(&mut current, &mut next);
        if change < POWER_TOLERANCE {
            normalize_uncompensated(&mut current);
            return Ok(current);
        }
    }
}
