//! The output-queued switch of Manita, Simonot and Song, "Multi-Dimensional Markov Model for
//! Performance Evaluation of an Ethernet Switch".

mod controls;
mod cycle;
mod full_buffer;
mod general;
mod importance;
mod lindley;
mod long_queue;
mod merged;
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

pub use full_buffer::{FullBuffer, Losses};
pub use importance::Importance;
pub use long_queue::{Event, LongQueue, Watched};
pub use node::{OutputQueues, Outputs};
pub use observed::{Controls, Observed, Packets, Queue, Recording};
pub use simulator::Simulator;
pub use switch::Switch;
