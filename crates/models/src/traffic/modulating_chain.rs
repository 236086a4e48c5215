//! The long run of the chain behind Markov-modulated arrivals.

pub(super) struct Chain {
    /// Each state's share of the time.
    pub shares: Vec<f64>,
    /// The time beyond that share which it spends in each state (column), from each start (row).
    pub deviations: Vec<Vec<f64>>,
}

impl Chain {
    /// For any w that sums to r > 0, M = (1 wᵀ − Q)⁻¹ has wᵀ M = π. With w = r π, M − 1 πᵀ / r is
    /// the deviation matrix (Kemeny and Snell, "Finite Markov Chains").
    pub fn of(transitions: &[Vec<f64>]) -> Self {
        let size = transitions.len();
        let leaving: Vec<f64> = transitions.iter().map(|row| row.iter().sum()).collect();
        let pace = if size > 1 { leaving.iter().sum() } else { 1.0 };
        let inverse_with = |shares: &[f64]| {
            let entry = |from: usize, to: usize| {
                pace * shares[to] - transitions[from][to] + leaving[from] * f64::from(from == to)
            };
            inverse(
                (0..size)
                    .map(|from| (0..size).map(|to| entry(from, to)).collect())
                    .collect(),
            )
        };
        let first = inverse_with(&vec![1.0 / size as f64; size]);
        let share = |state: usize| {
            (first.iter().map(|row| row[state]).sum::<f64>() * pace / size as f64).max(0.0)
        };
        let shares: Vec<f64> = (0..size).map(share).collect();
        let mut deviations = inverse_with(&shares);
        for (time, share) in deviations
            .iter_mut()
            .flat_map(|row| row.iter_mut().zip(&shares))
        {
            *time -= share / pace;
        }
        Self { shares, deviations }
    }
}

/// Gauss-Jordan elimination with partial pivoting.
fn inverse(mut rows: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
    let size = rows.len();
    for (index, row) in rows.iter_mut().enumerate() {
        row.extend((0..size).map(|column| f64::from(column == index)));
    }
    for column in 0..size {
        let largest =
            (column..size).max_by(|&a, &b| rows[a][column].abs().total_cmp(&rows[b][column].abs()));
        rows.swap(column, largest.unwrap_or(column));
        let pivot: Vec<f64> = rows[column]
            .iter()
            .map(|entry| entry / rows[column][column])
            .collect();
        for row in &mut rows {
            let factor = row[column];
            for (entry, of_pivot) in row.iter_mut().zip(&pivot) {
                *entry -= factor * of_pivot;
            }
        }
        rows[column] = pivot;
    }
    rows.into_iter().map(|row| row[size..].to_vec()).collect()
}
