//! Distributions of times, and their transforms.

use std::f64::consts::TAU;

use crate::lengths::Shape;
use crate::numerics::{bisect, sum};
use crate::{Error, Lengths, Probability};

/// A family of distributions with its parameters, which [`Durations::new`] checks.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Law {
    /// Always this value.
    Constant(f64),
    /// Exponential.
    Exponential {
        /// The mean.
        mean: f64,
    },
    /// Geometric on 1, 2, ...
    Geometric {
        /// The mean, at least 1.
        mean: f64,
    },
    /// Uniform on an interval.
    Uniform {
        /// The least value.
        min: f64,
        /// The greatest value.
        max: f64,
    },
    /// One of a list of values.
    Discrete {
        /// The values.
        values: Vec<f64>,
        /// One for each value. They sum to 1 within 1e-6.
        probabilities: Vec<f64>,
    },
    /// A sum of exponentials of one mean.
    Erlang {
        /// How many there are.
        shape: u32,
        /// The mean of the sum.
        mean: f64,
    },
    /// One of a list of exponentials.
    Hyperexponential {
        /// Their means.
        means: Vec<f64>,
        /// One for each mean. They sum to 1 within 1e-6.
        probabilities: Vec<f64>,
    },
    /// Lognormal.
    Lognormal {
        /// The mean of the value, not of its logarithm.
        mean: f64,
        /// The standard deviation of the value.
        std_dev: f64,
    },
    /// Pareto of type I.
    Pareto {
        /// The mean.
        mean: f64,
        /// The exponent of the tail, above 1.
        shape: f64,
    },
}

/// A distribution of times that are not negative, with a positive mean.
#[derive(Clone, Debug, PartialEq)]
pub struct Durations {
    law: Law,
    shift: f64,
}

impl Durations {
    /// `shift` plus a value drawn from `law`. The parameters of `law` do not include the shift.
    pub fn new(mut law: Law, shift: f64) -> Result<Self, Error> {
        at_least("a shift", shift, 0.0)?;
        match law {
            Law::Constant(value) => at_least("a constant time", value, 0.0)?,
            Law::Exponential { mean } => above("a mean", mean, 0.0)?,
            Law::Geometric { mean } => at_least("a geometric mean", mean, 1.0)?,
            Law::Uniform { min, max } => {
                at_least("a minimum", min, 0.0)?;
                at_least("the maximum", max, min)?;
            }
            Law::Discrete {
                ref mut values,
                ref mut probabilities,
            } => {
                values
                    .iter()
                    .try_for_each(|&value| at_least("a time", value, 0.0))?;
                normalise(values, probabilities)?;
            }
            Law::Erlang { shape, mean } => {
                at_least("an Erlang shape", f64::from(shape), 1.0)?;
                above("a mean", mean, 0.0)?;
            }
            Law::Hyperexponential {
                ref mut means,
                ref mut probabilities,
            } => {
                means
                    .iter()
                    .try_for_each(|&mean| above("a mean", mean, 0.0))?;
                normalise(means, probabilities)?;
            }
            Law::Lognormal { mean, std_dev } => {
                above("a mean", mean, 0.0)?;
                at_least("a standard deviation", std_dev, 0.0)?;
                let variation = (std_dev / mean).powi(2);
                at_least(
                    "the squared ratio of the standard deviation to the mean",
                    variation,
                    0.0,
                )?;
                if variation == 0.0 {
                    law = Law::Constant(mean);
                }
            }
            Law::Pareto { mean, shape } => {
                above("a mean", mean, 0.0)?;
                above("a Pareto shape", shape, 1.0)?;
            }
        }
        if law == (Law::Geometric { mean: 1.0 }) {
            law = Law::Constant(1.0);
        }
        let durations = Self { law, shift };
        above("the mean time", durations.mean(), 0.0)?;
        Ok(durations)
    }

    pub(super) fn of_slots(lengths: &Lengths) -> Self {
        match lengths.0 {
            Shape::Table(ref table) => {
                let values = table.iter().map(|entry| f64::from(entry.length)).collect();
                let probabilities = table.iter().map(|entry| entry.chance).collect();
                Self {
                    law: Law::Discrete {
                        values,
                        probabilities,
                    },
                    shift: 0.0,
                }
            }
            Shape::Geometric { stop, shift } => Self {
                law: Law::Geometric { mean: 1.0 / stop },
                shift: f64::from(shift),
            },
        }
    }

    pub(super) fn mean(&self) -> f64 {
        self.shift
            + match &self.law {
                Law::Constant(mean)
                | Law::Exponential { mean }
                | Law::Geometric { mean }
                | Law::Erlang { mean, .. }
                | Law::Lognormal { mean, .. }
                | Law::Pareto { mean, .. } => *mean,
                Law::Uniform { min, max } => min.midpoint(*max),
                Law::Discrete {
                    values,
                    probabilities,
                }
                | Law::Hyperexponential {
                    means: values,
                    probabilities,
                } => sum(values.iter().zip(probabilities).map(|(value, p)| value * p)),
            }
    }

    /// The ends of the support.
    pub(super) fn range(&self) -> (f64, f64) {
        let (least, greatest) = match self.law {
            Law::Constant(value) => (value, value),
            Law::Uniform { min, max } => (min, max),
            Law::Discrete { ref values, .. } => {
                values.iter().fold((f64::INFINITY, 0.0), |(low, high), &x| {
                    (x.min(low), x.max(high))
                })
            }
            Law::Geometric { .. } => (1.0, f64::INFINITY),
            Law::Pareto { mean, shape } => (mean * ((shape - 1.0) / shape), f64::INFINITY),
            _ => (0.0, f64::INFINITY),
        };
        (self.shift + least, self.shift + greatest)
    }

