//! Distributions of lengths, gaps and durations.

mod tail;

use rand::RngExt;
use rand_distr::{Gamma, OpenClosed01, StandardNormal};

use crate::quantity::{InvalidParameter, ensure};
use crate::{Choice, Stream, exponential};

/// The parameters of a distribution.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant explains its fields")]
pub enum Law {
    /// Always this value.
    Constant(f64),
    /// Memoryless.
    Exponential { mean: f64 },
    /// On 1, 2, 3, ...
    Geometric { mean: f64 },
    /// Continuous, between two values.
    Uniform { min: f64, max: f64 },
    /// `values[i]` with `probabilities[i]`.
    Discrete {
        values: Vec<f64>,
        probabilities: Vec<f64>,
    },
    /// The sum of `shape` equal exponentials; `mean` is the sum's.
    Erlang { shape: u32, mean: f64 },
    /// An exponential of mean `means[i]` with `probabilities[i]`.
    Hyperexponential {
        means: Vec<f64>,
        probabilities: Vec<f64>,
    },
    /// `mean` and `std_dev` are those of the value, not of its logarithm.
    Lognormal { mean: f64, std_dev: f64 },
    /// P(X > x) = (scale / x)^shape, with the scale that gives `mean`.
    Pareto { mean: f64, shape: f64 },
}

/// A validated [`Law`] plus a constant shift, ready to be sampled.
#[derive(Clone, Debug, PartialEq)]
pub struct Distribution {
    law: Law,
    shift: f64,
    /// Values of the law under this are raised to it, before the shift.
    floor: f64,
    /// For mixtures: the branches by probability, and by probability times size.
    branches: Option<(Choice, Choice)>,
    /// What a draw needs, worked out once: the meaning of each number depends on the law.
    derived: [f64; 2],
}

impl Distribution {
    /// The distribution of `shift` plus a value of `law`. No value is negative, and the mean is
    /// positive.
    pub fn new(law: Law, shift: f64) -> Result<Self, InvalidParameter> {
        at_least("shift", shift, 0.0)?;
        let mut branches = None;
        let mut derived = [0.0; 2];
        match &law {
            Law::Constant(value) => at_least("the value", *value, 0.0)?,
            Law::Exponential { mean } => above("mean", *mean, 0.0)?,
            Law::Geometric { mean } => {
                at_least("mean", *mean, 1.0)?;
                derived[0] = -1.0 / (-1.0 / mean).ln_1p();
            }
            Law::Uniform { min, max } => {
                at_least("min", *min, 0.0).and(at_least("max", *max, *min))?
            }
            Law::Discrete {
                values: sizes,
                probabilities,
            }
            | Law::Hyperexponential {
                means: sizes,
                probabilities,
            } => {
                branches = Some(mixture(sizes, probabilities)?);
            }
            Law::Erlang { shape, mean } => {
                at_least("shape", f64::from(*shape), 1.0).and(above("mean", *mean, 0.0))?;
            }
            Law::Lognormal { mean, std_dev } => {
                above("mean", *mean, 0.0).and(at_least("std_dev", *std_dev, 0.0))?;
                let log_variance = (std_dev / mean).powi(2).ln_1p();
                at_least("(std_dev / mean)²", log_variance, 0.0)?;
                derived = [mean.ln() - log_variance / 2.0, log_variance.sqrt()];
            }
            Law::Pareto { mean, shape } => {
                above("mean", *mean, 0.0).and(above("shape", *shape, 1.0))?;
                derived[0] = mean * (shape - 1.0) / shape;
            }
        }
        let distribution = Self {
            law,
            shift,
            floor: 0.0,
            branches,
            derived,
        };
        above("the mean", distribution.mean(), 0.0)?;
        Ok(distribution)
    }

    /// Always `value`.
    pub fn constant(value: f64) -> Result<Self, InvalidParameter> {
        Self::new(Law::Constant(value), 0.0)
    }

    /// Memoryless, with this mean.
    pub fn exponential(mean: f64) -> Result<Self, InvalidParameter> {
        Self::new(Law::Exponential { mean }, 0.0)
    }

    /// The same with `extra` added to every value.
    pub fn shifted(self, extra: f64) -> Result<Self, InvalidParameter> {
        Ok(Self {
            floor: self.floor,
            ..Self::new(self.law, self.shift + extra)?
        })
    }

