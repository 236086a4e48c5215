//! The chain of an output's workload under one class of its sources, and what packets find there.

use std::collections::HashMap;

use super::joint::Joint;
use super::sums::Sums;
use crate::Error;
use crate::matrix_analytic::matrix::{Matrix, times};
use crate::matrix_analytic::skip_free::{Ceiling, Levels, Move, SkipFree};
use crate::numerics::{Budget, add_scaled};

/// A finite buffer for packets of one length.
#[derive(Clone, Copy)]
pub(super) struct Room {
    pub length: usize,
    /// A packet gets in if at most this work is ahead of it.
    pub waiting: usize,
}

impl Room {
    /// The part of `work` that gets in behind `level`.
    fn admitted(self, level: usize, work: usize) -> usize {
        let packets = (self.waiting + self.length).saturating_sub(level) / self.length;
        work.min(packets * self.length)
    }
}

/// The output under one class of its sources.
pub(super) struct Workload<'a> {
    pub sources: &'a Joint,
    pub lengths: &'a [usize],
    pub room: Option<Room>,
}

impl Workload<'_> {
    fn work_of(&self, batch: &[u16]) -> usize {
        let kinds = batch.iter().zip(self.lengths);
        kinds
            .map(|(&count, length)| usize::from(count) * length)
            .sum()
    }

    pub fn solve(&self, budget: &mut Budget) -> Result<Levels, Error> {
        let mut moves = Vec::new();
        for (from, steps) in self.sources.moves.iter().enumerate() {
            moves.extend(steps.iter().map(|step| Move {
                from,
                to: step.next,
                chance: step.chance,
                work: self.work_of(&self.sources.batches[step.batch]),
            }));
        }
        let admitted = |level, work| self.room.map_or(work, |room| room.admitted(level, work));
        let ceiling = |room: Room| Ceiling {
            top: room.waiting + room.length - 1,
            admitted: &admitted,
        };
        let chain = SkipFree {
            phases: self.sources.moves.len(),
            moves: &moves,
            ceiling: self.room.map(ceiling),
        };
        chain.solve(budget)
    }

    /// For each w, the mean packets of `batch` whose work, with all before them, comes to w.
    fn ends(&self, batch: &[u16], known: &mut HashMap<Vec<u16>, Vec<f64>>) -> Vec<f64> {
        if let Some(ends) = known.get(batch) {
            return ends.clone();
        }
        let packets: f64 = batch.iter().copied().map(f64::from).sum();
        let mut ends = vec![0.0; self.work_of(batch) + 1];
        for first in (0..batch.len()).filter(|&kind| batch[kind] > 0) {
            let chance = f64::from(batch[first]) / packets;
            let mut rest = batch.to_vec();
            rest[first] -= 1;
            ends[self.lengths[first]] += chance;
            add_scaled(
                &mut ends[self.lengths[first]..],
                chance,
                &self.ends(&rest, known),
            );
        }
        known.insert(batch.to_vec(), ends.clone());
        ends
    }

    /// For each phase and w: the mean packets of the next slot that start after w of its work, and
    /// that end with it.
    fn starts_and_ends(&self, budget: &mut Budget) -> Result<[Matrix; 2], Error> {
        let Joint { moves, batches, .. } = self.sources;
        let width = 1 + batches
            .iter()
            .map(|batch| self.work_of(batch))
            .max()
            .unwrap_or(0);
        let steps: usize = moves.iter().map(Vec::len).sum();
        budget.spend((width * (steps + 4 * self.lengths.len() * batches.len())) as f64)?;
        let mut known = HashMap::new();
        let of_batches: Vec<Vec<f64>> = batches
            .iter()
            .map(|batch| self.ends(batch, &mut known))
            .collect();
        let mut starts = Matrix::zeros((moves.len(), width));
        let mut ends = starts.clone();
        for (phase, steps) in moves.iter().enumerate() {
            for step in steps {
                // Each packet starts where another ends, but the first.
                let Some((_, before_last @ [_, ..])) = of_batches[step.batch].split_last() else {
                    continue;
                };
                starts[[phase, 0]] += step.chance;
                ends[[phase, before_last.len()]] += step.chance;
                for (work, packets) in before_last.iter().enumerate() {
                    starts[[phase, work]] += step.chance * packets;
                    ends[[phase, work]] += step.chance * packets;
                }
            }
        }
        Ok([starts, ends])
    }

    pub fn add_to(
        &self,
        sums: &mut Sums,
        mut levels: Levels,
        budget: &mut Budget,
    ) -> Result<(), Error> {
        let [starts, ends] = self.starts_and_ends(budget)?;
        let width = starts.ncols();
        // Past this many more levels, the waits are geometric too.
        for _ in (0..width).filter(|_| levels.ratio > 0.0) {
            levels
                .listed
                .push(&levels.listed[levels.listed.len() - 1] * levels.ratio);
        }
        let count = levels.listed.len();
        budget.spend((count * (starts.len() + 20 * starts.nrows() + 500)) as f64)?;
        let mut own = Sums::of_length(count + width);
        for (level, chances) in levels.listed.iter().enumerate() {
            own.workload.listed[level] = chances.sum();
            let fits = |work: usize| self.room.is_none_or(|room| level + work <= room.waiting);
            for (work, &packets) in times(chances, &starts).iter().enumerate() {
                match fits(work) {
                    true => own.wait.listed[level + work] += packets,
                    false => own.lost += packets,
                }
            }
            let own_length = self.room.map_or(0, |room| room.length);
            for (work, &packets) in times(chances, &ends).iter().enumerate() {
                if fits(work.saturating_sub(own_length)) {
                    own.sojourn.listed[level + work] += packets;
                }
            }
        }
        if levels.ratio > 0.0 {
            own.continue_from(count, levels.ratio);
        }
        sums.add(self.sources.weight, own);
        Ok(())
    }
}
