//! Why a result is not available.

/// Why a result is not available. The message is a clause that names the cause.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument is outside the range that the model is defined for.
    #[error("{0}")]
    Invalid(String),
    /// The result needs a steady state, and there is none.
    #[error("there is no steady state at load {load}: the load must be below 1")]
    Unstable {
        /// The offered load.
        load: f64,
    },
    /// The result needs too much time or memory, or does not fit a floating-point number.
    #[error("{0}")]
    TooLarge(String),
}
