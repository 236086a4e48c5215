//! The network of Jacquet and Vvedenskaya, "ON/OFF Sources in an Interconnection Network": each
//! packet joins the shortest of a few queues, its own node's among them.

mod actions;
mod controls;
mod general;
mod long_queue;
mod markov;
mod network;
mod node;
mod observed;
mod routing;
mod simulator;
mod uniformized;

pub use general::Filling;
pub use long_queue::LongQueue;
pub use network::{Group, Network};
pub use observed::{Observed, Recording};
pub use simulator::Simulator;
