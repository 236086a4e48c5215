//! Traffic sources, and the dynamics of each model.
//!
//! Nothing here calls the analytic crate: agreement between the two would prove nothing otherwise.
//! Each model's `general.rs` is its readable definition, and its faster paths are tested against
//! that.

mod exceedances;
pub mod input_queued;
pub mod jsq;
pub mod link;
pub mod output_queued;
pub mod shared_buffer;
mod times;
pub mod traffic;

pub use exceedances::{Exceedances, Levels};
pub use times::{Times, TimesWanted};

/// Whether a model may take a specialised path.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Paths {
    /// The fastest one that fits.
    Auto,
    /// The general one.
    General,
}
