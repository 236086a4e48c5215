//! How a block of queues receives, sends and drops cells.

use super::size::Size;

/// Tables by the block's state, S × width + U. U is always 0 in a model that does not count it.
#[derive(Default)]
pub(super) struct Block {
    /// The chance that a new cell raises U.
    pub wakes: Vec<f64>,
    /// The chance that a dropped cell lowers U.
    pub empties: Vec<f64>,
    /// The states after sending, with their probabilities.
    pub sends: Vec<Vec<(usize, f64)>>,
}

impl Block {
    /// The block in which, given S, a vector of lengths is as likely as the product of their
    /// weights. Queues are convolved in one at a time, so no vector is ever listed.
    pub fn product_form(size: &Size, ln_weight: impl Fn(usize) -> f64) -> Self {
        let ln_weights: Vec<f64> = (0..size.levels).map(ln_weight).collect();
        // By S: the log of the total weight, and the law of the number of cells sent.
        let mut laws = vec![(0.0, vec![1.0])];
        for queues in 1..=size.queues {
            let add_queue = |cells: usize| {
                let others = || laws.iter().take(cells + 1).zip((0..=cells).rev());
                let peak = others()
                    .map(|((ln, _), own)| ln + ln_weights[own])
                    .fold(f64::MIN, f64::max);
                let mut law = vec![0.0; cells.min(queues * size.wavelengths) + 1];
                for ((ln, sent), own) in others() {
                    let weight = (ln + ln_weights[own] - peak).exp();
                    for (entry, p) in law[own.min(size.wavelengths)..].iter_mut().zip(sent) {
                        *entry += weight * p;
                    }
                }
                let total: f64 = law.iter().sum();
                law.iter_mut().for_each(|p| *p /= total);
                (peak + total.ln(), law)
            };
            laws = (0..size.levels).map(add_queue).collect();
        }
        let mut sends = vec![Vec::new(); size.levels];
        for (cells, (_, law)) in laws.into_iter().enumerate() {
            sends[cells] = (0..=cells)
                .rev()
                .zip(law)
                .filter(|&(_, p)| p > 0.0)
                .collect();
        }
        Self {
            wakes: vec![0.0; size.levels],
            empties: vec![0.0; size.levels],
            sends,
        }
    }
}
