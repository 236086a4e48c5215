//! G/G/c/K: one queue before several servers, which take customers in order of arrival.

mod general;
mod long_queue;
mod long_wait;
mod parameters;
mod servers;

pub use general::{Observed, Recording, Simulator};
pub use long_queue::{Counts, LongQueue};
pub use long_wait::LongWait;
pub use parameters::{Customers, Queue};
