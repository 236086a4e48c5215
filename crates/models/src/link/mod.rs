//! The link of Guillemin, Rubino, Sericola and Simonian, "Transient characteristics of
//! an M/M/∞ system applied to statistical multiplexing on an ATM link".
//!
//! [`Occupancy`] follows the link through time. [`Congestion`] plays congestion periods one after
//! another, because waiting for them can take millions of events each. [`Backlog`] follows
//! its buffer, which the paper leaves out.

mod backlog;
mod congestion;
mod general;
mod importance;
mod markov;
mod observed;
mod occupancy;
mod parameters;

pub use backlog::{Backlog, Fluid};
pub use congestion::{Congestion, PeriodLevels, Periods};
pub use importance::Importance;
pub use observed::Observed;
pub use occupancy::Occupancy;
pub use parameters::Link;
