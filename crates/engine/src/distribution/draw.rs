//! Random values of each law.

use rand::RngExt;
use rand_distr::{Gamma, StandardNormal};

use super::mixture::Mixture;
use super::prepared::{Parts, PreparedLaw};
use crate::{Stream, exponential};

/// The density from which a value is drawn, for a law of density f(x).
#[derive(Clone, Copy)]
pub(super) enum Weighting {
    /// f(x) itself.
    Plain,
    /// In proportion to x f(x), as for the value that covers a random instant.
    BySize,
}

impl Weighting {
    /// The weighting of X under which `added` + X, of this `mean`, is weighted by its size.
    /// (added + x) f(x) splits into the constant's share, which leaves the law as it is, and the
    /// law's own.
    pub fn for_sum(added: f64, mean: f64, stream: &mut Stream) -> Self {
        if stream.random::<f64>() * mean >= added {
            Self::BySize
        } else {
            Self::Plain
        }
    }

    /// The k in x^k f(x). Gamma, lognormal and Pareto laws keep their form under this weight, with
    /// one parameter moved by k.
    fn power(self) -> f64 {
        match self {
            Self::Plain => 0.0,
            Self::BySize => 1.0,
        }
    }
}

impl PreparedLaw {
    pub fn draw(&self, stream: &mut Stream, weighting: Weighting) -> f64 {
        let power = weighting.power();
        match *self {
            Self::Constant(value) => value,
            Self::Exponential { mean } => mean * gamma(stream, 1.0 + power),
            Self::Geometric { scale, .. } => {
                let mut failures = || (scale * exponential(stream)).floor();
                match weighting {
                    Weighting::Plain => failures() + 1.0,
                    Weighting::BySize => failures() + failures() + 1.0,
                }
            }
            Self::Uniform { min, max } => {
                let uniform = stream.random::<f64>();
                match weighting {
                    Weighting::Plain => min + uniform * (max - min),
                    Weighting::BySize => (min * min + uniform * (max * max - min * min)).sqrt(),
                }
            }
            Self::Discrete(ref values) => branch_size(values, stream, weighting),
            Self::Gamma { shape, mean } => mean / shape * gamma(stream, shape + power),
            Self::Hyperexponential(ref means) => {
                let mean = branch_size(means, stream, weighting);
                mean * gamma(stream, 1.0 + power)
            }
            Self::Lognormal {
                log_mean,
                log_std_dev,
                ..
            } => {
                let normal: f64 = stream.sample(StandardNormal);
                (log_mean + log_std_dev * (power * log_std_dev + normal)).exp()
            }
            Self::Pareto { shape, scale, .. } => {
                scale * (exponential(stream) / (shape - power)).exp()
            }
            // (X / scale)^shape is exponential, and has a gamma law under the weight.
            Self::Weibull { shape, scale, .. } => {
                scale * gamma(stream, 1.0 + power / shape).powf(1.0 / shape)
            }
            Self::Mixture(ref parts) => of_random_part(parts, stream, weighting),
            Self::PhaseType(ref phases) => match weighting {
                Weighting::Plain => phases.draw(stream),
                Weighting::BySize => phases.draw_by_size(stream),
            },
        }
    }
}

fn of_random_part(parts: &Parts, stream: &mut Stream, weighting: Weighting) -> f64 {
    let index = branch(&parts.means, stream, weighting);
    let part = &parts.parts[index];
    let mean = parts.means.branches[index].size;
    let of_law = match weighting {
        Weighting::Plain => Weighting::Plain,
        Weighting::BySize => Weighting::for_sum(part.shift, mean, stream),
    };
    part.shift + part.law.draw(stream, of_law)
}

/// The size of a random branch.
fn branch_size(mixture: &Mixture, stream: &mut Stream, weighting: Weighting) -> f64 {
    mixture.branches[branch(mixture, stream, weighting)].size
}

fn branch(mixture: &Mixture, stream: &mut Stream, weighting: Weighting) -> usize {
    let choice = match weighting {
        Weighting::Plain => &mixture.plain,
        Weighting::BySize => &mixture.by_size,
    };
    choice.sample(stream)
}

fn gamma(stream: &mut Stream, shape: f64) -> f64 {
    stream.sample(Gamma::new(shape, 1.0).expect("shapes are above 0"))
}
