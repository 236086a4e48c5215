//! What theory needs of a distribution.
//!
//! The engine works out the same for the simulation. Neither calls the other, so that an error in
//! one shows as a disagreement.

use statrs::distribution::{ContinuousCDF, Normal};
use statrs::function::gamma::{gamma, gamma_ur};

use super::phase_type;
use super::spec::{DistributionSpec, LawSpec, Part};

/// The first two moments of a distribution.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Moments {
    /// The mean.
    pub mean: f64,
    /// The mean of the square; infinite for a Pareto law of shape 2 or less.
    pub second_moment: f64,
}

impl DistributionSpec {
    pub fn moments(&self) -> Moments {
        Moments {
            mean: self.mean(),
            second_moment: self.second_moment(),
        }
    }

    pub fn mean(&self) -> f64 {
        self.offset() + self.padded_moment(1)
    }

    /// The least order whose moment is infinite: the shape of its heaviest Pareto part, or
    /// infinity.
    pub fn tail_exponent(&self) -> f64 {
        fn of_law(law: &LawSpec) -> f64 {
            if let LawSpec::Mixture {
                parts,
                probabilities,
            } = law
            {
                let drawn = parts
                    .iter()
                    .zip(probabilities)
                    .filter(|&(_, &chance)| chance > 0.0);
                return drawn
                    .map(|(part, _)| of_law(&part.law))
                    .fold(f64::INFINITY, f64::min);
            }
            if let LawSpec::Pareto { shape, .. } = law {
                *shape
            } else {
                f64::INFINITY
            }
        }
        of_law(&self.law)
    }

    /// Infinite for a Pareto law of shape 2 or less.
    pub fn variance(&self) -> f64 {
        let mean = self.padded_moment(1);
        (self.padded_moment(2) - mean * mean).max(0.0)
    }

    pub fn second_moment(&self) -> f64 {
        self.variance() + self.mean().powi(2)
    }

    /// The least and the greatest value, or the limits that values approach.
    pub fn range(&self) -> (f64, f64) {
        let (least, most) = self.law.range();
        (self.value_of(least), self.value_of(most))
    }

    /// The one value, if there is only one.
    pub fn as_constant(&self) -> Option<f64> {
        let (least, most) = self.range();
        (least == most).then_some(least)
    }

    /// The values with their probabilities, if there are only finitely many.
    pub fn atoms(&self) -> Option<Vec<(f64, f64)>> {
        if let Some(value) = self.as_constant() {
            return Some(vec![(value, 1.0)]);
        }
        let atoms = self.law.atoms()?.into_iter();
        Some(
            atoms
                .map(|(value, chance)| (self.value_of(value), chance))
                .collect(),
        )
    }

    /// Whether it is memoryless in continuous time.
    pub fn is_exponential(&self) -> bool {
        self.law.is_exponential() && self.offset() == 0.0 && !self.is_padded()
    }

    /// Whether some values are raised to [`least`](Self::least).
    pub fn is_padded(&self) -> bool {
        self.least > self.law.range().0 + self.shift
    }

    /// The chance of a value above `level`, if none is padded.
    pub fn chance_above(&self, level: f64) -> f64 {
        self.law.moment_above(0, level - self.offset())
    }

    /// The mean excess of a value over `level`, if none is padded.
    pub fn mean_excess(&self, level: f64) -> f64 {
        let level = level - self.offset();
        self.law.moment_above(1, level) - level * self.law.moment_above(0, level)
    }

    /// What is added to every value of the law.
    pub fn offset(&self) -> f64 {
        self.shift + self.extra
    }

    fn value_of(&self, drawn: f64) -> f64 {
        drawn.max(self.least - self.shift) + self.offset()
    }

    /// The first or second moment of the padded values, without their offset.
    fn padded_moment(&self, power: i32) -> f64 {
        if !self.is_padded() {
            return if power == 1 {
                self.law.mean()
            } else {
                self.law.second_moment()
            };
        }
        let floor = self.least - self.shift;
        self.law.moment_above(power, floor)
            + (1.0 - self.law.moment_above(0, floor)) * floor.powi(power)
    }
}

