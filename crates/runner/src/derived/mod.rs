//! Quantities that are computed from a metric's rows, with their intervals.

mod bootstrap;
mod over_points;
mod rows;
mod spread;

pub(crate) use rows::{Derivation, DerivedRow};
