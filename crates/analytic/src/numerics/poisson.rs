//! Poisson probabilities in the saddle-point form, which cancels no large logarithms.

use std::f64::consts::TAU;

use statrs::function::factorial::ln_factorial;

/// ln P(X = `count`) for a Poisson variable; `count` is a whole number.
pub(crate) fn ln_poisson(count: f64, mean: f64) -> f64 {
    if count == 0.0 {
        return -mean;
    }
    if count < 30.0 {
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
    if gap.abs() > 0.2 {
        return count * (count / mean).ln() + mean - count;
    }
    let series: f64 = (1..14)
        .map(|j| gap.powi(2 * j + 1) / f64::from(2 * j + 1))
        .sum();
    (count - mean) * gap + 2.0 * count * series
}
