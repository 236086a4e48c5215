//! The parts of a slot, on a distribution with a row for each Z and a column for each block state.

use std::mem::swap;

use super::block::Block;
use super::phases::Phase;
use super::size::{Scope, Size};

pub(super) struct Grid<'a> {
    size: &'a Size,
    block: &'a Block,
    spare: Vec<f64>,
}

impl<'a> Grid<'a> {
    pub fn new(size: &'a Size, block: &'a Block) -> Self {
        Self {
            size,
            block,
            spare: vec![0.0; size.rows * size.stride()],
        }
    }

    /// Bernoulli arrivals (eq. 10), one input at a time. Each output gets a cell of an input with
    /// probability `chance`.
    pub fn receive(&mut self, mass: &mut Vec<f64>, chance: f64) {
        let size = self.size;
        let input = Input::new(size, self.block, chance);
        self.spare.fill(0.0);
        for received in 1..=size.inputs {
            for row in size.rows_within(size.pool + received) {
                let below = row.start.checked_sub(size.stride());
                let below = below.map(|start| &mass[start..][..row.len()]);
                input.receive(&mass[row.clone()], below, &mut self.spare[row]);
            }
            swap(mass, &mut self.spare);
        }
    }

    /// Known numbers of arrivals, for a block that is summed up by S alone.
    pub fn shift(&mut self, mass: &mut Vec<f64>, phase: Phase) {
        let size = self.size;
        let to_block = if size.scope == Scope::Tagged {
            0
        } else {
            phase.block
        };
        let offset = phase.tagged * size.stride() + to_block;
        self.spare.fill(0.0);
        for row in size.rows_within(size.pool) {
            self.spare[row.start + offset..row.end + offset].copy_from_slice(&mass[row]);
        }
        swap(mass, &mut self.spare);
    }

    /// Every queue sends. The law of Z just before is added to `lengths`.
    pub fn send(&mut self, mass: &mut Vec<f64>, lengths: &mut [f64]) {
        let size = self.size;
        self.spare.fill(0.0);
        for (z, row) in size.rows_within(size.pool + size.inputs).enumerate() {
            let new = &mut self.spare[z.saturating_sub(size.wavelengths) * size.stride()..];
            for (&p, targets) in mass[row].iter().zip(&self.block.sends) {
                if p > 0.0 {
                    lengths[z] += p;
                    for &(state, chance) in targets {
                        new[state] += p * chance;
                    }
                }
            }
        }
        swap(mass, &mut self.spare);
    }

    /// Random pushout (eq. 2), one cell at a time. Returns the mean number that the tagged queue
    /// loses, or the block if there is no tagged queue.
    pub fn push_out(&self, mass: &mut [f64]) -> f64 {
        let size = self.size;
        let width = self.size.width;
        let mut from_block = 0.0;
        let mut from_tagged = 0.0;
        for total in (size.pool + 1..=size.pool + size.inputs).rev() {
            for z in total.saturating_sub(size.levels - 1)..size.rows.min(total + 1) {
                let cells = total - z;
                let block_share = cells as f64 / total as f64;
                let tagged_share = z as f64 / total as f64;
                for busy in 0..width.min(cells + 1) {
                    let state = cells * width + busy;
                    let at = z * size.stride() + state;
                    let p = std::mem::take(&mut mass[at]);
                    if z > 0 {
                        mass[at - size.stride()] += p * tagged_share;
                        from_tagged += p * tagged_share;
                    }
                    if cells > 0 {
                        let empties = self.block.empties[state];
                        mass[at - width] += p * block_share * (1.0 - empties);
                        if busy > 0 {
                            mass[at - width - 1] += p * block_share * empties;
                        }
                        from_block += p * block_share;
                    }
                }
            }
        }
        if size.scope == Scope::Block {
            from_block
        } else {
            from_tagged
        }
    }
}

/// The chances of what one Bernoulli input does in a slot.
struct Input {
    width: usize,
    idle: f64,
    to_tagged: f64,
    /// By the block's state, a cell for the block that leaves U as it is.
    joins: Vec<f64>,
    /// By the block's state, a cell for the block that raises U.
    wakes: Vec<f64>,
}

impl Input {
    fn new(size: &Size, block: &Block, chance: f64) -> Self {
        let to_block = chance * size.queues as f64;
        let to_tagged = if size.scope == Scope::Block {
            0.0
        } else {
            chance
        };
        Self {
            width: size.width,
            idle: (1.0 - to_block - to_tagged).max(0.0),
            to_tagged,
            joins: block.wakes.iter().map(|p| to_block * (1.0 - p)).collect(),
            wakes: block.wakes.iter().map(|p| to_block * p).collect(),
        }
    }

    /// Sets `new` to a row after this input, from the `old` row and the one for Z − 1.
    fn receive(&self, old: &[f64], below: Option<&[f64]>, new: &mut [f64]) {
        let Self { width, idle, .. } = *self;
        // Row 0 has no row below it, so it takes its own with the weight 0.
        let rise = if below.is_some() { self.to_tagged } else { 0.0 };
        let below = below.unwrap_or(old);
        for i in 0..old.len().min(width + 1) {
            new[i] = idle * old[i] + rise * below[i];
        }
        let Some(rest) = old.len().checked_sub(width + 1) else {
            return;
        };
        new[width] += self.joins[0] * old[0];
        // Each later state (S, U) also comes from (S − 1, U) and from (S − 1, U − 1).
        let new = &mut new[width + 1..][..rest];
        let same = &old[width + 1..][..rest];
        let below = &below[width + 1..][..rest];
        let joined = &old[1..][..rest];
        let joins = &self.joins[1..][..rest];
        let woken = &old[..rest];
        let wakes = &self.wakes[..rest];
        for i in 0..rest {
            new[i] = idle * same[i] + rise * below[i] + joins[i] * joined[i] + wakes[i] * woken[i];
        }
    }
}
