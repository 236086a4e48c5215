//! The part of a moment that lies above a level.

use std::f64::consts::SQRT_2;

use statrs::function::erf::erfc;
use statrs::function::gamma::gamma_ur;

use super::{Distribution, Law};

/// P(X > x), E[X; X > x] and E[X²; X > x] for some level x.
pub(super) type Moments = [f64; 3];

impl Distribution {
    /// P(X > `level`), E[X; X > `level`] and E[X²; X > `level`].
    pub fn moments_above(&self, level: f64) -> [f64; 3] {
        let shift = self.shift;
        let unshifted = level - shift;
        let [chance, mean, square] = match unshifted < self.floor {
            true => self.raised_moments(),
            false => self.law_moments_above(unshifted),
        };
        [
            chance,
            mean + shift * chance,
            square + 2.0 * shift * mean + shift * shift * chance,
        ]
    }

    /// The moments of the law once the values under the floor are raised to it.
    pub(super) fn raised_moments(&self) -> Moments {
        let [chance, mean, square] = self.law_moments_above(self.floor);
        let raised = 1.0 - chance;
        [
            1.0,
            mean + raised * self.floor,
            square + raised * self.floor * self.floor,
        ]
    }

    /// The same for the law alone, at a level that is not negative.
    fn law_moments_above(&self, level: f64) -> Moments {
        let of_atom =
            |value: f64| powers(value).map(|power| if value > level { power } else { 0.0 });
        match &self.law {
            Law::Constant(value)
            | Law::Lognormal {
                mean: value,
                std_dev: 0.0,
            } => of_atom(*value),
            Law::Exponential { mean } => erlang_above(1.0, *mean, level),
            Law::Erlang { shape, mean } => erlang_above(f64::from(*shape), *mean, level),
            Law::Geometric { mean } => {
                // It has no memory: past a whole number, it is that number plus a fresh value.
                let passed = level.floor();
                let square = passed * passed + 2.0 * passed * mean + 2.0 * mean * mean - mean;
                [1.0, passed + mean, square].map(|moment| moment * (1.0 - 1.0 / mean).powf(passed))
            }
            Law::Uniform { min, max } if min == max => of_atom(*min),
            Law::Uniform { min, max } => {
                let from = level.clamp(*min, *max);
                [1, 2, 3].map(|power| {
                    (max.powi(power) - from.powi(power)) / (f64::from(power) * (max - min))
                })
            }
            Law::Discrete {
                values,
                probabilities,
            } => mixed(probabilities, values.iter().map(|&value| of_atom(value))),
            Law::Hyperexponential {
                means,
                probabilities,
            } => mixed(
                probabilities,
                means.iter().map(|&mean| erlang_above(1.0, mean, level)),
            ),
            Law::Lognormal { .. } => {
                let [centre, spread] = self.derived;
                [0.0, 1.0, 2.0].map(|power: f64| {
                    let whole = (power * centre + (power * spread).powi(2) / 2.0).exp();
                    whole
                        * erfc((level.ln() - centre - power * spread * spread) / (spread * SQRT_2))
                        / 2.0
                })
            }
            Law::Pareto { shape, .. } => {
                let scale = self.derived[0];
                let from = level.max(scale);
                let chance = (scale / from).powf(*shape);
                [0.0, 1.0, 2.0].map(|power| match *shape > power {
                    true => chance * from.powf(power) * shape / (shape - power),
                    false => f64::INFINITY,
                })
            }
        }
    }
}

fn powers(value: f64) -> Moments {
    [1.0, value, value * value]
}

fn erlang_above(shape: f64, mean: f64, level: f64) -> Moments {
    let in_stages = level * shape / mean;
    let tail = |shape: f64| match in_stages {
        0.0 => 1.0,
        in_stages if in_stages.is_finite() => gamma_ur(shape, in_stages),
        _ => 0.0,
    };
    [
        tail(shape),
        mean * tail(shape + 1.0),
        mean * mean * (1.0 + 1.0 / shape) * tail(shape + 2.0),
    ]
}

fn mixed(probabilities: &[f64], parts: impl Iterator<Item = Moments>) -> Moments {
    probabilities
        .iter()
        .zip(parts)
        .fold([0.0; 3], |sums, (probability, part)| {
            std::array::from_fn(|power| sums[power] + probability * part[power])
        })
}