impl LawSpec {
    pub(super) fn mean(&self) -> f64 {
        match self {
            Self::Constant(mean)
            | Self::Exponential { mean }
            | Self::Geometric { mean }
            | Self::Erlang { mean, .. }
            | Self::Lognormal { mean, .. }
            | Self::Pareto { mean, .. }
            | Self::Gamma { mean, .. }
            | Self::Weibull { mean, .. } => *mean,
            Self::Uniform { min, max } => (min + max) / 2.0,
            Self::Discrete {
                values,
                probabilities,
            }
            | Self::Hyperexponential {
                means: values,
                probabilities,
            } => expectation(values, probabilities, |&value| value),
            Self::Mixture {
                parts,
                probabilities,
            } => expectation(parts, probabilities, |part| part.shift + part.law.mean()),
            Self::PhaseType { start, rates } => phase_type::moment_above(start, rates, 1, 0.0),
        }
    }

    fn second_moment(&self) -> f64 {
        match self {
            Self::Constant(value) => value * value,
            Self::Exponential { mean } => 2.0 * mean * mean,
            Self::Geometric { mean } => 2.0 * mean * mean - mean,
            Self::Uniform { min, max } => (min * min + min * max + max * max) / 3.0,
            Self::Discrete {
                values,
                probabilities,
            } => expectation(values, probabilities, |value| value * value),
            Self::Erlang { shape, mean } => mean * mean * (1.0 + 1.0 / f64::from(*shape)),
            Self::Hyperexponential {
                means,
                probabilities,
            } => 2.0 * expectation(means, probabilities, |mean| mean * mean),
            Self::Lognormal { mean, std_dev } => mean * mean + std_dev * std_dev,
            Self::Pareto { mean, shape } => {
                pareto_scale(*mean, *shape).powi(2) * shape / (shape - 2.0).max(0.0)
            }
            Self::Gamma { mean, shape } => mean * mean * (1.0 + 1.0 / shape),
            Self::Weibull { mean, shape } => weibull_moment_above(*mean, *shape, 2, 0.0),
            Self::Mixture {
                parts,
                probabilities,
            } => expectation(parts, probabilities, |Part { law, shift }| {
                law.second_moment() + shift * (2.0 * law.mean() + shift)
            }),
            Self::PhaseType { start, rates } => phase_type::moment_above(start, rates, 2, 0.0),
        }
    }

    fn range(&self) -> (f64, f64) {
        match *self {
            Self::Constant(value)
            | Self::Geometric { mean: value @ 1.0 }
            | Self::Lognormal {
                mean: value,
                std_dev: 0.0,
            } => (value, value),
            Self::Geometric { .. } => (1.0, f64::INFINITY),
            Self::Uniform { min, max } => (min, max),
            Self::Discrete {
                ref values,
                ref probabilities,
            } => {
                let values = || possible(values, probabilities).map(|(&value, _)| value);
                (
                    values().fold(f64::INFINITY, f64::min),
                    values().fold(0.0, f64::max),
                )
            }
            Self::Pareto { mean, shape } => (pareto_scale(mean, shape), f64::INFINITY),
            Self::Mixture {
                ref parts,
                ref probabilities,
            } => {
                let mut least = f64::INFINITY;
                let mut most = 0.0;
                for (part, _) in possible(parts, probabilities) {
                    let (low, high) = part.law.range();
                    least = f64::min(least, low + part.shift);
                    most = f64::max(most, high + part.shift);
                }
                (least, most)
            }
            Self::Exponential { .. }
            | Self::Erlang { .. }
            | Self::Hyperexponential { .. }
            | Self::Lognormal { .. }
            | Self::Gamma { .. }
            | Self::Weibull { .. }
            | Self::PhaseType { .. } => (0.0, f64::INFINITY),
        }
    }

    /// The values with their probabilities, if there are only finitely many. A value may come
    /// more than once.
    pub(super) fn atoms(&self) -> Option<Vec<(f64, f64)>> {
        match self {
            Self::Discrete {
                values,
                probabilities,
            } => {
                let atoms = possible(values, probabilities);
                Some(atoms.map(|(&value, chance)| (value, chance)).collect())
            }
            Self::Mixture {
                parts,
                probabilities,
            } => {
                let mut atoms = Vec::new();
                for (part, share) in possible(parts, probabilities) {
                    let own = part.law.atoms()?.into_iter();
                    atoms.extend(own.map(|(value, chance)| (value + part.shift, share * chance)));
                }
                Some(atoms)
            }
            Self::Constant(_)
            | Self::Exponential { .. }
            | Self::Geometric { .. }
            | Self::Uniform { .. }
            | Self::Erlang { .. }
            | Self::Hyperexponential { .. }
            | Self::Lognormal { .. }
            | Self::Pareto { .. }
            | Self::Gamma { .. }
            | Self::Weibull { .. }
            | Self::PhaseType { .. } => {
                let (least, most) = self.range();
                (least == most).then(|| vec![(least, 1.0)])
            }
        }
    }

