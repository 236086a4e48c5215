//! One queue before several servers, which take customers in order of arrival.
//!
//! Waits and sojourns are those of the customers that find room. Every tail at `x` is P(X ≥ x).

mod bound;
mod delays;
mod levels;
mod markov;
mod renewal;

pub use bound::{Variability, kingman_bound};
pub use delays::{Delay, Delays, Observer};
pub use markov::{MarkovQueue, MarkovSolution};
pub use renewal::{RenewalQueue, palm_loss};
