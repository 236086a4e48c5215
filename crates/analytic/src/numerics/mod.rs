//! Numerical methods that belong to no one paper.

mod budget;
mod passage;
mod poisson;

pub(crate) use budget::Budget;
pub(crate) use passage::Passage;
pub(crate) use poisson::ln_poisson;

/// A probability that cannot change a result of 1e-300 or more.
pub(crate) const NEGLIGIBLE: f64 = 1e-316;
/// −ln [`NEGLIGIBLE`], rounded up.
pub(crate) const NEGLIGIBLE_DEPTH: f64 = 728.0;

/// Kahan's compensated sum of finite terms.
pub(crate) fn sum(terms: impl IntoIterator<Item = f64>) -> f64 {
    let mut total = 0.0;
    let mut lost = 0.0;
    for term in terms {
        let corrected = term - lost;
        let next = total + corrected;
        lost = (next - total) - corrected;
        total = next;
    }
    total
}

/// The inner product of two slices of one length, in lanes that the compiler can vectorise.
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let (a_blocks, a_rest) = a.as_chunks::<8>();
    let (b_blocks, b_rest) = b.as_chunks::<8>();
    let mut lanes = [0.0; 8];
    for (a, b) in a_blocks.iter().zip(b_blocks) {
        for lane in 0..8 {
            lanes[lane] += a[lane] * b[lane];
        }
    }
    lanes.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

/// The float with as many floats down to `low` as up to `high`; neither is negative.
fn midway(low: f64, high: f64) -> f64 {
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
            low = middle
        } else {
            high = middle
        }
    }
}