    /// The same with every value under `least` raised to it.
    pub fn raised_to(self, least: f64) -> Self {
        if least > self.range().0 {
            Self {
                floor: least - self.shift,
                ..self
            }
        } else {
            self
        }
    }

    /// Whether some values of the law are [raised](Self::raised_to).
    pub fn is_raised(&self) -> bool {
        self.floor > 0.0
    }

    /// The law before its values are raised and shifted.
    pub fn law(&self) -> &Law {
        &self.law
    }

    /// The constant added to every value.
    pub fn shift(&self) -> f64 {
        self.shift
    }

    /// The mean, shift included.
    pub fn mean(&self) -> f64 {
        self.shift + self.unshifted_moments().0
    }

    /// The variance; infinite for a Pareto law of shape 2 or less.
    pub fn variance(&self) -> f64 {
        let (mean, square) = self.unshifted_moments();
        (square - mean * mean).max(0.0)
    }

    /// E[X²].
    pub fn second_moment(&self) -> f64 {
        self.variance() + self.mean().powi(2)
    }

    fn unshifted_moments(&self) -> (f64, f64) {
        if self.is_raised() {
            let [_, mean, square] = self.raised_moments();
            return (mean, square);
        }
        self.law_moments()
    }

    fn law_moments(&self) -> (f64, f64) {
        let moment = |sizes: &[f64], weights: &[f64], power| {
            sizes
                .iter()
                .zip(weights)
                .map(|(size, weight)| size.powi(power) * weight)
                .sum::<f64>()
        };
        match &self.law {
            Law::Constant(value) => (*value, value * value),
            Law::Exponential { mean } => (*mean, 2.0 * mean * mean),
            Law::Geometric { mean } => (*mean, 2.0 * mean * mean - mean),
            Law::Uniform { min, max } => {
                ((min + max) / 2.0, (min * min + min * max + max * max) / 3.0)
            }
            Law::Discrete {
                values,
                probabilities,
            } => (
                moment(values, probabilities, 1),
                moment(values, probabilities, 2),
            ),
            Law::Erlang { shape, mean } => (*mean, mean * mean * (1.0 + 1.0 / f64::from(*shape))),
            Law::Hyperexponential {
                means,
                probabilities,
            } => (
                moment(means, probabilities, 1),
                2.0 * moment(means, probabilities, 2),
            ),
            Law::Lognormal { mean, std_dev } => (*mean, mean * mean + std_dev * std_dev),
            Law::Pareto { mean, shape } => (
                *mean,
                self.derived[0].powi(2) * shape / (shape - 2.0).max(0.0),
            ),
        }
    }

    /// The least and the greatest value, or the limits that values approach.
    pub fn range(&self) -> (f64, f64) {
        let (least, most) = match &self.law {
            Law::Constant(value) | Law::Geometric { mean: value @ 1.0 } => (*value, *value),
            Law::Lognormal { mean, std_dev: 0.0 } => (*mean, *mean),
            Law::Geometric { .. } => (1.0, f64::INFINITY),
            Law::Uniform { min, max } => (*min, *max),
            Law::Discrete {
                values,
                probabilities,
            } => (values.iter().zip(probabilities))
                .filter(|&(_, &probability)| probability > 0.0)
                .fold((f64::INFINITY, 0.0), |(least, most), (value, _)| {
                    (value.min(least), value.max(most))
                }),
            Law::Pareto { .. } => (self.derived[0], f64::INFINITY),
            _ => (0.0, f64::INFINITY),
        };
        (
            least.max(self.floor) + self.shift,
            most.max(self.floor) + self.shift,
        )
    }

    /// The one value, if there is only one.
    pub fn as_constant(&self) -> Option<f64> {
        let (least, most) = self.range();
        (least == most).then_some(least)
    }

    /// The values with their probabilities, if there are only finitely many.
    pub fn atoms(&self) -> Option<Vec<(f64, f64)>> {
        match (self.as_constant(), &self.law) {
            (Some(value), _) => Some(vec![(value, 1.0)]),
            (
                None,
                Law::Discrete {
                    values,
                    probabilities,
                },
            ) => {
                let atoms = values
                    .iter()
                    .zip(probabilities)
                    .map(|(value, &weight)| (value.max(self.floor) + self.shift, weight));
                Some(atoms.filter(|&(_, weight)| weight > 0.0).collect())
            }
            _ => None,
        }
    }

    /// Whether the distribution is memoryless in continuous time.
    pub fn is_exponential(&self) -> bool {
        self.shift == 0.0
            && !self.is_raised()
            && matches!(
                self.law,
                Law::Exponential { .. } | Law::Erlang { shape: 1, .. }
            )
    }

