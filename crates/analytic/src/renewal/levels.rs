//! The tails level by level: Ramaswami's recursion, summed over levels so that it only adds.
//!
//! It starts from the stationary law of the phases and needs no boundary equation, so a periodic
//! or reducible phase process is no special case.

use std::collections::VecDeque;

use ndarray::Array1;

use super::chain::{Chain, add_product};
use super::limits::SLOW;
use crate::numerics::{Budget, NEGLIGIBLE_DEPTH, dot};
use crate::{Distribution, Error};

/// What may be spent past the levels asked for, in search of the tail's constant.
const SEARCH: f64 = 1e10;
/// How closely the ratio of two tails must match the decay rate to count as geometric.
const GEOMETRIC: f64 = 2e-13;
/// The tail has settled once it is geometric for this many levels more than the recursion reads.
const SETTLING_MARGIN: usize = 16;

pub(super) struct Levels {
    pub workload: Distribution,
    pub wait: Option<Distribution>,
    pub tail_constant: Option<f64>,
}

/// The recursion, at some level n.
struct Recursion<'a> {
    chain: &'a Chain,
    /// P(J ≥ m; the phase one slot later) for m = n, n − 1, ...
    recent: VecDeque<Array1<f64>>,
}

impl<'a> Recursion<'a> {
    /// Level 0, with a memory of `depth` levels.
    fn new(chain: &'a Chain, depth: usize) -> Self {
        let recent = vec![chain.stationary.clone(); depth].into();
        Self { chain, recent }
    }

    /// Moves up a level, and returns P(J ≥ n) there.
    fn advance(&mut self) -> f64 {
        let phases = self.chain.origin.len();
        let mut entering = Array1::zeros(phases);
        for (tail, rise) in self.recent.iter().zip(&self.chain.rises) {
            add_product(&mut entering, tail, rise);
        }
        let mut tail = Array1::zeros(phases);
        add_product(&mut tail, &entering, &self.chain.visits);
        let mut stepped = Array1::zeros(phases);
        add_product(&mut stepped, &tail, &self.chain.step);
        self.recent.pop_back();
        self.recent.push_front(stepped);
        tail.sum()
    }

    /// The mean number of a slot's packets that wait n or more.
    fn waiting(&self, ahead: Option<&[Vec<f64>]>) -> f64 {
        let pairs = ahead.unwrap_or_default().iter().zip(&self.recent);
        pairs
            .filter_map(|(packets, tail)| Some(dot(packets, tail.as_slice()?)))
            .sum()
    }
}

/// `ahead[x][phase]` is the mean number of packets with x of their slot's work ahead of them.
pub(super) fn solve(
    chain: &Chain,
    ahead: Option<&[Vec<f64>]>,
    decay_rate: Option<f64>,
    max_level: u64,
    budget: &mut Budget,
) -> Result<Levels, Error> {
    let depth = chain.rises.len().max(ahead.map_or(1, <[_]>::len));
    let cost = level_cost(chain, depth);
    let underflows_at = decay_rate.map_or(f64::INFINITY, |rate| NEGLIGIBLE_DEPTH / rate);
    let searched = (SEARCH / cost).min(underflows_at);

    let mut recursion = Recursion::new(chain, depth);
    let packets = recursion.waiting(ahead);
    let mut workload = vec![1.0];
    let mut wait = vec![1.0];
    let mut geometric_levels = 0;
    let mut tail_constant = None;
    for level in 1u64.. {
        budget.spend(cost)?;
        budget.store(6.0 * level as f64)?;
        let previous = workload[workload.len() - 1];
        let tail = recursion.advance();
        let waiting = recursion.waiting(ahead);
        workload.push(tail);
        wait.push(waiting / packets);
        if let Some(rate) = decay_rate {
            if (tail / previous * rate.exp() - 1.0).abs() < GEOMETRIC {
                geometric_levels += 1;
            } else {
                geometric_levels = 0;
            }
            if geometric_levels > depth + SETTLING_MARGIN {
                tail_constant = Some((tail.ln() + rate * level as f64).exp());
                break;
            }
        }
        let underflowed = tail < f64::MIN_POSITIVE && waiting <= f64::MIN_POSITIVE * packets;
        if underflowed || (level > max_level && level as f64 > searched) {
            break;
        }
    }
    let settled = tail_constant.and(decay_rate);
    Ok(Levels {
        workload: from_tails(&workload, settled),
        wait: ahead.map(|_| from_tails(&wait, settled)),
        tail_constant,
    })
}

/// The operations that one level takes.
fn level_cost(chain: &Chain, depth: usize) -> f64 {
    let phases = chain.origin.len();
    let rows = chain.rises.iter().map(|rise| rise.nrows()).sum::<usize>() + 2 * phases + 2 * depth;
    2.0 * SLOW * (rows * (phases + 20) + 500) as f64
}

fn from_tails(tails: &[f64], decay_rate: Option<f64>) -> Distribution {
    let pmf = tails
        .windows(2)
        .map(|pair| (pair[0] - pair[1]).max(0.0))
        .collect();
    Distribution::new(pmf, tails[tails.len() - 1], decay_rate)
}
