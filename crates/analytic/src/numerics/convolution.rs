//! The masses of a sum of two independent counts.

use super::vector::add_scaled;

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
