//! Distributions of times, and their transforms.

use super::law::{Law, above, at_least};
use super::transforms::{Term, lognormal, mixture, pareto, unit_exponential, unit_uniform};
use crate::lengths::Shape;
use crate::numerics::sum;
use crate::{Error, Lengths};

/// A distribution of times that are not negative, with a positive mean.
#[derive(Clone, Debug, PartialEq)]
pub struct Durations {
    law: Law,
    shift: f64,
}

impl Durations {
    /// `shift` plus a value drawn from `law`. The parameters of `law` do not include the shift.
    pub fn new(law: Law, shift: f64) -> Result<Self, Error> {
        at_least("a shift", shift, 0.0)?;
        let law = law.checked()?;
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

    /// The lower end of the support.
    pub(super) fn least(&self) -> f64 {
        let unshifted = match self.law {
            Law::Constant(value) => value,
            Law::Uniform { min, .. } => min,
            Law::Discrete { ref values, .. } => {
                values.iter().fold(f64::INFINITY, |low, x| x.min(low))
            }
            Law::Geometric { .. } => 1.0,
            Law::Pareto { mean, shape } => mean * ((shape - 1.0) / shape),
            Law::Exponential { .. }
            | Law::Erlang { .. }
            | Law::Hyperexponential { .. }
            | Law::Lognormal { .. } => 0.0,
        };
        self.shift + unshifted
    }

    /// The upper end of the support, which may be infinite.
    pub(super) fn greatest(&self) -> f64 {
        let unshifted = match self.law {
            Law::Constant(value) => value,
            Law::Uniform { max, .. } => max,
            Law::Discrete { ref values, .. } => values.iter().fold(0.0, |high, x| x.max(high)),
            Law::Geometric { .. }
            | Law::Pareto { .. }
            | Law::Exponential { .. }
            | Law::Erlang { .. }
            | Law::Hyperexponential { .. }
            | Law::Lognormal { .. } => f64::INFINITY,
        };
        self.shift + unshifted
    }

    pub(super) fn is_heavy_tailed(&self) -> bool {
        matches!(self.law, Law::Lognormal { .. } | Law::Pareto { .. })
    }

    /// ln E[e^(θX)], infinite where the mean diverges. θ has either sign and is not 0.
    pub(super) fn cumulant(&self, theta: f64) -> f64 {
        let unshifted = match self.law {
            Law::Constant(value) => theta * value,
            Law::Exponential { mean } => unit_exponential(theta * mean),
            Law::Geometric { mean } => theta + unit_exponential((mean - 1.0) * theta.exp_m1()),
            Law::Uniform { min, max } => theta * min + unit_uniform(theta * (max - min)),
            Law::Discrete {
                ref values,
                ref probabilities,
            } => mixture(probabilities.iter().zip(values).map(|(p, x)| Term {
                ln_chance: p.ln(),
                exponent: theta * x,
            })),
            Law::Erlang { shape, mean } => {
                f64::from(shape) * unit_exponential(theta * mean / f64::from(shape))
            }
            Law::Hyperexponential {
                ref means,
                ref probabilities,
            } => mixture(probabilities.iter().zip(means).map(|(p, mean)| Term {
                ln_chance: p.ln(),
                exponent: unit_exponential(theta * mean),
            })),
            Law::Lognormal { .. } | Law::Pareto { .. } if theta > 0.0 => f64::INFINITY,
            Law::Lognormal { mean, std_dev } => lognormal(-theta * mean, std_dev / mean),
            Law::Pareto { mean, shape } => pareto(-theta * mean * ((shape - 1.0) / shape), shape),
        };
        theta * self.shift + unshifted
    }
}
