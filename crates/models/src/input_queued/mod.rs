//! The input-queued switch of Beekhuizen and Resing, "Performance analysis of non-uniform switches
//! in networks on chips", and the same crossbar with virtual output queues.
//!
//! Packets arrive at the start of a slot, and a cell may leave at its end. A packet of several
//! cells holds its input and its output until the last has crossed. With a [`Speedup`], cells also
//! wait at the outputs.
//!
//! A queue with no steady state is simulated as backlogged, which is its limit and takes no memory;
//! a [`Survey`] finds those queues. A virtual output queue of long packets is capped instead.

mod demand;
mod general;
mod node;
mod observed;
mod outputs;
mod overflow;
mod pilot;
mod recorder;
mod saturation;
mod setup;
mod simulator;
mod speedup;
mod stability;
mod survey;
mod switch;
mod vector;
mod watching;

pub use node::{Crossbar, Fabric, Queues};
pub use observed::{Controls, Observed, Packets};
pub use overflow::Overflow;
pub use pilot::Pilot;
pub use saturation::{Stage, stages};
pub use simulator::Simulator;
pub use speedup::Speedup;
pub use stability::survey;
pub use survey::Survey;
pub use switch::Switch;
