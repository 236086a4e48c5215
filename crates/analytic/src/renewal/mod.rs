//! One output of a switch whose inputs are independent stationary renewal processes.
//!
//! Manita, Simonot and Song (INRIA RR-4813, section 2.3) set up the chain of the workload and the
//! inputs' phases in slotted time. [`RenewalOutput`] solves it. In continuous time,
//! [`continuous_decay_rate`] gives the decay rate of the workload's tail.

mod chain;
mod decay;
mod durations;
mod feed;
mod law;
mod levels;
mod limits;
mod output;
mod phase_type;
mod phases;
mod solution;
mod transforms;
mod work;

pub use decay::{ContinuousFeed, continuous_decay_rate};
pub use durations::Durations;
pub use feed::RenewalFeed;
pub use law::Law;
pub use output::RenewalOutput;
pub use solution::RenewalSolution;
