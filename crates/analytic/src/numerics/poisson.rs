//! Poisson probabilities.

use std::f64::consts::TAU;

use statrs::function::factorial::ln_factorial;

use super::pmf::from_mode;

/// From this count on, four terms of Stirling's series give ln count! to full precision.
const STIRLING_FROM: f64 = 30.0;
/// Up to this relative gap the closed form of the deviance cancels, so its series is summed.
const SERIES_GAP: f64 = 0.2;
/// The terms of that series. Each is at most 1/25 of the one before.
const SERIES_TERMS: i32 = 13;

/// 40 standard deviations of a Poisson count. The normal tail is e^(−800) there; callers add a
/// margin for the skew at small means.
pub(crate) fn poisson_spread(mean: f64) -> f64 {
    40.0 * mean.sqrt()
}

/// The pmf as far as it is not negligible, from the ratios of neighbouring terms.
pub(crate) fn poisson_pmf(mean: f64) -> Vec<f64> {
    from_mode(mean as usize, |k| mean / (k + 1.0))
}

/// ln P(X = `count`) for a whole `count`, in the saddle-point form, which cancels no large
/// logarithms.
pub(crate) fn ln_poisson(count: f64, mean: f64) -> f64 {
    if count == 0.0 {
        return -mean;
    }
    if count < STIRLING_FROM {
        return count * mean.ln() - mean - ln_factorial(count as u64);
    }
    let square = count * count;
    let stirling = (1.0 / 12.0
        - (1.0 / 360.0 - (1.0 / 1260.0 - 1.0 / 1680.0 / square) / square) / square)
        / count;
    -deviance(count, mean) - stirling - 0.5 * (TAU * count).ln()
}

/// count ln(count/mean) + mean − count.
fn deviance(count: f64, mean: f64) -> f64 {
    let gap = (count - mean) / (count + mean);
    if gap.abs() > SERIES_GAP {
        return count * (count / mean).ln() + mean - count;
    }
    let series: f64 = (1..=SERIES_TERMS)
        .map(|j| gap.powi(2 * j + 1) / f64::from(2 * j + 1))
        .sum();
    (count - mean) * gap + 2.0 * count * series
}
