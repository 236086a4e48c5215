//! The output-queued switch of Manita, Simonot and Song, "Multi-Dimensional Markov Model for
//! Performance Evaluation of an Ethernet Switch".

mod general;
mod importance;
mod node;
mod observed;
mod recorder;
mod setup;
mod simulator;
mod switch;
mod tilt;
mod tilted_length;
mod vector;

pub use importance::Importance;
pub use node::OutputQueues;
pub use observed::{Observed, Packets, Recording};
pub use simulator::Simulator;
pub use switch::Switch;
