//! What switches are made of, and how they are joined.
//!
//! A [`Node`] takes packets, and tells a [`Recorder`] of their departures. A recorder may count
//! them, or pass them on to another node.

mod input_lines;
mod lone_switch;
mod node;
pub mod policies;
pub(crate) mod recorders;
pub mod schedulers;
mod strict_priority;

pub use input_lines::{Forwarding, InputLines, LineEvent};
pub use lone_switch::LoneSwitch;
pub use node::{Departure, Drain, Node, Recorder};
pub(crate) use strict_priority::StrictPriority;
