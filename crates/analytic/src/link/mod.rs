//! Congestion periods of an unbuffered link that carries bursts: the M/M/∞ model of Guillemin,
//! Rubino, Sericola and Simonian, *Transient characteristics of an M/M/∞ system applied to
//! statistical multiplexing on an ATM link*.
//!
//! Time is in mean burst durations. A period starts when C + 1 bursts are active and ends when C
//! are. It has a duration θ, a lost volume V, and N arrivals, not counting the one that starts it.
//! The tails are those of the paper's chains. They come from Laplace inversion and eigenvalues,
//! not from uniformization, whose cost grows with the capacity and the argument.

mod excursion;
mod finite;
mod limit;
mod stationary;

pub use finite::{Bracket, Link};
pub use limit::Mm1Limit;
