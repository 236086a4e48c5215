//! The stationary distribution of a chain that is given as a step.

use super::effort::Effort;
use super::pair::add_scaled;
use crate::Error;
use crate::numerics::dot;

/// The relative change in a step at which a state has settled.
pub(super) const TOLERANCE: f64 = 2e-9;
/// An extrapolation looks at this many changes.
pub(super) const WINDOW: usize = 16;
const LONGEST_STRIDE: usize = 256;
/// Smaller masses feel underflow, so they need not settle.
const LEAST_MASS: f64 = 1e-280;

/// Steps from `start` until every state, however rare, changes by less than `tolerance` of itself.
/// Extrapolation only proposes a new start: the result comes from a step, which never subtracts.
pub(super) fn fixed_point(
    start: Vec<f64>,
    tolerance: f64,
    effort: &mut Effort,
    mut step: impl FnMut(&[f64], &mut [f64]),
) -> Result<Vec<f64>, Error> {
    let mut advance = |now: &[f64]| {
        effort.step()?;
        let mut next = vec![0.0; now.len()];
        step(now, &mut next);
        let changes = now
            .iter()
            .zip(&next)
            .map(|(old, new)| (new - old).abs() / new.max(*old).max(LEAST_MASS));
        let change = changes.fold(0.0, f64::max);
        Ok::<_, Error>((next, change))
    };
    let mut history = vec![];
    let (mut now, mut change) = advance(&start)?;
    // The steps between the iterates that are kept, and the least change after any window.
    let mut stride = 1;
    let mut best = 1.0_f64;
    loop {
        for _ in 0..stride {
            if change <= tolerance {
                return Ok(now);
            }
            (now, change) = advance(&now)?;
        }
        // While masses still change severalfold, the history says little about the limit.
        if change > 0.5 {
            history.clear();
        }
        history.push(now.clone());
        if history.len() > WINDOW {
            // A proposal must set a record, or proposals could undo the steps for ever.
            let proposal = advance(&extrapolate(&history))?;
            if proposal.1 < change.min(best) {
                (now, change) = proposal;
            }
            // A slow chain needs a longer view.
            if change > best / 4.0 {
                stride = (2 * stride).min(LONGEST_STRIDE);
            }
            best = best.min(change);
            history = vec![now.clone()];
        }
    }
}

/// Reduced rank extrapolation: the mix of the iterates whose relative change is least in squares.
fn extrapolate(history: &[Vec<f64>]) -> Vec<f64> {
    let last = &history[WINDOW];
    let change = |i: usize| -> Vec<f64> {
        history[i + 1]
            .iter()
            .zip(&history[i])
            .zip(last)
            .map(|((new, old), last)| (new - old) / last.max(LEAST_MASS))
            .collect()
    };
    let last_change = change(WINDOW - 1);
    let mut residual = last_change.clone();
    let mut mix = [0.0; WINDOW];
    // Gram-Schmidt; each direction carries the mix of iterates that gives it.
    let mut basis: Vec<(Vec<f64>, [f64; WINDOW])> = vec![];
    for i in (0..WINDOW - 1).rev() {
        let mut direction = change(i);
        let mut recipe = [0.0; WINDOW];
        add_scaled(&mut direction, -1.0, &last_change);
        recipe[i] = 1.0;
        for (earlier, its_recipe) in &basis {
            let overlap = dot(&direction, earlier);
            add_scaled(&mut direction, -overlap, earlier);
            add_scaled(&mut recipe, -overlap, its_recipe);
        }
        let length = dot(&direction, &direction).sqrt();
        // A shorter direction is rounding noise.
        if length > 1e-15 * (last.len() as f64).sqrt() {
            direction
                .iter_mut()
                .chain(&mut recipe)
                .for_each(|value| *value /= length);
            let overlap = dot(&residual, &direction);
            add_scaled(&mut residual, -overlap, &direction);
            add_scaled(&mut mix, -overlap, &recipe);
            basis.push((direction, recipe));
        }
    }
    let propose = |(at, &mass): (usize, &f64)| {
        let shift: f64 = mix
            .iter()
            .zip(&history[1..])
            .map(|(share, iterate)| share * (iterate[at] - mass))
            .sum();
        (mass + shift).clamp(mass / 8.0, mass * 8.0)
    };
    last.iter().enumerate().map(propose).collect()
}
