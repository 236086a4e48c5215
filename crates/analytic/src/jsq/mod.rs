//! Nodes with ON/OFF sources that send each packet to the shortest of a few queues.
//!
//! After Jacquet and Vvedenskaya, INRIA RR-3570, 1998, whose equation numbers are used here.
//! Service is exponential of mean 1.

mod fixed_point;
mod heavy_tail;
mod level;
mod matrix;
mod mode;
mod model;
mod network;
mod refined;
mod tails;
mod trajectory;
mod without_routing;

pub use heavy_tail::{PowerTail, heavy_tail};
pub use network::{Group, Network};
pub use tails::Tails;