    fn is_exponential(&self) -> bool {
        match self {
            Self::Exponential { .. } => true,
            Self::Erlang { shape, .. } => *shape == 1,
            Self::Gamma { shape, .. } | Self::Weibull { shape, .. } => *shape == 1.0,
            Self::PhaseType { start, .. } => start.len() == 1,
            Self::Mixture {
                parts,
                probabilities,
            } => {
                let parts = || possible(parts, probabilities).map(|(part, _)| part);
                let first_mean = parts().next().map(|part| part.law.mean());
                parts().all(|Part { law, shift }| {
                    *shift == 0.0 && law.is_exponential() && Some(law.mean()) == first_mean
                })
            }
            Self::Constant(_)
            | Self::Geometric { .. }
            | Self::Uniform { .. }
            | Self::Discrete { .. }
            | Self::Hyperexponential { .. }
            | Self::Lognormal { .. }
            | Self::Pareto { .. } => false,
        }
    }

    /// E[X^power; X > level], for a power of 0, 1 or 2.
    fn moment_above(&self, power: i32, level: f64) -> f64 {
        let of_atom = |value: f64| {
            if value > level {
                value.powi(power)
            } else {
                0.0
            }
        };
        let order = f64::from(power);
        match *self {
            Self::Constant(value)
            | Self::Lognormal {
                mean: value,
                std_dev: 0.0,
            } => of_atom(value),
            Self::Discrete {
                ref values,
                ref probabilities,
            } => expectation(values, probabilities, |&value| of_atom(value)),
            Self::Exponential { mean } => gamma_moment_above(1.0, mean, power, level),
            Self::Erlang { shape, mean } => {
                gamma_moment_above(f64::from(shape), mean, power, level)
            }
            Self::Hyperexponential {
                ref means,
                ref probabilities,
            } => expectation(means, probabilities, |&mean| {
                gamma_moment_above(1.0, mean, power, level)
            }),
            Self::Geometric { mean } => {
                // Past n, the value is n plus a fresh one.
                let n = level.floor().max(0.0);
                let moments = [1.0, n + mean, n * n + 2.0 * n * mean + self.second_moment()];
                (1.0 - 1.0 / mean).powf(n) * moments[power as usize]
            }
            Self::Uniform { min, max } if min == max => of_atom(min),
            Self::Uniform { min, max } => {
                let integral = |x: f64| x.powi(power + 1) / (order + 1.0);
                (integral(max) - integral(level.clamp(min, max))) / (max - min)
            }
            Self::Lognormal { mean, std_dev } => {
                let variance = (std_dev / mean).powi(2).ln_1p();
                let whole = mean.powi(power) * (order * (order - 1.0) * variance / 2.0).exp();
                let centre = mean.ln() + (order - 0.5) * variance;
                whole * Normal::standard().sf((level.max(0.0).ln() - centre) / variance.sqrt())
            }
            Self::Pareto { shape, .. } if shape <= order => f64::INFINITY,
            Self::Pareto { mean, shape } => {
                let scale = pareto_scale(mean, shape);
                scale.powi(power) * shape / (shape - order)
                    * (scale / level.max(scale)).powf(shape - order)
            }
            Self::Gamma { mean, shape } => gamma_moment_above(shape, mean, power, level),
            Self::Weibull { mean, shape } => weibull_moment_above(mean, shape, power, level),
            Self::Mixture {
                ref parts,
                ref probabilities,
            } => expectation(parts, probabilities, |part| part.moment_above(power, level)),
            Self::PhaseType {
                ref start,
                ref rates,
            } => phase_type::moment_above(start, rates, power, level),
        }
    }
}

