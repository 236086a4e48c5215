//! A scenario that has been checked at every point.

mod checks;
mod filled;
mod names;
mod points;
mod presentation;
mod reading;

pub use points::{Part, Plan};
