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
/// The Weibull's is cut deeper, since near 0 its transform weighs the far tail by the value.
const WEIBULL_DEPTH: f64 = 80.0;
/// Where the Weibull's integrand peaks at a cumulative hazard above this, its terms would cancel,
/// and Laplace's method is precise.
const LAPLACE_HAZARD: f64 = 1e9;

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

/// ln E[e^(yX)] for a Weibull X of scale 1, whose shape is above 1 if y is positive: the trapezoid
/// rule in v = shape ln X, whose density is e^(v − e^v), outwards from the integrand's peak.
pub(super) fn weibull(y: f64, shape: f64) -> f64 {
    if y == 0.0 || y.is_infinite() {
        return y;
    }
    let rises = |v: f64| y / shape * (v / shape).exp() > v.exp_m1();
    let peak = if y > 0.0 {
        bisect(0.0, MAX_EXPONENT, rises)
    } else {
        -bisect(0.0, f64::MAX, |depth| !rises(-depth))
    };
    if peak >= MAX_EXPONENT.next_down() {
        return f64::INFINITY;
    }
    let hazard = peak.exp();
    let height = peak + (shape - 1.0) * hazard - shape;
    let curvature = (1.0 + (shape - 1.0) * hazard) / shape;
    if hazard > LAPLACE_HAZARD {
        return height + (TAU / curvature).ln() / 2.0;
    }
    let step = STEP / curvature.sqrt().max(1.0).max(1.0 / shape);
    let ln_step = step.ln();
    let term = |k: i32| {
        let v = peak + f64::from(k) * step;
        Term {
            ln_chance: ln_step + v - v.exp(),
            exponent: y * (v / shape).exp(),
        }
    };
    // The difference from 1 needs all of the density, even where the integrand is small.
    let matters = |term: &Term| {
        let relative = term.ln_chance + term.exponent - height;
        relative.max(term.ln_chance) - ln_step > -WEIBULL_DEPTH
    };
    let above = (0..).map(term).take_while(matters);
    let below = (1..).map(|k| term(-k)).take_while(matters);
    let terms: Vec<Term> = above.chain(below).collect();
    mixture(terms.into_iter())
}
