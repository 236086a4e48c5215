//! How the packets in a finite buffer grow while one of them is sent.
//!
//! A vector holds a weight for each number of packets at the output, the one being sent included.

use super::class::Class;
use crate::lengths::{Entry, Shape};
use crate::numerics::{
    Budget, NEGLIGIBLE, add_scaled, convolve, dot, normalize, scale, sum, sums_after, trim,
};
use crate::{Error, Lengths};

/// The weights of an overloaded chain are scaled down when a new one would pass this.
const LARGEST_WEIGHT: f64 = 1e5;

/// A length is an entry of `table`, plus the failures before a success of chance `stop`.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Service {
    pub lengths: Lengths,
    pub table: Vec<Entry>,
    pub stop: f64,
    /// The most packets that the output holds.
    pub capacity: usize,
    /// P(N = k) for the N packets that arrive in a slot.
    pub counts: Vec<f64>,
    /// P(N > k).
    pub more_than: Vec<f64>,
}

/// One slot of a sending.
pub(super) struct Slot<'a> {
    /// The slots already sent.
    pub age: u32,
    /// The entries of the table that are longer than that.
    pub longer: &'a [Entry],
    /// The packets before the slot's arrivals.
    pub before: &'a [f64],
    /// The packets after them.
    pub after: &'a [f64],
}

impl Service {
    pub fn new(class: &Class, buffer: u32, budget: &mut Budget) -> Result<Self, Error> {
        let capacity = budget.states(f64::from(buffer) + 1.0)?;
        let counts = class.packet_counts(1.0, budget)?;
        let table = match class.lengths.0 {
            Shape::Table(ref table) => table.clone(),
            Shape::Geometric { shift, .. } => vec![Entry::certain(shift + 1)],
        };
        let stop = match class.lengths.0 {
            Shape::Table(_) => 1.0,
            Shape::Geometric { stop, .. } => stop,
        };
        let more_than = sums_after(&counts);
        Ok(Self {
            lengths: class.lengths.clone(),
            table,
            stop,
            capacity,
            counts,
            more_than,
        })
    }

    /// The longest entry of the table.
    pub fn ages(&self) -> u32 {
        self.table.last().map_or(0, |entry| entry.length)
    }

    /// The steps that a walk takes when its vectors have `states` entries.
    pub fn walk_cost(&self, states: usize) -> f64 {
        let width = self.counts.len().min(self.capacity) as f64;
        let passes = f64::from(self.ages()) + if self.stop < 1.0 { 4.0 } else { 0.0 };
        passes * ((0.4 * width + 5.0) * states as f64 + 200.0 + self.table.len() as f64)
    }

    /// Follows one sending from `start`, and returns the packets held in its last slot.
    ///
    /// `visit` gets each slot. The last visit covers the failures too.
    pub fn walk(&self, start: &[f64], mut visit: impl FnMut(Slot)) -> Vec<f64> {
        let mut before = start.to_vec();
        let mut end = Vec::new();
        let mut longer = self.table.as_slice();
        for age in 0..self.ages() {
            if self.stop < 1.0 && age + 1 == self.ages() {
                self.add_failures(&mut before);
            }
            let after = self.admit(&before);
            visit(Slot {
                age,
                longer,
                before: &before,
                after: &after,
            });
            if longer[0].length == age + 1 {
                end.resize(end.len().max(after.len()), 0.0);
                add_scaled(&mut end, longer[0].chance * self.stop, &after);
                longer = &longer[1..];
            }
            before = after;
        }
        end
    }

    /// The packets after a slot's arrivals. An output that stays empty sends nothing, and drops
    /// out.
    fn admit(&self, before: &[f64]) -> Vec<f64> {
        let mut after = convolve(before, &self.counts, self.capacity);
        trim(&mut after);
        let full = self.filling(before) + before.get(self.capacity).unwrap_or(&0.0);
        if full >= NEGLIGIBLE {
            after.resize(self.capacity, 0.0);
            after.push(full);
        }
        if let Some(empty) = after.first_mut() {
            *empty = 0.0;
        }
        after
    }

    /// The weight that a slot's arrivals move from below the capacity up to it.
    fn filling(&self, before: &[f64]) -> f64 {
        let below = (0..self.capacity).rev().zip(&self.more_than);
        sum(below.map(|(held, chance)| before.get(held).unwrap_or(&0.0) * chance))
    }

    /// Solves y = `held` + (1 − stop) admit(y), from the bottom up.
    fn add_failures(&self, held: &mut Vec<f64>) {
        let again = 1.0 - self.stop;
        let leave = self.stop + again * self.more_than[0];
        held.resize(self.capacity + 1, 0.0);
        for n in 0..self.capacity {
            let mass = if n == 0 { held[n] } else { held[n] / leave };
            held[n] = if mass < NEGLIGIBLE { 0.0 } else { mass };
            if mass >= NEGLIGIBLE {
                add_scaled(
                    &mut held[n + 1..self.capacity],
                    again * mass,
                    &self.counts[1..],
                );
            }
        }
        held[self.capacity] = (held[self.capacity] + again * self.filling(held)) / self.stop;
        trim(held);
    }

    /// The mean slots, for each packet sent, that start with no sending under way, by the packets
    /// held.
    pub fn starts(&self, budget: &mut Budget) -> Result<Vec<f64>, Error> {
        let mut starts = self.left_behind(budget)?;
        // An empty output stays so until a slot brings a packet.
        starts[0] /= self.more_than[0];
        trim(&mut starts);
        Ok(starts)
    }

    /// The pmf of the packets that a departure leaves behind, from the balance of the flow across
    /// each level.
    fn left_behind(&self, budget: &mut Budget) -> Result<Vec<f64>, Error> {
        let busy = self.more_than[0];
        let from_one = self.walk(&[0.0, 1.0], |_| ());
        let fall = from_one.get(1).copied().unwrap_or(0.0);
        // Entry j is the chance of leaving j or more behind.
        let rise_from_one = sums_after(&from_one);
        let rise_from_empty = sums_after(&self.walk(&[1.0 / busy], |_| ()));
        budget.spend(self.capacity as f64 * (0.5 * rise_from_one.len() as f64 + 200.0))?;
        let backward: Vec<f64> = rise_from_one.iter().skip(2).rev().copied().collect();
        let mut left = vec![1.0];
        let mut lowest = 0;
        for level in 1..self.capacity {
            let near = backward.len().min(level - 1);
            let flow = left[0] * rise_from_empty.get(level).unwrap_or(&0.0)
                + dot(&left[level - near..], &backward[backward.len() - near..]);
            if flow > LARGEST_WEIGHT * fall {
                // An overloaded chain grows without bound, so scale down what has not underflowed.
                scale(&mut left[lowest..], fall / flow);
                left.push(1.0);
                while left[lowest] < NEGLIGIBLE {
                    left[lowest] = 0.0;
                    lowest += 1;
                }
            } else {
                left.push(if flow < NEGLIGIBLE { 0.0 } else { flow / fall });
            }
        }
        normalize(&mut left);
        Ok(left)
    }
}
