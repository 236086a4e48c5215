//! The allowances for rounding.

/// What is added, as a share of a frame's time or of a period, so that a near tie with a step of a
/// staircase falls on the safe side.
pub(super) const MARGIN: f64 = 1e-9;

/// Rates that differ by less than this share of a line are equal, so that a load of 1 is not taken
/// for an overload. A sum of thousands of rates, taken in pairs, errs by less.
pub(super) const SAME_RATE: f64 = 1e-14;
