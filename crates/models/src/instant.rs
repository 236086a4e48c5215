//! Times that differ by rounding alone are one instant.

/// Times closer than this share of the clock differ by rounding alone.
const ROUNDING: f64 = 2e-15;

/// Whether `early` is an earlier instant than `late`. Neither is negative.
#[inline]
pub(crate) fn is_before(early: f64, late: f64) -> bool {
    early * (1.0 + ROUNDING) < late
}
