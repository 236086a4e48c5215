//! Traffic sources, the parts of switches, and the dynamics of each model.
//!
//! Nothing here calls the analytic crate: agreement between the two would prove nothing otherwise.
//! A switch's `node.rs`, or another model's `general.rs`, is its readable definition. Its faster
//! paths are tested against that.

pub mod input_queued;
mod instant;
pub mod jsq;
mod lanes;
mod lines;
pub mod link;
pub mod mesh;
pub mod output_queued;
mod packet;
pub mod parts;
pub mod queue;
mod relaxation;
pub mod shared_buffer;
mod snapshot;
pub mod traffic;
mod warmup;

pub use lines::{Forwarding, Lines};
pub use packet::{PRIORITIES, Packet};
pub use parts::recorders::{Exceedances, Levels, Times, TimesWanted};
pub use switchlab_engine::Paths;
