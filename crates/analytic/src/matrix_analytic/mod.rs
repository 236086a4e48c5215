//! Markov chains with a level and a phase, and the processes that they are built from.
//!
//! Every method here adds and multiplies numbers that are not negative, and never subtracts them.
//! So a probability of 1e-200 has as many right digits as one of 0.5.

mod arrivals;
mod compositions;
pub(crate) mod matrix;
mod phase_type;
pub(crate) mod qbd;
pub(crate) mod skip_free;

pub use arrivals::MarkovArrivals;
pub(crate) use arrivals::side_by_side;
pub(crate) use compositions::Compositions;
pub use phase_type::PhaseType;

/// The most phases of a law, of a process, and of a level of a quasi-birth-death chain.
pub(crate) const MOST_PHASES: usize = 400;
