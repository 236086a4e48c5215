//! The masses of a sum of two independent counts.

use super::vector::{LANES, Lanes, add_lanes, add_scaled};

/// The first `limit` entries of a convolution. Zeros in `sparse` cost nothing.
pub(crate) fn convolve(sparse: &[f64], dense: &[f64], limit: usize) -> Vec<f64> {
    let size = (sparse.len() + dense.len()).saturating_sub(1);
    let mut result = vec![0.0; size.min(limit)];
    for (k, &mass) in sparse.iter().enumerate().take(limit) {
        if mass > 0.0 {
            add_scaled(&mut result[k..], mass, dense);
        }
    }
    result
}

/// The last [`LANES`] entries of a convolution that lie within `masses`. It adds in the order of
/// [`convolve`], but keeps the sums in registers, for short tables in an inner loop.
// Once inlined, it is vectorised worse.
#[inline(never)]
pub(crate) fn convolve_lanes(chances: &[f64], masses: &[f64]) -> Lanes {
    let shifts = chances.iter().zip(masses.array_windows().rev());
    shifts.fold([0.0; LANES], |sums, (&chance, &shifted)| {
        add_lanes(sums, chance, shifted)
    })
}
