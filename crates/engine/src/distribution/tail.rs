//! The part of a moment that lies above a level.

use std::f64::consts::SQRT_2;

use statrs::function::erf::erfc;
use statrs::function::gamma::{gamma, gamma_ur};

use super::mixture::Mixture;
use super::moments::Moments;
use super::prepared::{Part, PreparedLaw};

impl PreparedLaw {
    /// The moments over the values above `level`, which is not negative.
    pub fn moments_above(&self, level: f64) -> Moments {
        match *self {
            Self::Constant(value) => atom_above(value, level),
            Self::Exponential { mean } => gamma_above(1.0, mean, level),
            Self::Geometric { mean, .. } => geometric_above(mean, level),
            Self::Uniform { min, max } if min == max => atom_above(min, level),
            Self::Uniform { min, max } => uniform_above(min, max, level),
            Self::Discrete(ref values) => mixed(values, |value| atom_above(value, level)),
            Self::Gamma { shape, mean } => gamma_above(shape, mean, level),
            Self::Hyperexponential(ref means) => mixed(means, |mean| gamma_above(1.0, mean, level)),
            Self::Lognormal {
                mean, std_dev: 0.0, ..
            } => atom_above(mean, level),
            Self::Lognormal {
                log_mean,
                log_std_dev,
                ..
            } => lognormal_above(log_mean, log_std_dev, level),
            Self::Pareto { shape, scale, .. } => pareto_above(shape, scale, level),
            Self::Weibull { shape, scale, .. } => weibull_above(shape, scale, level),
            Self::Mixture(ref parts) => {
                let possible = parts.possible();
                Moments::mixed(possible.map(|(chance, part)| (chance, part_above(part, level))))
            }
            Self::PhaseType(ref phases) => phases.moments_above(level),
        }
    }
}

fn atom_above(value: f64, level: f64) -> Moments {
    if value > level {
        Moments::whole(value, value * value)
    } else {
        Moments::default()
    }
}

/// The law has no memory: past a whole number, it is that number plus a fresh value.
fn geometric_above(mean: f64, level: f64) -> Moments {
    let passed = level.floor();
    let chance = (1.0 - 1.0 / mean).powf(passed);
    Moments {
        chance,
        mean: (passed + mean) * chance,
        square: (passed * passed + 2.0 * passed * mean + 2.0 * mean * mean - mean) * chance,
    }
}

fn uniform_above(min: f64, max: f64, level: f64) -> Moments {
    let from = level.clamp(min, max);
    let integral =
        |power: i32| (max.powi(power) - from.powi(power)) / (f64::from(power) * (max - min));
    Moments {
        chance: integral(1),
        mean: integral(2),
        square: integral(3),
    }
}

fn gamma_above(shape: f64, mean: f64, level: f64) -> Moments {
    let in_stages = level * shape / mean;
    let tail = |shape: f64| gamma_tail(shape, in_stages);
    Moments {
        chance: tail(shape),
        mean: mean * tail(shape + 1.0),
        square: mean * mean * (1.0 + 1.0 / shape) * tail(shape + 2.0),
    }
}

/// P(G > `level`) for a gamma variable G of scale 1.
fn gamma_tail(shape: f64, level: f64) -> f64 {
    if level == 0.0 {
        1.0
    } else if level.is_finite() {
        gamma_ur(shape, level)
    } else {
        0.0
    }
}

/// E\[X^k; X > x\] = scale^k Γ(1 + k / shape, (x / scale)^shape).
fn weibull_above(shape: f64, scale: f64, level: f64) -> Moments {
    let hazard = (level / scale).powf(shape);
    Moments::by_order(|order| {
        let stages = 1.0 + order / shape;
        scale.powf(order) * gamma(stages) * gamma_tail(stages, hazard)
    })
}

/// E\[X^k; X > x\] = E\[X^k\] P(Z > (ln x − μ − kσ²) / σ), for a standard normal Z.
fn lognormal_above(log_mean: f64, log_std_dev: f64, level: f64) -> Moments {
    Moments::by_order(|order| {
        let whole = (order * log_mean + (order * log_std_dev).powi(2) / 2.0).exp();
        let distance = level.ln() - log_mean - order * log_std_dev * log_std_dev;
        whole * erfc(distance / (log_std_dev * SQRT_2)) / 2.0
    })
}

/// Above any level, the law is Pareto again, with that level as its scale.
fn pareto_above(shape: f64, scale: f64, level: f64) -> Moments {
    let from = level.max(scale);
    let chance = (scale / from).powf(shape);
    Moments::by_order(|order| {
        if shape > order {
            chance * from.powf(order) * shape / (shape - order)
        } else {
            f64::INFINITY
        }
    })
}

/// The moments of a mixture, from those of a branch of each size.
fn mixed(mixture: &Mixture, of_size: impl Fn(f64) -> Moments) -> Moments {
    let branches = mixture.branches.iter();
    Moments::mixed(branches.map(|branch| (branch.probability, of_size(branch.size))))
}

fn part_above(part: &Part, level: f64) -> Moments {
    if level < part.shift {
        part.moments()
    } else {
        part.law
            .moments_above(level - part.shift)
            .shifted(part.shift)
    }
}
