//! The shared-buffer switch of Zhang and Yang: output queues of cells in one pool.

mod general;
mod node;
mod observed;
mod overflow;
mod simulator;
mod switch;
mod vector;

pub use node::Order;
pub use node::{Identity, Pool, SharedBuffer};
pub use observed::{Cells, Observed, Recording};
pub use overflow::Overflow;
pub use simulator::Simulator;
pub use switch::Switch;
