//! The dense linear algebra of the 1/N term.

use ndarray::Array2;

use crate::Error;

/// More doublings would magnify rounding past 1e-4.
const MOST_DOUBLINGS: usize = 40;
/// Once every entry of the power is below this, further doublings add nothing.
const SMALL_POWER: f64 = 1e-12;

fn ill_conditioned() -> Error {
    Error::TooLarge("the rates are too far apart to compute the 1/N term".into())
}

/// Gauss and Jordan's elimination with partial pivoting.
pub(super) fn inverse(mut matrix: Array2<f64>) -> Result<Array2<f64>, Error> {
    let size = matrix.nrows();
    let mut result = Array2::eye(size);
    for k in 0..size {
        let magnitude = |row: &usize| matrix[[*row, k]].abs();
        let best = (k..size)
            .max_by(|a, b| magnitude(a).total_cmp(&magnitude(b)))
            .unwrap_or(k);
        for column in 0..size {
            matrix.swap([k, column], [best, column]);
            result.swap([k, column], [best, column]);
        }
        let factors = matrix.column(k).to_owned();
        if !factors[k].is_normal() {
            return Err(ill_conditioned());
        }
        for side in [&mut matrix, &mut result] {
            let pivot_row = &side.row(k) / factors[k];
            for (mut row, &factor) in side.rows_mut().into_iter().zip(&factors) {
                if factor != 0.0 {
                    row.scaled_add(-factor, &pivot_row);
                }
            }
            side.row_mut(k).assign(&pivot_row);
        }
    }
    Ok(result)
}

/// The C with A C + C Aᵀ + Q = 0 for a stable A, by Smith's doubling of the Cayley transform.
pub(super) fn lyapunov(a: &Array2<f64>, q: &Array2<f64>) -> Result<Array2<f64>, Error> {
    let identity = Array2::<f64>::eye(a.nrows());
    let resolvent = inverse(a - &identity)?;
    let mut power = identity + 2.0 * &resolvent;
    let mut solution = 2.0 * resolvent.dot(q).dot(&resolvent.t());
    for _ in 0..MOST_DOUBLINGS {
        solution += &power.dot(&solution).dot(&power.t());
        power = power.dot(&power);
        if power.iter().all(|entry| entry.abs() < SMALL_POWER) {
            return Ok(solution);
        }
    }
    Err(ill_conditioned())
}
