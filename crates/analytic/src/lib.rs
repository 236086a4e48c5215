//! Queueing theory for switchlab: exact solutions, approximations and limits.
//!
//! Each module holds the results of one paper, or for one model. Every tail at `x` is P(X ≥ x). A
//! solver refuses with [`Error::TooLarge`] what would take more than a few seconds or a few hundred
//! megabytes.

mod allowance;
mod checks;
mod distribution;
mod error;
pub mod input_queued;
pub mod jsq;
mod lengths;
pub mod link;
#[doc(hidden)]
pub mod matrix_analytic;
#[doc(hidden)]
pub mod mesh;
#[doc(hidden)]
pub mod network_calculus;
mod numerics;
pub mod output_queued;
#[doc(hidden)]
pub mod queue;
pub mod renewal;
pub mod shared_buffer;
pub mod single_server;
#[doc(hidden)]
pub mod slots;
#[doc(hidden)]
pub mod small;
mod sparse;
#[doc(hidden)]
pub mod transforms;
mod units;

#[doc(hidden)]
pub use allowance::within;
pub use distribution::Distribution;
pub use error::Error;
pub use lengths::Lengths;
pub use units::{Probability, Rate};
