//! The families of distributions of times, and the checks of their parameters.

use std::ops::RangeInclusive;

use super::phase_type::PhaseType;
use crate::checks::SUM_TOLERANCE;
use crate::numerics::{divide, sum};
use crate::{Error, Probability};

/// The shapes at which the transform of a Weibull law takes a few thousand terms at most.
const WEIBULL_SHAPES: RangeInclusive<f64> = 0.1..=1e3;

/// A family of distributions with its parameters, which
/// [`Durations::new`](super::Durations::new) checks.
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
    /// Gamma.
    Gamma {
        /// The mean.
        mean: f64,
        /// The squared mean over the variance.
        shape: f64,
    },
    /// Weibull.
    Weibull {
        /// The mean.
        mean: f64,
        /// The power of x in −ln P(X > x), from 0.1 to 1000.
        shape: f64,
    },
    /// One of a list of laws.
    Mixture {
        /// Each law, with a shift that is added to its values.
        parts: Vec<(Law, f64)>,
        /// One for each part. They sum to 1 within 1e-6.
        probabilities: Vec<f64>,
    },
    /// The time until a Markov chain of at most 32 phases is absorbed.
    PhaseType {
        /// The chance of beginning in each phase. They sum to 1 within 1e-6.
        start: Vec<f64>,
        /// The sub-generator, with a negative diagonal and rows that sum to at most 0.
        rates: Vec<Vec<f64>>,
    },
}

impl Law {
    /// The law in its simplest form, if its parameters are in range.
    pub(super) fn checked(mut self) -> Result<Self, Error> {
        match self {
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
                for &value in values.iter() {
                    at_least("a time", value, 0.0)?;
                }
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
                for &mean in means.iter() {
                    above("a mean", mean, 0.0)?;
                }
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
                    self = Law::Constant(mean);
                }
            }
            Law::Pareto { mean, shape } => {
                above("a mean", mean, 0.0)?;
                above("a Pareto shape", shape, 1.0)?;
            }
            Law::Gamma { mean, shape } => {
                above("a mean", mean, 0.0)?;
                above("a gamma shape", shape, 0.0)?;
            }
            Law::Weibull { mean, shape } => {
                above("a mean", mean, 0.0)?;
                if !WEIBULL_SHAPES.contains(&shape) {
                    let (least, most) = WEIBULL_SHAPES.into_inner();
                    return Err(Error::Invalid(format!(
                        "a Weibull shape must be from {least} to {most}, not {shape}"
                    )));
                }
                if shape == 1.0 {
                    self = Law::Exponential { mean };
                }
            }
            Law::Mixture {
                ref mut parts,
                ref mut probabilities,
            } => {
                for (law, shift) in parts.iter_mut() {
                    at_least("a shift", *shift, 0.0)?;
                    *law = law.clone().checked()?;
                }
                normalise(parts, probabilities)?;
            }
            Law::PhaseType {
                ref mut start,
                ref rates,
            } => {
                let total = checked_total(start)?;
                divide(start, total);
                PhaseType { start, rates }.check()?;
            }
        }
        if self == (Law::Geometric { mean: 1.0 }) {
            self = Law::Constant(1.0);
        }
        Ok(self)
    }
}

pub(super) fn at_least(name: &str, value: f64, least: f64) -> Result<(), Error> {
    if value.is_finite() && value >= least {
        return Ok(());
    }
    Err(Error::Invalid(format!(
        "{name} must be finite and at least {least}, not {value}"
    )))
}

pub(super) fn above(name: &str, value: f64, bound: f64) -> Result<(), Error> {
    if value.is_finite() && value > bound {
        return Ok(());
    }
    Err(Error::Invalid(format!(
        "{name} must be finite and above {bound}, not {value}"
    )))
}

/// Checks the probabilities, scales them to sum to 1, and drops the values that never occur.
fn normalise<T: Clone>(values: &mut Vec<T>, probabilities: &mut Vec<f64>) -> Result<(), Error> {
    if values.len() != probabilities.len() {
        let values = values.len();
        let probabilities = probabilities.len();
        return Err(Error::Invalid(format!(
            "there are {values} values but {probabilities} probabilities"
        )));
    }
    let total = checked_total(probabilities)?;
    let pairs = values.iter().zip(probabilities.iter());
    *values = pairs
        .filter(|&(_, &p)| p > 0.0)
        .map(|(value, _)| value.clone())
        .collect();
    probabilities.retain(|&p| p > 0.0);
    divide(probabilities, total);
    Ok(())
}

/// The sum of the probabilities, if it is close to 1.
fn checked_total(probabilities: &[f64]) -> Result<f64, Error> {
    for &p in probabilities {
        Probability::new(p)?;
    }
    let total = sum(probabilities.iter().copied());
    if (total - 1.0).abs() > SUM_TOLERANCE {
        return Err(Error::Invalid(format!(
            "the probabilities must sum to 1, not {total}"
        )));
    }
    Ok(total)
}
