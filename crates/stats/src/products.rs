//! Sums of products over rows of numbers, and least squares from them.

use serde::{Deserialize, Serialize};

/// A column of which the earlier ones leave less than this share of its squares adds nothing.
const DEPENDENT: f64 = 1e-9;

/// For each pair of columns, the sum of their products.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Products {
    /// The lower triangle, row by row; empty before the first row.
    sums: Vec<f64>,
}

impl Products {
    pub fn add(&mut self, row: &[f64]) {
        self.sums.resize(place(row.len(), 0), 0.0);
        for (a, first) in row.iter().enumerate() {
            for (b, second) in row[..=a].iter().enumerate() {
                self.sums[place(a, b)] += first * second;
            }
        }
    }

    pub fn merge(&mut self, other: &Self) {
        self.sums.resize(self.sums.len().max(other.sums.len()), 0.0);
        for (sum, more) in self.sums.iter_mut().zip(&other.sums) {
            *sum += more;
        }
    }

    pub fn columns(&self) -> usize {
        (2 * self.sums.len()).isqrt()
    }

    pub fn get(&self, a: usize, b: usize) -> f64 {
        self.sums[place(a.max(b), a.min(b))]
    }

    /// The sum of the products of `column` with the columns under these `weights`.
    pub fn with_weighted(&self, column: usize, weights: &[f64]) -> f64 {
        let weights = weights.iter().enumerate();
        weights
            .map(|(other, weight)| weight * self.get(column, other))
            .sum()
    }

    /// The sum of the squares of the columns under these `weights`.
    pub fn squares_of_weighted(&self, weights: &[f64]) -> f64 {
        let of_column = |(column, weight)| weight * self.with_weighted(column, weights);
        weights.iter().enumerate().map(of_column).sum()
    }

    /// The weights that give `target` less its best fit by `predictors`, by Gram-Schmidt. It passes
    /// over a predictor that follows from the earlier ones, which a library's Cholesky refuses.
    pub fn residual(&self, target: usize, predictors: impl Iterator<Item = usize>) -> Vec<f64> {
        // Each is a predictor's own residual, with its sum of squares.
        let mut basis: Vec<(Vec<f64>, f64)> = Vec::new();
        let residual_of = |column: usize, basis: &[(Vec<f64>, f64)]| {
            let mut weights = vec![0.0; self.columns()];
            weights[column] = 1.0;
            for (direction, squares) in basis {
                let slope = self.with_weighted(column, direction) / squares;
                for (weight, part) in weights.iter_mut().zip(direction) {
                    *weight -= slope * part;
                }
            }
            weights
        };
        for predictor in predictors {
            let direction = residual_of(predictor, &basis);
            let squares = self.squares_of_weighted(&direction);
            if squares > DEPENDENT * self.get(predictor, predictor) {
                basis.push((direction, squares));
            }
        }
        residual_of(target, &basis)
    }
}

impl<'a> std::iter::Sum<&'a Self> for Products {
    fn sum<I: Iterator<Item = &'a Self>>(parts: I) -> Self {
        let mut all = Self::default();
        parts.for_each(|part| all.merge(part));
        all
    }
}

fn place(row: usize, column: usize) -> usize {
    row * (row + 1) / 2 + column
}
