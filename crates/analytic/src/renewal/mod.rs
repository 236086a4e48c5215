//! One output of a switch whose inputs are independent stationary renewal processes.
//!
//! Manita, Simonot and Song (INRIA RR-4813, section 2.3) set up the chain of the workload and the
//! inputs' phases in slotted time. [`RenewalOutput`] solves it. In continuous time,
//! [`continuous_decay_rate`] gives the decay rate of the workload's tail.

mod chain;
mod decay;
mod durations;
mod effort;
mod levels;
mod output;
mod phases;
mod work;

pub use decay::{ContinuousFeed, continuous_decay_rate};
pub use durations::{Durations, Law};
pub use output::{RenewalFeed, RenewalOutput, RenewalSolution};
