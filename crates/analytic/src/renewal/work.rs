//! The distribution of the work that arrives in a slot, given the phase that the slot ends in.

use super::RenewalFeed;
use super::effort::Effort;
use super::phases::sending_chance;
use crate::lengths::Shape;
use crate::numerics::{NEGLIGIBLE_DEPTH, sum};
use crate::{Error, Lengths};

/// A term is dropped once it is e^(−DEPTH) of the largest, both weighted by e^(decay rate × work).
const DEPTH: f64 = 46.0;

/// Arithmetic on probability tables, cut where the rest cannot change the workload's tail.
pub(super) struct Tables<'a> {
    /// `None` keeps every term.
    pub decay_rate: Option<f64>,
    pub effort: &'a mut Effort,
}

impl Tables<'_> {
    /// The work, given each feed's inputs of age 0.
    pub fn work(&mut self, feeds: &[RenewalFeed], newborn: &[u32]) -> Result<Vec<f64>, Error> {
        let mut total = vec![1.0];
        for (feed, &inputs) in feeds.iter().zip(newborn).filter(|entry| *entry.1 > 0) {
            let chance = sending_chance(feed);
            let mut one: Vec<f64> = self
                .lengths(&feed.lengths)?
                .iter()
                .map(|p| p * chance)
                .collect();
            one[0] = 1.0 - chance;
            total = self.add_copies(total, one, inputs)?;
        }
        Ok(total)
    }

    /// The mean number of a slot's packets that have each amount of its work ahead of them, when
    /// all feeds have these `lengths`.
    pub fn ahead(
        &mut self,
        feeds: &[RenewalFeed],
        newborn: &[u32],
        lengths: &Lengths,
    ) -> Result<Vec<f64>, Error> {
        let decay_rate = self.decay_rate.map(|rate| lengths.cumulant(rate).value);
        let mut counting = Tables {
            decay_rate,
            effort: self.effort,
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
            ahead = self.convolve(&lengths, &ahead)?;
            ahead[0] += more;
        }
        Ok(ahead)
    }

    fn lengths(&self, lengths: &Lengths) -> Result<Vec<f64>, Error> {
        let longest = match lengths.0 {
            Shape::Table(_) => lengths.longest(),
            Shape::Geometric { stop, shift } => {
                let fall = -(-stop).ln_1p();
                let tilted = (fall - self.decay_rate.unwrap_or(0.0)).max(0.0);
                f64::from(shift) + 1.0 + (DEPTH / tilted).min(NEGLIGIBLE_DEPTH / fall).ceil()
            }
        };
        self.effort.store(16.0 * longest)?;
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

    fn add_copies(
        &mut self,
        mut total: Vec<f64>,
        mut term: Vec<f64>,
        mut copies: u32,
    ) -> Result<Vec<f64>, Error> {
        while copies > 0 {
            if copies % 2 == 1 {
                total = normalised(self.convolve(&total, &term)?);
            }
            copies /= 2;
            if copies > 0 {
                term = normalised(self.convolve(&term, &term)?);
            }
        }
        Ok(total)
    }

    fn convolve(&mut self, a: &[f64], b: &[f64]) -> Result<Vec<f64>, Error> {
        let terms = || a.iter().enumerate().filter(|entry| *entry.1 > 0.0);
        let size = a.len() + b.len() - 1;
        self.effort.store(8.0 * size as f64)?;
        self.effort
            .spend(Effort::SLOW * (2.0 * terms().count() as f64 + 50.0) * size as f64)?;
        let mut pmf = vec![0.0; size];
        for (start, p) in terms() {
            pmf[start..]
                .iter_mut()
                .zip(b)
                .for_each(|(total, q)| *total += p * q);
        }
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

fn normalised(mut pmf: Vec<f64>) -> Vec<f64> {
    let total = sum(pmf.iter().copied());
    pmf.iter_mut().for_each(|p| *p /= total);
    pmf
}