impl Part {
    /// E[(X + shift)^power; X + shift > level], by the binomial theorem.
    fn moment_above(&self, power: i32, level: f64) -> f64 {
        if self.shift == 0.0 {
            return self.law.moment_above(power, level);
        }
        let mut moment = 0.0;
        let mut binomial = 1.0;
        for order in 0..=power {
            let of_law = self.law.moment_above(order, level - self.shift);
            moment += binomial * self.shift.powi(power - order) * of_law;
            binomial *= f64::from(power - order) / f64::from(order + 1);
        }
        moment
    }
}

fn possible<'a, T>(values: &'a [T], probabilities: &[f64]) -> impl Iterator<Item = (&'a T, f64)> {
    values
        .iter()
        .zip(probabilities.iter().copied())
        .filter(|&(_, chance)| chance > 0.0)
}

fn expectation<T>(values: &[T], probabilities: &[f64], of: impl Fn(&T) -> f64) -> f64 {
    possible(values, probabilities)
        .map(|(value, chance)| of(value) * chance)
        .sum()
}

fn pareto_scale(mean: f64, shape: f64) -> f64 {
    mean * (shape - 1.0) / shape
}

/// x^power times a gamma density is a gamma density with that many more stages.
fn gamma_moment_above(shape: f64, mean: f64, power: i32, level: f64) -> f64 {
    let stage = mean / shape;
    let whole: f64 = (0..power)
        .map(|more| (shape + f64::from(more)) * stage)
        .product();
    match level / stage {
        ..=0.0 => whole,
        stages if stages.is_finite() => whole * gamma_ur(shape + f64::from(power), stages),
        _ => 0.0,
    }
}

/// An incomplete gamma function, as X is its scale times E^(1 / shape) for an exponential E.
fn weibull_moment_above(mean: f64, shape: f64, power: i32, level: f64) -> f64 {
    let scale = mean / gamma(1.0 + 1.0 / shape);
    let stages = 1.0 + f64::from(power) / shape;
    let hazard = (level.max(0.0) / scale).powf(shape);
    scale.powi(power) * gamma(stages) * gamma_moment_above(stages, stages, 0, hazard)
}

#[cfg(test)]
mod tests {
    use switchlab_engine::StreamFamily;

    use super::*;

    /// Each of the 36 means may miss by 5 standard errors: a false alarm in 1 of 50,000 seeds.
    #[test]
    fn moments_are_those_of_the_values_that_a_simulation_draws() {
        let probabilities = vec![0.75, 0.25];
        let laws = [
            LawSpec::Constant(2.0),
            LawSpec::Exponential { mean: 2.0 },
            LawSpec::Geometric { mean: 2.0 },
            LawSpec::Uniform { min: 1.0, max: 4.0 },
            LawSpec::Discrete {
                values: vec![1.0, 5.0],
                probabilities: probabilities.clone(),
            },
            LawSpec::Erlang {
                shape: 3,
                mean: 2.0,
            },
            LawSpec::Hyperexponential {
                means: vec![1.0, 5.0],
                probabilities,
            },
            LawSpec::Lognormal {
                mean: 2.0,
                std_dev: 1.0,
            },
            LawSpec::Pareto {
                mean: 2.0,
                shape: 9.0,
            },
        ];
        let mut stream = StreamFamily::new(1).stream(0);
        for (law, least) in laws.iter().flat_map(|law| [(law, 0.0), (law, 2.75)]) {
            let spec = DistributionSpec {
                law: law.clone(),
                shift: 0.5,
                least,
                extra: 0.25,
            };
            let sampled = spec.sampled().unwrap();
            let values: Vec<f64> = (0..100_000).map(|_| sampled.sample(&mut stream)).collect();
            let count = values.len() as f64;
            let moment = |power| values.iter().map(|value| value.powi(power)).sum::<f64>() / count;
            for (power, claimed) in [(1, spec.mean()), (2, spec.second_moment())] {
                let error = ((moment(2 * power) - moment(power).powi(2)).abs() / count).sqrt();
                assert!(
                    (moment(power) - claimed).abs() <= 5.0 * error + 1e-9,
                    "{spec:?}"
                );
            }
            let (low, high) = spec.range();
            assert!(
                values.iter().all(|value| (low..=high).contains(value)),
                "{spec:?}"
            );
        }
    }
}
