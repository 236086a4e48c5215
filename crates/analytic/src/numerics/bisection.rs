//! Bisection on the bits of a float, which reaches full precision at every scale.

/// The float with as many floats down to `low` as up to `high`; neither is negative.
pub(super) fn midway(low: f64, high: f64) -> f64 {
    f64::from_bits(low.to_bits().midpoint(high.to_bits()))
}

/// The greatest float in `low..high` at which `holds` is true, given that it is true up to some
/// point and false after it. At most 63 calls, none at the ends.
pub(crate) fn bisect(mut low: f64, mut high: f64, holds: impl Fn(f64) -> bool) -> f64 {
    loop {
        let middle = midway(low, high);
        if middle == low {
            return low;
        }
        if holds(middle) {
            low = middle;
        } else {
            high = middle;
        }
    }
}
