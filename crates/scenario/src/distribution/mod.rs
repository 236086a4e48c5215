//! Distributions as scenarios write them, and their moments for the theory.

mod moments;
mod reading;
mod sampled;
mod spec;

pub use moments::Moments;
pub use reading::{Kind, Support};
pub use spec::{DistributionSpec, LawSpec};
