//! The input-queued switch of Beekhuizen and Resing, "Performance analysis of non-uniform switches
//! in networks on chips", and the same crossbar with virtual output queues.
//!
//! Packets arrive at the start of a slot and may leave at its end. A queue with no steady state is
//! simulated as backlogged, which is its limit and takes no memory; a [`Survey`] finds those
//! queues.

mod general;
mod node;
mod observed;
mod overflow;
mod pilot;
mod saturation;
mod setup;
mod simulator;
mod stability;
mod survey;
mod switch;
mod vector;

pub use node::{Crossbar, Fabric, Queues};
pub use observed::{Observed, Packets};
pub use overflow::Overflow;
pub use pilot::Pilot;
pub use saturation::{Stage, stages};
pub use simulator::Simulator;
pub use stability::survey;
pub use survey::Survey;
pub use switch::Switch;
