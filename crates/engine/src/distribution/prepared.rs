//! Laws with valid parameters, and what follows from those alone.

use std::ops::RangeInclusive;

use statrs::function::gamma::gamma;

use super::law::Law;
use super::mixture::Mixture;
use super::moments::Moments;
use super::phase_type::PhaseType;
use crate::quantity::{InvalidParameter, ensure, ensure_above, ensure_at_least, ensure_within};

/// Below these most values underflow to 0, and above them the tail loses its precision.
const GAMMA_SHAPES: RangeInclusive<f64> = 1e-3..=1e6;
/// Below these the mean lies in values too rare to draw, and above them the variance loses its
/// precision.
const WEIBULL_SHAPES: RangeInclusive<f64> = 0.1..=1e3;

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
    Gamma {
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
    Weibull {
        mean: f64,
        shape: f64,
        scale: f64,
    },
    Mixture(Box<Parts>),
    PhaseType(Box<PhaseType>),
}

/// The parts of a mixture of laws.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Parts {
    pub parts: Vec<Part>,
    /// A branch for each part.
    pub means: Mixture,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Part {
    pub law: PreparedLaw,
    pub shift: f64,
}

impl Part {
    fn new(law: &Law, shift: f64) -> Result<Self, InvalidParameter> {
        ensure_at_least("shift", shift, 0.0)?;
        let law = PreparedLaw::new(law)?;
        Ok(Self { law, shift })
    }

    pub fn moments(&self) -> Moments {
        self.law.moments().shifted(self.shift)
    }
}

impl Parts {
    fn new(laws: &[(Law, f64)], probabilities: &[f64]) -> Result<Self, InvalidParameter> {
        ensure(laws.len() == probabilities.len(), || {
            format!(
                "there are {} parts but {} probabilities",
                laws.len(),
                probabilities.len()
            )
        })?;
        let mut parts = Vec::new();
        for (index, (law, shift)) in laws.iter().enumerate() {
            let located = |error| InvalidParameter(format!("in parts[{index}], {error}"));
            parts.push(Part::new(law, *shift).map_err(located)?);
        }
        let means: Vec<f64> = parts.iter().map(|part| part.moments().mean).collect();
        let means = Mixture::new(&means, probabilities)?;
        Ok(Self { parts, means })
    }

    /// Those whose probability is not 0, each after that probability.
    pub fn possible(&self) -> impl Iterator<Item = (f64, &Part)> {
        let probabilities = self.means.branches.iter().map(|branch| branch.probability);
        probabilities
            .zip(&self.parts)
            .filter(|&(probability, _)| probability > 0.0)
    }

    fn moments(&self) -> Moments {
        let sum = Moments::mixed(
            self.possible()
                .map(|(chance, part)| (chance, part.moments())),
        );
        Moments::whole(sum.mean, sum.square)
    }

    fn range(&self) -> RangeInclusive<f64> {
        let mut least = f64::INFINITY;
        let mut most = 0.0;
        for (_, part) in self.possible() {
            let range = part.law.range();
            least = f64::min(least, part.shift + range.start());
            most = f64::max(most, part.shift + range.end());
        }
        least..=most
    }

    fn atoms(&self) -> Option<Vec<(f64, f64)>> {
        let mut atoms = Vec::new();
        for (probability, part) in self.possible() {
            for (value, chance) in part.law.atoms()? {
                atoms.push((part.shift + value, probability * chance));
            }
        }
        Some(atoms)
    }

    /// Whether all are one and the same exponential law.
    fn is_exponential(&self) -> bool {
        let means = || self.means.possible_branches().map(|branch| branch.size);
        let is_memoryless = |part: &Part| part.shift == 0.0 && part.law.is_exponential();
        means().zip(means().skip(1)).all(|(one, next)| one == next)
            && self.possible().all(|(_, part)| is_memoryless(part))
    }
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
                Self::Gamma { shape, mean }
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
            Law::Gamma { mean, shape } => {
                ensure_above("mean", mean, 0.0)?;
                ensure_within("shape", shape, GAMMA_SHAPES)?;
                Self::Gamma { shape, mean }
            }
            Law::Weibull { mean, shape } => {
                ensure_above("mean", mean, 0.0)?;
                ensure_within("shape", shape, WEIBULL_SHAPES)?;
                if shape == 1.0 {
                    Self::Exponential { mean }
                } else {
                    let scale = mean / gamma(1.0 + 1.0 / shape);
                    Self::Weibull { mean, shape, scale }
                }
            }
            Law::Mixture {
                ref parts,
                ref probabilities,
            } => Self::Mixture(Box::new(Parts::new(parts, probabilities)?)),
            Law::PhaseType {
                ref start,
                ref rates,
            } => Self::PhaseType(Box::new(PhaseType::new(start, rates)?)),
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
            Self::Gamma { shape, mean } => Moments::whole(mean, mean * mean * (1.0 + 1.0 / shape)),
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
            Self::Weibull { mean, shape, scale } => {
                Moments::whole(mean, scale * scale * gamma(1.0 + 2.0 / shape))
            }
            Self::Mixture(ref parts) => parts.moments(),
            Self::PhaseType(ref phases) => phases.moments(),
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
            Self::Mixture(ref parts) => parts.range(),
            Self::Exponential { .. }
            | Self::Gamma { .. }
            | Self::Hyperexponential(_)
            | Self::Lognormal { .. }
            | Self::Weibull { .. }
            | Self::PhaseType(_) => 0.0..=f64::INFINITY,
        }
    }

    /// The values with their probabilities, if there are only finitely many.
    pub fn atoms(&self) -> Option<Vec<(f64, f64)>> {
        match self {
            Self::Discrete(values) => {
                let branches = values.possible_branches();
                Some(
                    branches
                        .map(|branch| (branch.size, branch.probability))
                        .collect(),
                )
            }
            Self::Mixture(parts) => parts.atoms(),
            Self::Constant(_)
            | Self::Exponential { .. }
            | Self::Geometric { .. }
            | Self::Uniform { .. }
            | Self::Gamma { .. }
            | Self::Hyperexponential(_)
            | Self::Lognormal { .. }
            | Self::Pareto { .. }
            | Self::Weibull { .. }
            | Self::PhaseType(_) => {
                let (least, most) = self.range().into_inner();
                (least == most).then(|| vec![(least, 1.0)])
            }
        }
    }

    pub fn is_exponential(&self) -> bool {
        match *self {
            Self::Exponential { .. } => true,
            Self::Gamma { shape, .. } => shape == 1.0,
            Self::Mixture(ref parts) => parts.is_exponential(),
            Self::PhaseType(ref phases) => phases.has_one_phase(),
            Self::Constant(_)
            | Self::Geometric { .. }
            | Self::Uniform { .. }
            | Self::Discrete(_)
            | Self::Hyperexponential(_)
            | Self::Lognormal { .. }
            | Self::Pareto { .. }
            | Self::Weibull { .. } => false,
        }
    }
}
