//! A switch with one FIFO queue at each input, whose outputs pick among contenders at random.
//!
//! Equation numbers are those of Beekhuizen and Resing, "Performance analysis of non-uniform
//! switches in networks on chips". Packets arrive at the start of a slot and may leave at its end.

mod chain;
mod crossbar;
mod drain;
mod fluid;
mod limits;
mod partitions;
mod routing;
mod saturation;
mod service;

pub use crossbar::Crossbar;
pub use fluid::Fluid;
pub use limits::{
    large_n_mean_sojourn, large_n_mean_wait, large_n_saturation_throughput, large_n_service_rate,
    pim_saturation_throughput,
};
