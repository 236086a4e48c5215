//! A distribution in another unit.

use super::spec::{DistributionSpec, LawSpec, Part};

impl DistributionSpec {
    /// The distribution of every value times `factor`, which is above 0.
    ///
    /// # Panics
    ///
    /// If the law or a part of it is geometric. No distribution that was read with real units is.
    pub fn scaled(&self, factor: f64) -> Self {
        Self {
            law: self.law.scaled(factor),
            shift: self.shift * factor,
            least: self.least * factor,
            extra: self.extra * factor,
        }
    }
}

impl LawSpec {
    pub(super) fn scaled(&self, factor: f64) -> Self {
        let mut law = self.clone();
        match &mut law {
            Self::Constant(size)
            | Self::Exponential { mean: size }
            | Self::Erlang { mean: size, .. }
            | Self::Pareto { mean: size, .. }
            | Self::Gamma { mean: size, .. }
            | Self::Weibull { mean: size, .. } => *size *= factor,
            Self::Uniform { min, max } => {
                *min *= factor;
                *max *= factor;
            }
            Self::Lognormal { mean, std_dev } => {
                *mean *= factor;
                *std_dev *= factor;
            }
            Self::Discrete { values: sizes, .. } | Self::Hyperexponential { means: sizes, .. } => {
                for size in sizes {
                    *size *= factor;
                }
            }
            Self::Mixture { parts, .. } => {
                for Part { law, shift } in parts {
                    *law = law.scaled(factor);
                    *shift *= factor;
                }
            }
            Self::PhaseType { rates, .. } => {
                for rate in rates.iter_mut().flatten() {
                    *rate /= factor;
                }
            }
            Self::Geometric { .. } => panic!("a geometric law counts, and has no unit to change"),
        }
        law
    }
}
