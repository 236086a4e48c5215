//! The Bidimensional model: given S cells in U busy queues, all vectors of lengths are equally
//! likely. This is assumed afresh before the sending and before the dropping.

use statrs::function::factorial::ln_binomial;

use super::block::Block;
use super::chain;
use super::size::{Scope, Size, Summary};
use crate::Error;
use crate::shared_buffer::{Solution, Switch};

pub(super) fn solve(switch: &Switch) -> Result<Solution, Error> {
    let size = Size::new(switch, Scope::Block, Summary::CellsAndBusyQueues)?;
    Ok(chain::solve(switch, &size, &block(&size))?.solution)
}

pub(super) fn block(size: &Size) -> Block {
    let short = short_queues(size);
    let mut block = Block::default();
    for cells in 0..size.levels {
        for busy in 0..size.width {
            block
                .wakes
                .push((size.queues - busy) as f64 / size.queues.max(1) as f64);
            // A busy queue has one cell with probability (U − 1) / (S − 1). A drop leaves the
            // vectors equally likely, so cells can be dropped one at a time.
            block.empties.push(if busy >= cells {
                1.0
            } else {
                (busy * busy.saturating_sub(1)) as f64 / (cells * (cells - 1)).max(1) as f64
            });
            block.sends.push(sends(size, &short, cells, busy));
        }
    }
    block
}

/// The states after sending: `long` queues have more than k cells, and keep `left` between them.
fn sends(size: &Size, short: &[Vec<f64>], cells: usize, busy: usize) -> Vec<(usize, f64)> {
    let Some(ln_all) = ln_compositions(cells, busy) else {
        return Vec::new();
    };
    let mut targets = Vec::new();
    for long in 0..=busy {
        for (in_short, &ways) in short[busy - long].iter().enumerate().skip(busy - long) {
            let Some(left) = cells.checked_sub(in_short + long * size.wavelengths) else {
                break;
            };
            if let Some(ln_ways) = ln_compositions(left, long) {
                let ln_share = ln_binomial(busy as u64, long as u64) + ln_ways - ln_all;
                targets.push((left * size.width + long, ways * ln_share.exp()));
            }
        }
    }
    targets
}

/// The ways for m queues of 1 to k cells each to hold t cells, by m and t.
fn short_queues(size: &Size) -> Vec<Vec<f64>> {
    let mut ways = vec![vec![1.0]];
    for queues in 0..size.queues {
        let mut next = vec![0.0; ways[queues].len() + size.wavelengths];
        for (total, count) in ways[queues].iter().enumerate() {
            for entry in &mut next[total + 1..][..size.wavelengths] {
                *entry += count;
            }
        }
        ways.push(next);
    }
    ways
}

/// The log of the number of ways to write `total` as `parts` positive terms, if there is one.
fn ln_compositions(total: usize, parts: usize) -> Option<f64> {
    if parts == 0 {
        return (total == 0).then_some(0.0);
    }
    (parts <= total).then(|| ln_binomial(total as u64 - 1, parts as u64 - 1))
}
