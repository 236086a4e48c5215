//! Bernoulli and ON-OFF traffic for the vector paths.

mod laws;
mod outputs;
mod sources;

pub(crate) use laws::LaneTraffic;
pub(crate) use outputs::OutputArrivals;
pub(crate) use sources::{LanePackets, LaneSources};
