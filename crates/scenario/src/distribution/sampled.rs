//! From a distribution's plain values to the engine's, which can be drawn from.

use switchlab_engine::{Distribution, InvalidParameter, Law};

use super::spec::{DistributionSpec, LawSpec};

impl DistributionSpec {
    /// The distribution for a simulation. No theory may use it.
    pub fn sampled(&self) -> Result<Distribution, InvalidParameter> {
        let distribution =
            Distribution::new(engine_law(self.law.clone()), self.shift)?.raised_to(self.least);
        if self.extra == 0.0 {
            Ok(distribution)
        } else {
            distribution.shifted(self.extra)
        }
    }
}

fn engine_law(law: LawSpec) -> Law {
    match law {
        LawSpec::Constant(value) => Law::Constant(value),
        LawSpec::Exponential { mean } => Law::Exponential { mean },
        LawSpec::Geometric { mean } => Law::Geometric { mean },
        LawSpec::Uniform { min, max } => Law::Uniform { min, max },
        LawSpec::Discrete {
            values,
            probabilities,
        } => Law::Discrete {
            values,
            probabilities,
        },
        LawSpec::Erlang { shape, mean } => Law::Erlang { shape, mean },
        LawSpec::Hyperexponential {
            means,
            probabilities,
        } => Law::Hyperexponential {
            means,
            probabilities,
        },
        LawSpec::Lognormal { mean, std_dev } => Law::Lognormal { mean, std_dev },
        LawSpec::Pareto { mean, shape } => Law::Pareto { mean, shape },
        LawSpec::Gamma { mean, shape } => Law::Gamma { mean, shape },
        LawSpec::Weibull { mean, shape } => Law::Weibull { mean, shape },
        LawSpec::Mixture {
            parts,
            probabilities,
        } => Law::Mixture {
            parts: parts
                .into_iter()
                .map(|part| (engine_law(part.law), part.shift))
                .collect(),
            probabilities,
        },
        LawSpec::PhaseType { start, rates } => Law::PhaseType { start, rates },
    }
}
