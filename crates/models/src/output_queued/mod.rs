//! The output-queued switch of Manita, Simonot and Song, "Multi-Dimensional Markov Model for
//! Performance Evaluation of an Ethernet Switch".

mod cycle;
mod general;
mod importance;
mod node;
mod observed;
mod recorder;
mod sample_path;
mod setup;
mod shared_pool;
mod simulator;
mod stability;
mod switch;
mod tilt;
mod tilted_length;
mod vector;

pub use importance::Importance;
pub use node::{OutputQueues, Outputs};
pub use observed::{Observed, Packets, Queue, Recording};
pub use simulator::Simulator;
pub use switch::Switch;
