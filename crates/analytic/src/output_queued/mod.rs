//! One output of an output-queued switch, after Manita, Simonot and Song, *Multi-Dimensional
//! Markov Model for Performance Evaluation of an Ethernet Switch*.
//!
//! The workload at the end of a slot is J' = max(0, J + A − 1), where A is the work that arrives
//! in the slot. The packets of one slot queue in random order.

mod arrivals;
mod asymptote;
mod bernoulli;
mod class;
mod finite;
mod service;
mod slot_work;
mod wait;
mod workload;

pub use asymptote::{Asymptote, large_n, large_n_mean_wait};
pub use bernoulli::{BernoulliOutput, Feed};
pub use finite::FiniteOutput;
