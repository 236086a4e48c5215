//! Distributions as scenarios write them, and their moments for the theory.

mod cdf;
mod kind;
mod measured;
mod moments;
mod phase_type;
mod reading;
mod sampled;
mod scaled;
mod spec;

pub use kind::Kind;
pub(crate) use measured::Measured;
pub use moments::Moments;
pub use reading::Support;
pub use spec::{DistributionSpec, LawSpec, Part};
