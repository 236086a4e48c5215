//! The kinds of distribution, and the keys of each.

use strum::{VariantArray, VariantNames};

/// The values of `kind`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, VariantArray, VariantNames)]
#[strum(serialize_all = "kebab-case")]
pub enum Kind {
    Constant,
    Exponential,
    Geometric,
    Uniform,
    Discrete,
    Erlang,
    Hyperexponential,
    Lognormal,
    Pareto,
    Gamma,
    Weibull,
    Mixture,
    PhaseType,
    Empirical,
}

impl Kind {
    /// The keys that it needs, beside `kind`.
    pub(crate) fn keys(self) -> &'static [&'static str] {
        match self {
            Self::Constant => &["value"],
            Self::Exponential | Self::Geometric => &["mean"],
            Self::Uniform => &["min", "max"],
            Self::Discrete => &["values", "probabilities"],
            Self::Erlang => &["shape", "mean"],
            Self::Hyperexponential => &["means", "probabilities"],
            Self::Lognormal => &["mean", "std_dev"],
            Self::Pareto | Self::Gamma | Self::Weibull => &["mean", "shape"],
            Self::Mixture => &["parts", "probabilities"],
            Self::PhaseType => &["start", "rates"],
            Self::Empirical => &[],
        }
    }

    /// The keys that it may have, beside `shift`.
    pub(crate) fn optional_keys(self) -> &'static [&'static str] {
        match self {
            Self::PhaseType => &["mean"],
            Self::Empirical => &["file", "column", "cdf", "unit"],
            Self::Constant
            | Self::Exponential
            | Self::Geometric
            | Self::Uniform
            | Self::Discrete
            | Self::Erlang
            | Self::Hyperexponential
            | Self::Lognormal
            | Self::Pareto
            | Self::Gamma
            | Self::Weibull
            | Self::Mixture => &[],
        }
    }

    pub(super) fn can_be_whole(self) -> bool {
        match self {
            Self::Constant
            | Self::Geometric
            | Self::Uniform
            | Self::Discrete
            | Self::Mixture
            | Self::Empirical => true,
            Self::Exponential
            | Self::Erlang
            | Self::Hyperexponential
            | Self::Lognormal
            | Self::Pareto
            | Self::Gamma
            | Self::Weibull
            | Self::PhaseType => false,
        }
    }
}
