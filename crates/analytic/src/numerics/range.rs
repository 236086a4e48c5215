//! Where probabilities underflow, and where exponentials overflow.

/// A probability that cannot change a result of 1e-300 or more.
pub(crate) const NEGLIGIBLE: f64 = 1e-316;
/// −ln [`NEGLIGIBLE`], rounded up.
pub(crate) const NEGLIGIBLE_DEPTH: f64 = 728.0;

/// e^x is finite up to here, with room to spare: it overflows at 709.8.
pub(crate) const MAX_EXPONENT: f64 = 700.0;
