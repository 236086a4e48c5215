//! Speeds up an iteration on positive masses: of all mixes of its last results, it finds the one
//! whose change is least in squares. The mix only proposes where the next step starts.
//!
//! Both methods solve that problem by Gram-Schmidt. They round differently, so one in place of the
//! other would change the last digits of a result.

use std::collections::VecDeque;

use super::pmf::point_mass;
use super::vector::{add_scaled, divide, dot, dot_in_order};

/// One step of an iteration.
#[derive(Clone)]
pub(crate) struct Iteration {
    /// The result less the start.
    pub change: Vec<f64>,
    pub result: Vec<f64>,
}

impl Iteration {
    fn add_scaled(&mut self, factor: f64, other: &Self) {
        add_scaled(&mut self.change, factor, &other.change);
        add_scaled(&mut self.result, factor, &other.result);
    }
}

/// Anderson acceleration. Gram-Schmidt leaves the changes at their own lengths, and applies each of
/// its operations to the results too.
///
/// `history` is not empty, and ends with the latest step. Changes are multiplied by `scales`, and
/// one whose squared length is at most `least_square` is left out.
pub(crate) fn extrapolate_by_unscaled_basis(
    history: &VecDeque<Iteration>,
    scales: &[f64],
    least_square: f64,
) -> Vec<f64> {
    /// A direction that keeps less than this share of its squared length is rounding noise.
    const NOISE: f64 = 1e-16;
    /// No mass is moved by more than this factor.
    const MOST_FACTOR: f64 = 10.0;

    struct Direction {
        step: Iteration,
        square: f64,
    }

    let scaled = |step: &Iteration| Iteration {
        change: step.change.iter().zip(scales).map(|(a, b)| a * b).collect(),
        result: step.result.clone(),
    };
    let latest = scaled(&history[history.len() - 1]);
    let mut mix = latest.clone();
    let mut basis: Vec<Direction> = Vec::new();
    for earlier in history.iter().rev().skip(1) {
        let mut step = scaled(earlier);
        step.add_scaled(-1.0, &latest);
        let whole = dot_in_order(&step.change, &step.change);
        for known in &basis {
            let share = dot_in_order(&step.change, &known.step.change) / known.square;
            step.add_scaled(-share, &known.step);
        }
        let square = dot_in_order(&step.change, &step.change);
        if square > NOISE * whole && square > least_square {
            let share = dot_in_order(&mix.change, &step.change) / square;
            mix.add_scaled(-share, &step);
            basis.push(Direction { step, square });
        }
    }
    let bounded = |(mixed, plain): (&f64, &f64)| {
        mixed
            .max(MOST_FACTOR.recip() * plain)
            .min(MOST_FACTOR * plain)
    };
    mix.result.iter().zip(&latest.result).map(bounded).collect()
}

/// Reduced rank extrapolation. Gram-Schmidt scales the changes to length 1, and follows only the
/// weights of the iterates, which are mixed at the end.
///
/// `iterates` has at least two entries. Changes are relative to the last, or to `least_mass` where
/// that is more.
pub(crate) fn extrapolate_by_unit_basis(iterates: &[Vec<f64>], least_mass: f64) -> Vec<f64> {
    /// A direction whose entries are smaller than this, in the mean of squares, is rounding noise.
    const NOISE: f64 = 1e-15;
    /// No mass is moved by more than this factor.
    const MOST_FACTOR: f64 = 8.0;

    struct Direction {
        change: Vec<f64>,
        /// The mix of the steps that has this change.
        weights: Vec<f64>,
    }

    let steps = iterates.len() - 1;
    let last = &iterates[steps];
    let change_in = |step: usize| -> Vec<f64> {
        let pairs = iterates[step + 1].iter().zip(&iterates[step]);
        pairs
            .zip(last)
            .map(|((new, old), last)| (new - old) / last.max(least_mass))
            .collect()
    };
    let last_change = change_in(steps - 1);
    let mut residual = last_change.clone();
    let mut mix = vec![0.0; steps];
    let mut basis: Vec<Direction> = Vec::new();
    for step in (0..steps - 1).rev() {
        let mut change = change_in(step);
        add_scaled(&mut change, -1.0, &last_change);
        let mut weights = point_mass(step, steps);
        for known in &basis {
            let overlap = dot(&change, &known.change);
            add_scaled(&mut change, -overlap, &known.change);
            add_scaled(&mut weights, -overlap, &known.weights);
        }
        let length = dot(&change, &change).sqrt();
        if length > NOISE * (last.len() as f64).sqrt() {
            divide(&mut change, length);
            divide(&mut weights, length);
            let overlap = dot(&residual, &change);
            add_scaled(&mut residual, -overlap, &change);
            add_scaled(&mut mix, -overlap, &weights);
            basis.push(Direction { change, weights });
        }
    }
    let propose = |(at, &mass): (usize, &f64)| {
        let shares = mix.iter().zip(&iterates[1..]);
        let shift: f64 = shares
            .map(|(share, iterate)| share * (iterate[at] - mass))
            .sum();
        (mass + shift).clamp(mass / MOST_FACTOR, mass * MOST_FACTOR)
    };
    last.iter().enumerate().map(propose).collect()
}
