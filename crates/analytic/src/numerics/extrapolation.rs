//! Speeds up an iteration on positive masses: of all mixes of its last results, it finds the one
//! whose change is least in squares. The mix only proposes where the next step starts.

use std::collections::VecDeque;

use super::vector::{add_scaled, dot_in_order};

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
