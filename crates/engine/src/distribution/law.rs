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
}
