//! A scenario that has been checked at every point.

mod checks;
mod file_points;
mod filled;
mod measured_files;
mod names;
mod points;
mod presentation;
mod reading;

pub use points::{Part, Plan};
