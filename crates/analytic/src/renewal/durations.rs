//! Distributions of times, and their transforms.

use statrs::function::gamma::gamma;

use super::law::{Law, above, at_least};
use super::phase_type::PhaseType;
use super::transforms::{
    Term, lognormal, mixture, pareto, unit_exponential, unit_uniform, weibull,
};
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

    /// Each of `parts`, of which there is one at least, in proportion to its weight.
    #[doc(hidden)]
    pub fn mixture(parts: Vec<(f64, Self)>) -> Result<Self, Error> {
        let total: f64 = parts.iter().map(|(weight, _)| weight).sum();
        let of_part = |(weight, part): (f64, Self)| (weight / total, (part.law, part.shift));
        let (probabilities, parts) = parts.into_iter().map(of_part).unzip();
        Self::new(
            Law::Mixture {
                parts,
                probabilities,
            },
            0.0,
        )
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

    /// Its law and its shift.
    pub(crate) fn parts(&self) -> (&Law, f64) {
        (&self.law, self.shift)
    }

    pub(crate) fn mean(&self) -> f64 {
        self.shift + mean(&self.law)
    }

    /// The lower end of the support.
    pub(super) fn least(&self) -> f64 {
        self.shift + least(&self.law)
    }

    /// The upper end of the support, which may be infinite.
    pub(crate) fn greatest(&self) -> f64 {
        self.shift + greatest(&self.law)
    }

    /// What to call the law, if its tail is heavier than any exponential one.
    pub(super) fn heavy_tail(&self) -> Option<&'static str> {
        heavy_tail(&self.law)
    }

    /// ln E[e^(θX)], infinite where the mean diverges. θ has either sign and is not 0.
    pub(crate) fn cumulant(&self, theta: f64) -> f64 {
        theta * self.shift + cumulant(&self.law, theta)
    }
}

fn mean(law: &Law) -> f64 {
    match law {
        Law::Constant(mean)
        | Law::Exponential { mean }
        | Law::Geometric { mean }
        | Law::Erlang { mean, .. }
        | Law::Lognormal { mean, .. }
        | Law::Pareto { mean, .. }
        | Law::Gamma { mean, .. }
        | Law::Weibull { mean, .. } => *mean,
        Law::Uniform { min, max } => min.midpoint(*max),
        Law::Discrete {
            values,
            probabilities,
        }
        | Law::Hyperexponential {
            means: values,
            probabilities,
        } => sum(values.iter().zip(probabilities).map(|(value, p)| value * p)),
        Law::Mixture {
            parts,
            probabilities,
        } => {
            let means = parts.iter().map(|(law, shift)| shift + mean(law));
            sum(means.zip(probabilities).map(|(mean, p)| mean * p))
        }
        Law::PhaseType { start, rates } => PhaseType { start, rates }.mean(),
    }
}

fn least(law: &Law) -> f64 {
    match *law {
        Law::Constant(value) => value,
        Law::Uniform { min, .. } => min,
        Law::Discrete { ref values, .. } => values.iter().fold(f64::INFINITY, |low, x| x.min(low)),
        Law::Geometric { .. } => 1.0,
        Law::Pareto { mean, shape } => mean * ((shape - 1.0) / shape),
        Law::Mixture { ref parts, .. } => {
            let ends = parts.iter().map(|(law, shift)| shift + least(law));
            ends.fold(f64::INFINITY, f64::min)
        }
        Law::Exponential { .. }
        | Law::Erlang { .. }
        | Law::Hyperexponential { .. }
        | Law::Lognormal { .. }
        | Law::Gamma { .. }
        | Law::Weibull { .. }
        | Law::PhaseType { .. } => 0.0,
    }
}

fn greatest(law: &Law) -> f64 {
    match *law {
        Law::Constant(value) => value,
        Law::Uniform { max, .. } => max,
        Law::Discrete { ref values, .. } => values.iter().fold(0.0, |high, x| x.max(high)),
        Law::Mixture { ref parts, .. } => {
            let ends = parts.iter().map(|(law, shift)| shift + greatest(law));
            ends.fold(0.0, f64::max)
        }
        Law::Geometric { .. }
        | Law::Pareto { .. }
        | Law::Exponential { .. }
        | Law::Erlang { .. }
        | Law::Hyperexponential { .. }
        | Law::Lognormal { .. }
        | Law::Gamma { .. }
        | Law::Weibull { .. }
        | Law::PhaseType { .. } => f64::INFINITY,
    }
}

fn heavy_tail(law: &Law) -> Option<&'static str> {
    match law {
        Law::Lognormal { .. } | Law::Pareto { .. } => Some("lognormal or Pareto lengths"),
        Law::Weibull { shape, .. } => {
            (*shape < 1.0).then_some("Weibull lengths of a shape below 1")
        }
        Law::Mixture { parts, .. } => parts.iter().find_map(|(law, _)| heavy_tail(law)),
        Law::Constant(_)
        | Law::Exponential { .. }
        | Law::Geometric { .. }
        | Law::Uniform { .. }
        | Law::Discrete { .. }
        | Law::Erlang { .. }
        | Law::Hyperexponential { .. }
        | Law::Gamma { .. }
        | Law::PhaseType { .. } => None,
    }
}

fn cumulant(law: &Law, theta: f64) -> f64 {
    match *law {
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
        Law::Gamma { mean, shape } => shape * unit_exponential(theta * mean / shape),
        Law::Weibull { shape, .. } if theta > 0.0 && shape < 1.0 => f64::INFINITY,
        Law::Weibull { mean, shape } => weibull(theta * mean / gamma(1.0 + 1.0 / shape), shape),
        Law::Mixture {
            ref parts,
            ref probabilities,
        } => {
            let term = |(p, (law, shift)): (&f64, &(Law, f64))| Term {
                ln_chance: p.ln(),
                exponent: theta * shift + cumulant(law, theta),
            };
            // Each is worked out once, though the sum passes over them several times.
            let terms: Vec<Term> = probabilities.iter().zip(parts).map(term).collect();
            mixture(terms.into_iter())
        }
        Law::PhaseType {
            ref start,
            ref rates,
        } => PhaseType { start, rates }.cumulant(theta),
    }
}
