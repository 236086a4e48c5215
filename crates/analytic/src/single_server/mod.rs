//! One server of speed 1 in continuous time, with Poisson arrivals.
//!
//! A packet's wait ends when its sending starts, and its sojourn when its sending ends. Every tail
//! at `x` is P(X ≥ x), so it is 1 at `x` ≤ 0.

mod arguments;
mod finite;
mod means;
mod unbounded;

pub use finite::Mm1k;
pub use means::{Class, cobham_mean_wait, mg1_mean_wait};
pub use unbounded::{Md1, Mm1};
