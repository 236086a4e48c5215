//! Sums and products of slices. The variants round differently, so they are not interchangeable.

/// How many values the vectorised loops take at a time.
pub(crate) const LANES: usize = 8;
pub(crate) type Lanes = [f64; LANES];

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
    let (a_blocks, a_rest) = a.as_chunks::<LANES>();
    let (b_blocks, b_rest) = b.as_chunks::<LANES>();
    let mut lanes = [0.0; LANES];
    for (a, b) in a_blocks.iter().zip(b_blocks) {
        for lane in 0..LANES {
            lanes[lane] += a[lane] * b[lane];
        }
    }
    lanes.iter().sum::<f64>() + dot_in_order(a_rest, b_rest)
}
/// The inner product, summed from first to last.
pub(super) fn dot_in_order(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Adds `factor` times `terms` to `sums`, as far as both go.
#[inline]
pub(crate) fn add_scaled(sums: &mut [f64], factor: f64, terms: &[f64]) {
    for (sum, term) in sums.iter_mut().zip(terms) {
        *sum += factor * term;
    }
}

/// `sums` plus `factor` times `terms`.
#[inline]
pub(crate) fn add_lanes(sums: Lanes, factor: f64, terms: Lanes) -> Lanes {
    std::array::from_fn(|lane| sums[lane] + factor * terms[lane])
}

/// Multiplies every value by `factor`.
pub(crate) fn scale(values: &mut [f64], factor: f64) {
    for value in values {
        *value *= factor;
    }
}

/// Divides every value by `divisor`.
pub(crate) fn divide(values: &mut [f64], divisor: f64) {
    for value in values {
        *value /= divisor;
    }
}
