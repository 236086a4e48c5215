//! Dense matrices of rates and probabilities.

use ndarray::{Array1, Array2, Axis};

use crate::numerics::{add_scaled, divide, eliminate};

pub(crate) type Matrix = Array2<f64>;
pub(crate) type Vector = Array1<f64>;

pub(crate) fn row_sums(matrix: &Matrix) -> Vector {
    matrix.sum_axis(Axis(1))
}

/// `row` times `matrix`. The library's product walks down the columns, which is slow.
pub(crate) fn times(row: &Vector, matrix: &Matrix) -> Vector {
    let mut product = Vector::zeros(matrix.ncols());
    for (&factor, terms) in row.iter().zip(matrix.rows()) {
        product.scaled_add(factor, &terms);
    }
    product
}

/// The nominal nanoseconds of a product of two square matrices of this `size`.
pub(crate) fn product_cost(size: usize) -> f64 {
    300.0 + 0.15 * (size as f64).powi(3)
}

/// The same for [`expected_stays`].
pub(crate) fn inverse_cost(size: usize) -> f64 {
    300.0 + 0.6 * (size as f64).powi(3)
}

/// The mean time that a chain spends in each state (column) before it leaves, from each state
/// (row). It moves at the rates `within`, whose diagonal is ignored, and leaves at the rates
/// `exit`. For probabilities in place of rates, the times are numbers of visits.
///
/// This is Gauss-Jordan elimination with each pivot summed from its row, after Grassmann, Taksar
/// and Heyman, "Regenerative analysis and steady state distributions for Markov chains".
pub(crate) fn expected_stays(within: &Matrix, exit: &Vector) -> Matrix {
    let size = exit.len();
    // A row has its moves, its exit, and then its part of the result.
    let row_of = |state: usize| {
        let mut row = within.row(state).to_vec();
        row.push(exit[state]);
        row.extend((0..size).map(|other| f64::from(other == state)));
        row
    };
    let mut rows: Vec<Vec<f64>> = (0..size).map(row_of).collect();
    for state in 0..size {
        let mut pivot = std::mem::take(&mut rows[state]);
        // The moves to earlier states are folded in, and the result is 0 past this one's place.
        let live = state + 1..size + state + 2;
        let leaving: f64 = pivot[state + 1..=size].iter().sum();
        divide(&mut pivot[live.clone()], leaving);
        for row in rows
            .iter_mut()
            .filter(|row| !row.is_empty() && row[state] > 0.0)
        {
            let via = row[state];
            add_scaled(&mut row[live.clone()], via, &pivot[live.clone()]);
        }
        rows[state] = pivot;
    }
    Matrix::from_shape_fn((size, size), |(from, to)| rows[from][size + 1 + to])
}

/// The steady state of a chain that moves at these rates; the diagonal is ignored.
pub(crate) fn steady_state(rates: &Matrix) -> Vector {
    eliminate(rates.rows().into_iter().map(|row| row.to_vec()).collect()).into()
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;

    /// With the exit rate e in the second of two states, the inverse of [[2, −2], [−3, 3 + e]].
    #[test]
    fn stays_keep_their_digits_however_slow_the_exit() {
        for exit in [1.0, 1e-200] {
            let stays = expected_stays(&array![[9.0, 2.0], [3.0, 9.0]], &array![0.0, exit]);
            let expected = array![[3.0 + exit, 2.0], [3.0, 2.0]] / (2.0 * exit);
            assert!(
                (stays / expected)
                    .iter()
                    .all(|ratio| (ratio - 1.0).abs() < 1e-15)
            );
        }
    }
}