    /// One value.
    #[inline]
    pub fn sample(&self, stream: &mut Stream) -> f64 {
        let value = match self.law {
            Law::Constant(value) => value,
            Law::Exponential { mean } => mean * exponential(stream),
            _ => self.draw(stream, false),
        };
        self.shift + value.max(self.floor)
    }

    /// What is left of the value that covers a random instant: the equilibrium residual life.
    pub fn sample_residual(&self, stream: &mut Stream) -> f64 {
        if self.is_exponential() {
            return self.sample(stream);
        }
        self.sample_by_size(stream) * stream.sample::<f64, _>(OpenClosed01)
    }

    /// A value with a chance in proportion to its size.
    fn sample_by_size(&self, stream: &mut Stream) -> f64 {
        // Values are drawn as if the floor were added to them, and at least half are then kept.
        let added = self.shift + self.floor;
        let mean = added + self.law_moments().0;
        loop {
            // x f(x) splits into the added constant's share, which leaves the law as it is, and the
            // law's own.
            let by_size = stream.random::<f64>() * mean >= added;
            let drawn = self.draw(stream, by_size);
            let value = self.shift + drawn.max(self.floor);
            if !self.is_raised() || stream.random::<f64>() * (added + drawn) <= value {
                return value;
            }
        }
    }

    /// A value of the law, or with `by_size` of the law weighted by its value.
    fn draw(&self, stream: &mut Stream, by_size: bool) -> f64 {
        let extra = f64::from(by_size);
        let [first, second] = self.derived;
        let branch = |stream: &mut Stream| match &self.branches {
            Some((plain, sized)) => (if by_size { sized } else { plain }).sample(stream),
            None => 0,
        };
        match &self.law {
            Law::Constant(value) => *value,
            Law::Exponential { mean } => mean * gamma(stream, 1.0 + extra),
            Law::Geometric { .. } => {
                (0..=u8::from(by_size))
                    .map(|_| (first * exponential(stream)).floor())
                    .sum::<f64>()
                    + 1.0
            }
            Law::Uniform { min, max } if by_size => {
                (min * min + stream.random::<f64>() * (max * max - min * min)).sqrt()
            }
            Law::Uniform { min, max } => min + stream.random::<f64>() * (max - min),
            Law::Discrete { values, .. } => values[branch(stream)],
            Law::Erlang { shape, mean } => {
                mean / f64::from(*shape) * gamma(stream, f64::from(*shape) + extra)
            }
            Law::Hyperexponential { means, .. } => {
                means[branch(stream)] * gamma(stream, 1.0 + extra)
            }
            Law::Lognormal { .. } => {
                (first + second * (extra * second + stream.sample::<f64, _>(StandardNormal))).exp()
            }
            Law::Pareto { shape, .. } => first * (exponential(stream) / (shape - extra)).exp(),
        }
    }
}

fn gamma(stream: &mut Stream, shape: f64) -> f64 {
    stream.sample(Gamma::new(shape, 1.0).expect("shapes are at least 1"))
}

fn mixture(sizes: &[f64], probabilities: &[f64]) -> Result<(Choice, Choice), InvalidParameter> {
    ensure(sizes.len() == probabilities.len(), || {
        format!(
            "there are {} values but {} probabilities",
            sizes.len(),
            probabilities.len()
        )
    })?;
    sizes
        .iter()
        .try_for_each(|&size| at_least("each value", size, 0.0))?;
    let total: f64 = probabilities.iter().sum();
    ensure((total - 1.0).abs() < 1e-9, || {
        format!("the probabilities sum to {total}, not to 1")
    })?;
    let plain = Choice::new(probabilities)?;
    let by_size: Vec<f64> = sizes
        .iter()
        .zip(probabilities)
        .map(|(size, weight)| size * weight)
        .collect();
    let sized = Choice::new(&by_size).unwrap_or_else(|_| plain.clone());
    Ok((plain, sized))
}

fn at_least(name: &str, value: f64, least: f64) -> Result<(), InvalidParameter> {
    ensure(value.is_finite() && value >= least, || {
        format!("{name} must be finite and at least {least}, not {value}")
    })
}

fn above(name: &str, value: f64, bound: f64) -> Result<(), InvalidParameter> {
    ensure(value.is_finite() && value > bound, || {
        format!("{name} must be finite and above {bound}, not {value}")
    })
}