    pub(super) fn is_heavy_tailed(&self) -> bool {
        matches!(self.law, Law::Lognormal { .. } | Law::Pareto { .. })
    }

    /// ln E[e^(θX)], infinite where the mean diverges. θ has either sign and is not 0.
    pub(super) fn cumulant(&self, theta: f64) -> f64 {
        let pole = |x: f64| {
            if x < 1.0 {
                -(-x).ln_1p()
            } else {
                f64::INFINITY
            }
        };
        let unshifted = match self.law {
            Law::Constant(value) => theta * value,
            Law::Exponential { mean } => pole(theta * mean),
            Law::Geometric { mean } => theta + pole((mean - 1.0) * theta.exp_m1()),
            Law::Uniform { min, max } => theta * min + unit_uniform(theta * (max - min)),
            Law::Discrete {
                ref values,
                ref probabilities,
            } => mixture(
                probabilities
                    .iter()
                    .zip(values)
                    .map(|(p, x)| (p.ln(), theta * x)),
            ),
            Law::Erlang { shape, mean } => f64::from(shape) * pole(theta * mean / f64::from(shape)),
            Law::Hyperexponential {
                ref means,
                ref probabilities,
            } => mixture(
                probabilities
                    .iter()
                    .zip(means)
                    .map(|(p, mean)| (p.ln(), pole(theta * mean))),
            ),
            Law::Lognormal { .. } | Law::Pareto { .. } if theta > 0.0 => f64::INFINITY,
            Law::Lognormal { mean, std_dev } => lognormal(-theta * mean, std_dev / mean),
            Law::Pareto { mean, shape } => pareto(-theta * mean * ((shape - 1.0) / shape), shape),
        };
        theta * self.shift + unshifted
    }
}

fn at_least(name: &str, value: f64, least: f64) -> Result<(), Error> {
    if value.is_finite() && value >= least {
        return Ok(());
    }
    Err(Error::Invalid(format!(
        "{name} must be finite and at least {least}, not {value}"
    )))
}

fn above(name: &str, value: f64, bound: f64) -> Result<(), Error> {
    if value.is_finite() && value > bound {
        return Ok(());
    }
    Err(Error::Invalid(format!(
        "{name} must be finite and above {bound}, not {value}"
    )))
}

/// Checks the probabilities, scales them to sum to 1, and drops the values that never occur.
fn normalise(values: &mut Vec<f64>, probabilities: &mut Vec<f64>) -> Result<(), Error> {
    if values.len() != probabilities.len() {
        let values = values.len();
        let probabilities = probabilities.len();
        return Err(Error::Invalid(format!(
            "there are {values} values but {probabilities} probabilities"
        )));
    }
    probabilities
        .iter()
        .try_for_each(|&p| Probability::new(p).map(drop))?;
    let total = sum(probabilities.iter().copied());
    if (total - 1.0).abs() > 1e-6 {
        return Err(Error::Invalid(format!(
            "the probabilities must sum to 1, not {total}"
        )));
    }
    let possible = values
        .iter()
        .zip(probabilities.iter())
        .filter(|entry| *entry.1 > 0.0);
    (*values, *probabilities) = possible.map(|(&value, &p)| (value, p / total)).unzip();
    Ok(())
}

/// ln Σ p e^x over pairs (ln p, x), accurate in relative terms near 0 too.
pub(super) fn mixture(terms: impl Iterator<Item = (f64, f64)> + Clone) -> f64 {
    let peak = terms
        .clone()
        .map(|(ln_p, x)| ln_p + x)
        .fold(f64::NEG_INFINITY, f64::max);
    if peak.is_infinite() {
        return peak;
    }
    let value = peak + sum(terms.clone().map(|(ln_p, x)| (ln_p + x - peak).exp())).ln();
    if value.abs() > 0.5 {
        value
    } else {
        sum(terms.map(|(ln_p, x)| ln_p.exp() * x.exp_m1())).ln_1p()
    }
}

/// ln E[e^(yU)] for U uniform on 0 to 1.
fn unit_uniform(y: f64) -> f64 {
    if y.abs() < 0.05 {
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
fn lognormal(s: f64, std_dev: f64) -> f64 {
    if s.is_infinite() {
        return -s;
    }
    let sigma = (std_dev * std_dev).ln_1p().sqrt();
    let exponent = |z: f64| s * (sigma * (z - sigma / 2.0)).exp();
    let depth = bisect(0.0, f64::MAX, |z| z < sigma * exponent(-z));
    let step = 0.25 / (sigma.max(1.0) * (1.0 + sigma * depth).sqrt());
    let nodes = ((10.0 + sigma) / step) as i32;
    let ln_scale = (step / TAU.sqrt()).ln();
    mixture((-nodes..=nodes).map(|k| {
        let z = f64::from(k) * step - depth;
        (ln_scale - z * z / 2.0, -exponent(z))
    }))
}

/// ln E[e^(−sX)] for a Pareto X whose least value is 1: the trapezoid rule in ln(X − 1).
fn pareto(s: f64, shape: f64) -> f64 {
    const STEP: f64 = 0.25;
    if s == 0.0 || s.is_infinite() {
        return -s;
    }
    let low = -38.0 - s.max(shape).ln();
    let high = (38.0 - s.min(1.0).ln()).min(700.0);
    let ln_scale = (STEP * shape).ln();
    let terms = ((low / STEP) as i32..=(high / STEP) as i32).map(|k| {
        let v = f64::from(k) * STEP;
        let excess = v.exp();
        (ln_scale + v - (shape + 1.0) * excess.ln_1p(), -s * excess)
    });
    mixture(terms) - s
}
