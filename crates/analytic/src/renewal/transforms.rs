//! Logarithms of the transforms that need care, or have no closed form.

use std::f64::consts::TAU;

use crate::numerics::{MAX_EXPONENT, bisect, sum};

/// The step of the trapezoid rule, for an integrand whose width is about 1.
const STEP: f64 = 0.25;
/// Up to this size, the logarithm of a mixture comes from its difference from 1.
const NEAR_ZERO: f64 = 0.5;
/// Below this argument, the transform of a uniform comes from its series.
const UNIFORM_SERIES: f64 = 0.05;
/// The standard deviations of the normal variable that the lognormal's integral covers.
const NORMAL_REACH: f64 = 10.0;
/// The Pareto's integrand is cut where it has fallen by e^(−38), which is less than rounding.
const PARETO_DEPTH: f64 = 38.0;

/// A term p e^x of a mixture.
#[derive(Clone, Copy)]
pub(super) struct Term {
    /// ln p.
    pub ln_chance: f64,
    /// x.
    pub exponent: f64,
}

/// ln Σ p e^x, accurate in relative terms near 0 too.
pub(super) fn mixture(terms: impl Iterator<Item = Term> + Clone) -> f64 {
    let logarithms = terms.clone().map(|term| term.ln_chance + term.exponent);
    let peak = logarithms.clone().fold(f64::NEG_INFINITY, f64::max);
    if peak.is_infinite() {
        return peak;
    }
    let value = peak + sum(logarithms.map(|ln| (ln - peak).exp())).ln();
    if value.abs() > NEAR_ZERO {
        value
    } else {
        sum(terms.map(|term| term.ln_chance.exp() * term.exponent.exp_m1())).ln_1p()
    }
}

/// ln E[e^(yX)] for an exponential X of mean 1.
pub(super) fn unit_exponential(y: f64) -> f64 {
    if y < 1.0 {
        -(-y).ln_1p()
    } else {
        f64::INFINITY
    }
}

/// ln E[e^(yU)] for U uniform on 0 to 1.
pub(super) fn unit_uniform(y: f64) -> f64 {
    if y.abs() < UNIFORM_SERIES {
        let square = y * y;
        return y / 2.0 + square * (1.0 / 24.0 - square * (1.0 / 2880.0 - square / 181_440.0));
    }
    if y.is_infinite() {
        y
    } else {
        y.max(0.0) + (-(-y.abs()).exp_m1() / y.abs()).ln()
    }
}

/// ln E[e^(−sX)] for a lognormal X of mean 1: the trapezoid rule in the normal variable, centred
/// on the integrand's peak.
pub(super) fn lognormal(s: f64, std_dev: f64) -> f64 {
    if s.is_infinite() {
        return -s;
    }
    let sigma = (std_dev * std_dev).ln_1p().sqrt();
    let exponent = |z: f64| s * (sigma * (z - sigma / 2.0)).exp();
    let depth = bisect(0.0, f64::MAX, |z| z < sigma * exponent(-z));
    let step = STEP / (sigma.max(1.0) * (1.0 + sigma * depth).sqrt());
    let nodes = ((NORMAL_REACH + sigma) / step) as i32;
    let ln_scale = (step / TAU.sqrt()).ln();
    mixture((-nodes..=nodes).map(|k| {
        let z = f64::from(k) * step - depth;
        Term {
            ln_chance: ln_scale - z * z / 2.0,
            exponent: -exponent(z),
        }
    }))
}

/// ln E[e^(−sX)] for a Pareto X whose least value is 1: the trapezoid rule in ln(X − 1).
pub(super) fn pareto(s: f64, shape: f64) -> f64 {
    if s == 0.0 || s.is_infinite() {
        return -s;
    }
    let low = -PARETO_DEPTH - s.max(shape).ln();
    let high = (PARETO_DEPTH - s.min(1.0).ln()).min(MAX_EXPONENT);
    let ln_scale = (STEP * shape).ln();
    let terms = ((low / STEP) as i32..=(high / STEP) as i32).map(|k| {
        let v = f64::from(k) * STEP;
        let excess = v.exp();
        Term {
            ln_chance: ln_scale + v - (shape + 1.0) * excess.ln_1p(),
            exponent: -s * excess,
        }
    });
    mixture(terms) - s
}
