//! A mesh or torus of wormhole routers, with virtual channels and credits.

mod channels;
mod contest;
mod fabric;
mod grid;
mod nodes;
mod routers;
mod routing;
mod saturation;
mod shortlist;
mod simulator;
mod survey;

pub use fabric::{Arbiter, Fabric};
pub use grid::Grid;
pub use saturation::Saturation;
pub use simulator::{Delivered, Mesh, Observed, Simulator};
pub use survey::{Stability, Survey};
