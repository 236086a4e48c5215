//! The parts of a slot, on a distribution with a row for each Z and a column for each block state.

use std::mem::swap;

use super::block::Block;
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
        let width = self.size.width;
        let to_block = chance * size.queues as f64;
        let to_tagged = if size.scope == Scope::Block {
            0.0
        } else {
            chance
        };
        let idle = (1.0 - to_block - to_tagged).max(0.0);
        let joins: Vec<f64> = self
            .block
            .wakes
            .iter()
            .map(|p| to_block * (1.0 - p))
            .collect();
        let wakes: Vec<f64> = self.block.wakes.iter().map(|p| to_block * p).collect();
        self.spare.fill(0.0);
        for input in 1..=size.inputs {
            for (start, len) in size.rows_within(size.pool + input) {
                let old = &mass[start..][..len];
                let new = &mut self.spare[start..][..len];
                // Row 0 has no row below it.
                let (below, rise) = match start.checked_sub(size.stride()) {
                    Some(below) => (&mass[below..][..len], to_tagged),
                    None => (old, 0.0),
                };
                for i in 0..len.min(width + 1) {
                    new[i] = idle * old[i] + rise * below[i];
                }
                let Some(rest) = len.checked_sub(width + 1) else {
                    continue;
                };
                new[width] += joins[0] * old[0];
                let new = &mut new[width + 1..];
                let same = &old[width + 1..];
                let below = &below[width + 1..];
                let joined = &old[1..];
                let joins = &joins[1..];
                let woken = &old[..rest];
                let wakes = &wakes[..rest];
                for i in 0..rest {
                    new[i] = idle * same[i]
                        + rise * below[i]
                        + joins[i] * joined[i]
                        + wakes[i] * woken[i];
                }
            }
            swap(mass, &mut self.spare);
        }
    }

    /// Known numbers of arrivals, for a block that is summed up by S alone.
    pub fn shift(&mut self, mass: &mut Vec<f64>, (block, tagged): (usize, usize)) {
        let size = self.size;
        let offset = tagged * size.stride()
            + if size.scope == Scope::Tagged {
                0
            } else {
                block
            };
        self.spare.fill(0.0);
        for (start, len) in size.rows_within(size.pool) {
            self.spare[start + offset..][..len].copy_from_slice(&mass[start..][..len]);
        }
        swap(mass, &mut self.spare);
    }

    /// Every queue sends. The law of Z just before is added to `lengths`.
    pub fn send(&mut self, mass: &mut Vec<f64>, lengths: &mut [f64]) {
        let size = self.size;
        self.spare.fill(0.0);
        for (z, (start, len)) in size.rows_within(size.pool + size.inputs).enumerate() {
            let new = &mut self.spare[z.saturating_sub(size.wavelengths) * size.stride()..];
            for (&p, targets) in mass[start..][..len].iter().zip(&self.block.sends) {
                if p > 0.0 {
                    lengths[z] += p;
                    targets
                        .iter()
                        .for_each(|&(state, chance)| new[state] += p * chance);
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
