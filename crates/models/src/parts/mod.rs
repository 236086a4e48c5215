//! What switches are made of, and how they are joined.
//!
//! A [`Node`] takes packets, and tells a [`Recorder`] of their departures. A recorder may count
//! them, or pass them on to another node.

mod buffer;
mod class_queues;
pub mod disciplines;
mod input_lines;
mod lone_switch;
mod node;
mod output_port;
pub mod policies;
pub(crate) mod recorders;
pub mod schedulers;

pub use buffer::{Buffer, Pool, Scope};
pub(crate) use class_queues::{CellCounter, ClassQueues};
pub use input_lines::{InputLines, LineEvent};
pub use lone_switch::LoneSwitch;
pub use node::{Departure, Drain, Node, Occupancy, Recorder};
pub(crate) use output_port::OutputPort;
pub use output_port::Watch;
