//! The laws that a distribution can have.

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
    /// The Erlang law with any `shape` from 0.001 to 1e6. Its variance is `mean`² / `shape`.
    Gamma { mean: f64, shape: f64 },
    /// P(X > x) = e^(−(x / scale)^shape), with the scale that gives `mean`. `shape` is from 0.1 to
    /// 1000.
    Weibull { mean: f64, shape: f64 },
    /// A value of `parts[i]` with `probabilities[i]`. A part is a law and a shift that is added to
    /// its values; its mean may be 0.
    Mixture {
        parts: Vec<(Law, f64)>,
        probabilities: Vec<f64>,
    },
    /// The time until a Markov chain is absorbed. It begins in phase i with the chance `start[i]`,
    /// and `rates` is its sub-generator, with a negative diagonal and rows that sum to at most 0.
    ///
    /// There are at most 32 phases, whose rates are within a factor of 1e9. From each of them the
    /// chain is absorbed, after at most 250 jumps on average.
    PhaseType {
        start: Vec<f64>,
        rates: Vec<Vec<f64>>,
    },
}
