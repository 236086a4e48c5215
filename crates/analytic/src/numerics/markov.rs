//! Stationary distributions of finite Markov chains.

use super::budget::Budget;
use super::pmf::{normalize_uncompensated, point_mass};
use super::vector::{add_scaled, divide, scale};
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

/// The elimination of Grassmann, Taksar and Heyman, which never subtracts. `rows` is the
/// transition matrix.
pub(crate) fn eliminate(mut rows: Vec<Vec<f64>>) -> Vec<f64> {
    // Takes the states out from the top. `down` is a state's chance of moving to a lower one.
    let mut down = vec![0.0; rows.len()];
    let mut lowest = 0;
    for state in (1..rows.len()).rev() {
        let (lower, rest) = rows.split_at_mut(state);
        let row = &mut rest[0][..state];
        down[state] = row.iter().sum();
        if down[state] == 0.0 {
            // The chain never returns to a lower state.
            lowest = state;
            break;
        }
        divide(row, down[state]);
        for other in lower.iter_mut().filter(|other| other[state] > 0.0) {
            let via = other[state];
            add_scaled(other, via, row);
        }
    }
    // Puts them back from the bottom, balancing the flows into and out of each.
    let mut distribution = point_mass(lowest, rows.len());
    for state in lowest + 1..rows.len() {
        let up: f64 = (0..state)
            .map(|from| distribution[from] * rows[from][state])
            .sum();
        scale(&mut distribution, down[state] / (up + down[state]));
        distribution[state] = up / (up + down[state]);
    }
    distribution
}
