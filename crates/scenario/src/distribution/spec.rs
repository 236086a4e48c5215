//! A distribution as plain values.

/// The values `max(X + shift, least) + extra`, where X has the `law`.
#[derive(Clone, Debug, PartialEq)]
pub struct DistributionSpec {
    pub law: LawSpec,
    pub shift: f64,
    /// What a short frame is padded to.
    pub least: f64,
    /// What the line adds to every frame.
    pub extra: f64,
}

/// The parameters of a law, under the names of their keys.
#[derive(Clone, Debug, PartialEq)]
pub enum LawSpec {
    Constant(f64),
    Exponential {
        mean: f64,
    },
    Geometric {
        mean: f64,
    },
    Uniform {
        min: f64,
        max: f64,
    },
    Discrete {
        values: Vec<f64>,
        probabilities: Vec<f64>,
    },
    Erlang {
        shape: u32,
        mean: f64,
    },
    Hyperexponential {
        means: Vec<f64>,
        probabilities: Vec<f64>,
    },
    Lognormal {
        mean: f64,
        std_dev: f64,
    },
    Pareto {
        mean: f64,
        shape: f64,
    },
    Gamma {
        mean: f64,
        shape: f64,
    },
    Weibull {
        mean: f64,
        shape: f64,
    },
    Mixture {
        parts: Vec<Part>,
        probabilities: Vec<f64>,
    },
    PhaseType {
        start: Vec<f64>,
        rates: Vec<Vec<f64>>,
    },
}

/// A part of a mixture: the values `X + shift`, where X has the `law`.
#[derive(Clone, Debug, PartialEq)]
pub struct Part {
    pub law: LawSpec,
    pub shift: f64,
}

impl From<LawSpec> for DistributionSpec {
    fn from(law: LawSpec) -> Self {
        Self {
            law,
            shift: 0.0,
            least: 0.0,
            extra: 0.0,
        }
    }
}
