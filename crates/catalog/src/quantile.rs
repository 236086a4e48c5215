//! A quantile from a tail.

use switchlab_scenario::distribution::Support;
use switchlab_scenario::model::Skip;

/// The tail is asked for at this many x at once, which costs a solver little more than one.
const STEPS: u32 = 16;
/// In units of the scale: no quantile is looked for past the first, nor more finely than the
/// second.
const MOST_STEP: f64 = 1e15;
const LEAST_STEP: f64 = 1e-12;
/// Nor is one resolved under this. A tail that falls by less than `LEVEL` up to there is level.
const LEAST_QUANTILE: f64 = 1e-9;
const LEVEL: f64 = 1e-5;
/// A tail that equals 1 − level may be computed this much above it.
const ROUNDING: f64 = 1e-14;

/// The least x with P(X ≤ x) ≥ `level`, from a `tail` that gives P(X ≥ x) or NaN. It is the last x
/// whose tail is above 1 − `level`. Steps grow until they pass it, and then shrink.
pub(crate) fn quantile(
    level: f64,
    scale: f64,
    support: Support,
    tail: impl Fn(&[f64]) -> Result<Vec<f64>, Skip>,
) -> Result<f64, Skip> {
    let is_above = |tail: f64| tail > 1.0 - level + ROUNDING;
    if support == Support::Real {
        let near_zero = tail(&[LEAST_QUANTILE * scale, LEAST_STEP * scale])?;
        if near_zero[0] <= 1.0 - level {
            // It is 0 only if the tail has dropped at 0 itself, and is level from there.
            let is_level = near_zero[1] <= 1.0 - level && near_zero[1] - near_zero[0] < LEVEL;
            return Ok(if is_level { 0.0 } else { f64::NAN });
        }
    }
    let mut low = 0.0;
    let mut step = match support {
        Support::Whole => 1.0,
        Support::Real => scale,
    };
    let mut is_bracketed = false;
    while step < MOST_STEP * scale {
        let xs: Vec<f64> = (1..=STEPS)
            .map(|index| low + f64::from(index) * step)
            .collect();
        let tails = tail(&xs)?;
        let above = tails.iter().take_while(|&&tail| is_above(tail)).count();
        low += above as f64 * step;
        is_bracketed |= above < tails.len();
        let is_fine_enough = match support {
            Support::Whole => step == 1.0,
            Support::Real => step < LEAST_STEP * (low + scale),
        };
        if !is_bracketed {
            step *= f64::from(STEPS);
        } else if is_fine_enough {
            // A tail that its solver cannot resolve says nothing of the quantile.
            let is_resolved = !tails.get(above).is_some_and(|tail| tail.is_nan());
            return Ok(if is_resolved { low } else { f64::NAN });
        } else {
            step /= f64::from(STEPS);
        }
    }
    Err(Skip::because("the quantile is too far out"))
}
