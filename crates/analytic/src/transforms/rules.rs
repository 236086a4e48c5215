//! What the rules of quadrature for the laws of lengths share.

use statrs::function::gamma::gamma;

/// A rule leaves out what is e to the minus this.
pub(super) const DEPTH: f64 = 38.0;

/// The points of the trapezoidal rule from `low` to `high`. Its error falls as e^(−2π d / `step`)
/// for an integrand that is analytic within d of the axis.
pub(super) fn trapezoid(low: f64, high: f64, step: f64) -> impl Iterator<Item = f64> {
    (0..=((high - low) / step).ceil() as usize).map(move |index| low + index as f64 * step)
}

/// The rule for a gamma variable of mean 1, as weights and values, in steps of its logarithm. It
/// leaves out low values of the chance e^−`low_depth`, and high ones of e^−`high_depth`.
pub(super) fn unit_gamma(
    shape: f64,
    [low_depth, high_depth]: [f64; 2],
    most_step: f64,
) -> Vec<(f64, f64)> {
    let width = |depth: f64| depth / shape + (2.0 * depth / shape).sqrt();
    let step = most_step.min(0.5 / shape.sqrt());
    let node = |y: f64| ((shape * (y - y.exp_m1())).exp(), y.exp());
    let mut nodes: Vec<_> = trapezoid(-width(low_depth), width(high_depth).ln_1p(), step)
        .map(node)
        .collect();
    let total: f64 = nodes.iter().map(|(weight, _)| weight).sum();
    for (weight, _) in &mut nodes {
        *weight /= total;
    }
    nodes
}

/// The standard deviation of the logarithm.
pub(super) fn lognormal_sigma(mean: f64, std_dev: f64) -> f64 {
    (std_dev / mean).powi(2).ln_1p().sqrt()
}

pub(super) fn weibull_scale(mean: f64, shape: f64) -> f64 {
    mean / gamma(1.0 + 1.0 / shape)
}
