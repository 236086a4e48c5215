//! Congestion periods of an unbuffered link that carries bursts: the M/M/∞ model of Guillemin,
//! Rubino, Sericola and Simonian, *Transient characteristics of an M/M/∞ system applied to
//! statistical multiplexing on an ATM link*.
//!
//! Time is in mean burst durations. A period starts when C + 1 bursts are active and ends when C
//! are. It has a duration θ, a lost volume V, and N arrivals, not counting the one that starts it.
//! The tails come from the paper's uniformization. Its cost grows with the capacity and the
//! argument, so far out the same chains are solved by Laplace inversion instead.

mod buffered;
mod cutoff;
mod excursion;
mod finite;
mod limit;
mod slab;
mod stationary;
mod uniformization;

#[doc(hidden)]
pub use buffered::BufferedLink;
pub use finite::{Bracket, Link};
pub use limit::Mm1Limit;
