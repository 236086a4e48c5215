//! How a block of queues receives, sends and drops cells.

use super::size::Size;
use crate::numerics::{add_scaled, divide};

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
        let mut by_cells = vec![Level {
            ln_weight: 0.0,
            sent: vec![1.0],
        }];
        for queues in 1..=size.queues {
            by_cells = (0..size.levels)
                .map(|cells| {
                    Level::with_queue(&by_cells, &ln_weights, cells, queues, size.wavelengths)
                })
                .collect();
        }
        let mut sends = vec![Vec::new(); size.levels];
        for (cells, level) in by_cells.into_iter().enumerate() {
            sends[cells] = (0..=cells)
                .rev()
                .zip(level.sent)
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

/// The vectors of lengths of some queues that have the same number of cells.
struct Level {
    /// The log of their total weight.
    ln_weight: f64,
    /// The law of the number of cells that they send.
    sent: Vec<f64>,
}

impl Level {
    /// `cells` in `queues` queues, from the levels of one queue fewer and the log of the weight of
    /// each length of the last.
    fn with_queue(
        others: &[Self],
        ln_weights: &[f64],
        cells: usize,
        queues: usize,
        wavelengths: usize,
    ) -> Self {
        // Each level of the others, with the length that it leaves for the last queue.
        let splits = others.iter().zip((0..=cells).rev());
        let peak = splits
            .clone()
            .map(|(other, own)| other.ln_weight + ln_weights[own])
            .fold(f64::MIN, f64::max);
        let mut sent = vec![0.0; cells.min(queues * wavelengths) + 1];
        for (other, own) in splits {
            let weight = (other.ln_weight + ln_weights[own] - peak).exp();
            add_scaled(&mut sent[own.min(wavelengths)..], weight, &other.sent);
        }
        let total: f64 = sent.iter().sum();
        divide(&mut sent, total);
        Self {
            ln_weight: peak + total.ln(),
            sent,
        }
    }
}
