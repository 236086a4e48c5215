//! Times that differ by rounding alone are one instant.

/// Times closer than this share of the clock differ by rounding alone.
const ROUNDING: f64 = 2e-15;

/// Whether `early` is an earlier instant than `late`. Neither is negative.
#[inline]
pub(crate) fn is_before(early: f64, late: f64) -> bool {
    early * (1.0 + ROUNDING) < late
}

/// Lindley's recursion. Work of this `length` comes `now` to a line that is busy until
/// `drained_at`, which is moved on. Returns its wait.
#[inline(always)]
pub(crate) fn queue_up(drained_at: &mut f64, now: f64, length: f64) -> f64 {
    let has_work = is_before(now, *drained_at);
    let start = if has_work { *drained_at } else { now };
    *drained_at = start + length;
    start - now
}
