//! Laws with valid parameters, and what follows from those alone.

use std::ops::RangeInclusive;

use super::law::Law;
use super::mixture::Mixture;
use super::moments::Moments;
use crate::quantity::{InvalidParameter, ensure_above, ensure_at_least};

/// A valid [`Law`], with what its draws need worked out once.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum PreparedLaw {
    Constant(f64),
    Exponential {
        mean: f64,
    },
    Geometric {
        mean: f64,
        /// The mean of the exponential whose whole part counts the failures: −1 / ln(1 − p).
        scale: f64,
    },
    Uniform {
        min: f64,
        max: f64,
    },
    Discrete(Mixture),
    Erlang {
        shape: f64,
        mean: f64,
    },
    Hyperexponential(Mixture),
    Lognormal {
        mean: f64,
        std_dev: f64,
        /// The mean of the value's logarithm, μ.
        log_mean: f64,
        /// The standard deviation of the value's logarithm, σ.
        log_std_dev: f64,
    },
    Pareto {
        mean: f64,
        shape: f64,
        /// The least value.
        scale: f64,
    },
}

impl PreparedLaw {
    pub fn new(law: &Law) -> Result<Self, InvalidParameter> {
        Ok(match *law {
            Law::Constant(value) => {
                ensure_at_least("the value", value, 0.0)?;
                Self::Constant(value)
            }
            Law::Exponential { mean } => {
                ensure_above("mean", mean, 0.0)?;
                Self::Exponential { mean }
            }
            Law::Geometric { mean } => {
                ensure_at_least("mean", mean, 1.0)?;
                let scale = -1.0 / (-1.0 / mean).ln_1p();
                Self::Geometric { mean, scale }
            }
            Law::Uniform { min, max } => {
                ensure_at_least("min", min, 0.0)?;
                ensure_at_least("max", max, min)?;
                Self::Uniform { min, max }
            }
            Law::Discrete {
                ref values,
                ref probabilities,
            } => Self::Discrete(Mixture::new(values, probabilities)?),
            Law::Erlang { shape, mean } => {
                let shape = f64::from(shape);
                ensure_at_least("shape", shape, 1.0)?;
                ensure_above("mean", mean, 0.0)?;
                Self::Erlang { shape, mean }
            }
            Law::Hyperexponential {
                ref means,
                ref probabilities,
            } => Self::Hyperexponential(Mixture::new(means, probabilities)?),
            Law::Lognormal { mean, std_dev } => {
                ensure_above("mean", mean, 0.0)?;
                ensure_at_least("std_dev", std_dev, 0.0)?;
                let log_variance = (std_dev / mean).powi(2).ln_1p();
                ensure_at_least("(std_dev / mean)²", log_variance, 0.0)?;
                Self::Lognormal {
                    mean,
                    std_dev,
                    log_mean: mean.ln() - log_variance / 2.0,
                    log_std_dev: log_variance.sqrt(),
                }
            }
            Law::Pareto { mean, shape } => {
                ensure_above("mean", mean, 0.0)?;
                ensure_above("shape", shape, 1.0)?;
                let scale = mean * (shape - 1.0) / shape;
                Self::Pareto { mean, shape, scale }
            }
        })
    }

    pub fn moments(&self) -> Moments {
        match *self {
            Self::Constant(value) => Moments::whole(value, value * value),
            Self::Exponential { mean } => Moments::whole(mean, 2.0 * mean * mean),
            Self::Geometric { mean, .. } => Moments::whole(mean, 2.0 * mean * mean - mean),
            Self::Uniform { min, max } => {
                Moments::whole((min + max) / 2.0, (min * min + min * max + max * max) / 3.0)
            }
            Self::Discrete(ref values) => Moments::whole(values.moment(1), values.moment(2)),
            Self::Erlang { shape, mean } => Moments::whole(mean, mean * mean * (1.0 + 1.0 / shape)),
            Self::Hyperexponential(ref means) => {
                Moments::whole(means.moment(1), 2.0 * means.moment(2))
            }
            Self::Lognormal { mean, std_dev, .. } => {
                Moments::whole(mean, mean * mean + std_dev * std_dev)
            }
            Self::Pareto { mean, shape, scale } => {
                // Infinite for a shape of 2 or less.
                Moments::whole(mean, scale.powi(2) * shape / (shape - 2.0).max(0.0))
            }
        }
    }

    /// From the least to the greatest value, or to the limits that values approach.
    pub fn range(&self) -> RangeInclusive<f64> {
        match *self {
            Self::Constant(value) => value..=value,
            Self::Geometric { mean: 1.0, .. } => 1.0..=1.0,
            Self::Geometric { .. } => 1.0..=f64::INFINITY,
            Self::Uniform { min, max } => min..=max,
            Self::Discrete(ref mixture) => {
                let values = || mixture.possible_branches().map(|branch| branch.size);
                let least = values().fold(f64::INFINITY, f64::min);
                let most = values().fold(0.0, f64::max);
                least..=most
            }
            Self::Lognormal {
                mean, std_dev: 0.0, ..
            } => mean..=mean,
            Self::Pareto { scale, .. } => scale..=f64::INFINITY,
            Self::Exponential { .. }
            | Self::Erlang { .. }
            | Self::Hyperexponential(_)
            | Self::Lognormal { .. } => 0.0..=f64::INFINITY,
        }
    }

    pub fn is_exponential(&self) -> bool {
        match *self {
            Self::Exponential { .. } => true,
            Self::Erlang { shape, .. } => shape == 1.0,
            Self::Constant(_)
            | Self::Geometric { .. }
            | Self::Uniform { .. }
            | Self::Discrete(_)
            | Self::Hyperexponential(_)
            | Self::Lognormal { .. }
            | Self::Pareto { .. } => false,
        }
    }
}
