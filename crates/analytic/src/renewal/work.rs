//! The distribution of the work that arrives in a slot, given the phase that the slot ends in.

use std::collections::BTreeMap;

use super::feed::RenewalFeed;
use super::limits::SLOW;
use super::phases::{Phases, sending_chance};
use crate::lengths::Shape;
use crate::numerics::{Budget, NEGLIGIBLE_DEPTH, convolve, normalize, scale};
use crate::{Error, Lengths};

/// A term is dropped once it is e^(−DEPTH) of the largest, both weighted by e^(decay rate × work).
const DEPTH: f64 = 46.0;

/// What a slot brings, by each feed's inputs of age 0.
pub(super) struct SlotTables<'a>(BTreeMap<&'a [u32], Slot>);

struct Slot {
    /// The pmf of the work.
    work: Vec<f64>,
    /// The mean number of packets that have each amount of that work ahead of them. It is `None`
    /// when the feeds differ in their lengths.
    ahead: Option<Vec<f64>>,
}

impl<'a> SlotTables<'a> {
    pub fn new(
        feeds: &[RenewalFeed],
        phases: &'a Phases,
        decay_rate: Option<f64>,
        budget: &mut Budget,
    ) -> Result<Self, Error> {
        let lengths = &feeds[0].lengths;
        let same_lengths = feeds.iter().all(|feed| feed.lengths == *lengths);
        let mut arithmetic = Arithmetic { decay_rate, budget };
        let mut slots = BTreeMap::new();
        for newborn in phases.newborn.iter().map(Vec::as_slice) {
            if slots.contains_key(newborn) {
                continue;
            }
            let work = arithmetic.work(feeds, newborn)?;
            let ahead = if same_lengths {
                Some(arithmetic.ahead(feeds, newborn, lengths)?)
            } else {
                None
            };
            let longest = work.len().max(ahead.as_ref().map_or(0, Vec::len));
            arithmetic
                .budget
                .store(3.0 * (longest * phases.newborn.len()) as f64)?;
            slots.insert(newborn, Slot { work, ahead });
        }
        Ok(Self(slots))
    }

    /// The pmf of the work of a slot that ends with these inputs of age 0.
    pub fn work(&self, newborn: &[u32]) -> &[f64] {
        &self.0[newborn].work
    }

    /// The mean number of packets with x of their slot's work ahead of them, at `[x][phase]`, given
    /// each phase's inputs of age 0. It is `None` when the feeds differ in their lengths.
    pub fn ahead(&self, newborn: &[&[u32]]) -> Option<Vec<Vec<f64>>> {
        let by_phase: Vec<&[f64]> = newborn
            .iter()
            .map(|&newborn| self.0[newborn].ahead.as_deref())
            .collect::<Option<_>>()?;
        let longest = by_phase.iter().map(|ahead| ahead.len()).max()?;
        let at = |x: usize| {
            let packets = by_phase.iter().map(|ahead| *ahead.get(x).unwrap_or(&0.0));
            packets.collect()
        };
        Some((0..longest).map(at).collect())
    }
}

/// Arithmetic on probability tables, cut where the rest cannot change the workload's tail.
struct Arithmetic<'a> {
    /// `None` keeps every term.
    decay_rate: Option<f64>,
    budget: &'a mut Budget,
}

impl Arithmetic<'_> {
    /// The work, given each feed's inputs of age 0.
    fn work(&mut self, feeds: &[RenewalFeed], newborn: &[u32]) -> Result<Vec<f64>, Error> {
        let mut total = vec![1.0];
        for (feed, &inputs) in feeds.iter().zip(newborn) {
            if inputs == 0 {
                continue;
            }
            let chance = sending_chance(feed);
            let mut one = self.lengths(&feed.lengths)?;
            scale(&mut one, chance);
            one[0] = 1.0 - chance;
            total = self.add_copies(total, one, inputs)?;
        }
        Ok(total)
    }

    /// The mean number of a slot's packets that have each amount of its work ahead of them, when
    /// all feeds have these `lengths`.
    fn ahead(
        &mut self,
        feeds: &[RenewalFeed],
        newborn: &[u32],
        lengths: &Lengths,
    ) -> Result<Vec<f64>, Error> {
        let decay_rate = self.decay_rate.map(|rate| lengths.cumulant(rate).value);
        let mut counting = Arithmetic {
            decay_rate,
            budget: self.budget,
        };
        let mut packets = vec![1.0];
        for (feed, &inputs) in feeds.iter().zip(newborn) {
            let chance = sending_chance(feed);
            packets = counting.add_copies(packets, vec![1.0 - chance, chance], inputs)?;
        }
        // One packet has k ahead of it whenever there are more than k.
        let lengths = self.lengths(lengths)?;
        let mut ahead = vec![0.0];
        let mut more = 0.0;
        for p in packets[1..].iter().rev() {
            more += p;
            ahead = self.add(&lengths, &ahead)?;
            ahead[0] += more;
        }
        Ok(ahead)
    }

    /// The pmf of one packet's length.
    fn lengths(&self, lengths: &Lengths) -> Result<Vec<f64>, Error> {
        let longest = match lengths.0 {
            Shape::Table(_) => lengths.longest(),
            Shape::Geometric { stop, shift } => {
                let fall = -(-stop).ln_1p();
                let tilted = (fall - self.decay_rate.unwrap_or(0.0)).max(0.0);
                f64::from(shift) + 1.0 + (DEPTH / tilted).min(NEGLIGIBLE_DEPTH / fall).ceil()
            }
        };
        self.budget.store(16.0 * longest)?;
        let mut pmf = vec![0.0; longest as usize + 1];
        match lengths.0 {
            Shape::Table(ref table) => {
                for entry in table {
                    pmf[entry.length as usize] = entry.chance;
                }
            }
            Shape::Geometric { stop, shift } => {
                for (failures, p) in pmf[shift as usize + 1..].iter_mut().enumerate() {
                    *p = stop * (failures as f64 * (-stop).ln_1p()).exp();
                }
            }
        }
        Ok(pmf)
    }

    /// Adds `copies` independent copies of `term` to `total`, by repeated doubling.
    fn add_copies(
        &mut self,
        mut total: Vec<f64>,
        mut term: Vec<f64>,
        mut copies: u32,
    ) -> Result<Vec<f64>, Error> {
        while copies > 0 {
            if copies % 2 == 1 {
                total = self.add(&total, &term)?;
                normalize(&mut total);
            }
            copies /= 2;
            if copies > 0 {
                term = self.add(&term, &term)?;
                normalize(&mut term);
            }
        }
        Ok(total)
    }

    /// The pmf of the sum of two independent amounts, cut at [`DEPTH`].
    fn add(&mut self, a: &[f64], b: &[f64]) -> Result<Vec<f64>, Error> {
        let terms = a.iter().filter(|&&mass| mass > 0.0).count();
        let size = a.len() + b.len() - 1;
        self.budget.store(8.0 * size as f64)?;
        self.budget
            .spend(SLOW * (2.0 * terms as f64 + 50.0) * size as f64)?;
        let mut pmf = convolve(a, b, size);
        let tilted = |k: usize| pmf[k].ln() + self.decay_rate.unwrap_or(0.0) * k as f64;
        let floor = match self.decay_rate {
            // Measured from the terms past 1, since the others queue nothing.
            Some(_) => (2..size).map(tilted).fold(f64::NEG_INFINITY, f64::max) - DEPTH,
            None => f64::NEG_INFINITY,
        };
        let last = (0..size).rfind(|&k| tilted(k) > floor).unwrap_or(0);
        pmf.truncate(last + 1);
        Ok(pmf)
    }
}
