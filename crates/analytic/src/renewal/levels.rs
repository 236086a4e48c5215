//! The tails level by level: Ramaswami's recursion, summed over levels so that it only adds.
//!
//! It starts from the stationary law of the phases and needs no boundary equation, so a periodic
//! or reducible phase process is no special case.

use std::collections::VecDeque;

use ndarray::Array1;

use super::chain::{Chain, add_product};
use super::effort::Effort;
use crate::numerics::{NEGLIGIBLE_DEPTH, dot};
use crate::{Distribution, Error};

/// What may be spent past the levels asked for, in search of the tail's constant.
const SEARCH: f64 = 1e10;

pub(super) struct Levels {
    pub workload: Distribution,
    pub wait: Option<Distribution>,
    pub tail_constant: Option<f64>,
}

/// `ahead[x][phase]` is the mean number of packets with x of their slot's work ahead of them.
pub(super) fn solve(
    chain: &Chain,
    ahead: Option<&[Vec<f64>]>,
    decay_rate: Option<f64>,
    max_level: u64,
    effort: &mut Effort,
) -> Result<Levels, Error> {
    let phases = chain.origin.len();
    let depth = chain.rises.len().max(ahead.map_or(1, <[_]>::len));
    let rows = chain.rises.iter().map(|rise| rise.nrows()).sum::<usize>() + 2 * phases + 2 * depth;
    let cost = 2.0 * Effort::SLOW * (rows * (phases + 20) + 500) as f64;
    let searched =
        (SEARCH / cost).min(decay_rate.map_or(f64::INFINITY, |rate| NEGLIGIBLE_DEPTH / rate));

    // P(J ≥ n; the phase one slot later), for the latest n first.
    let mut recent: VecDeque<Array1<f64>> = vec![chain.stationary.clone(); depth].into();
    let waiting = |recent: &VecDeque<Array1<f64>>| -> f64 {
        let pairs = ahead.unwrap_or_default().iter().zip(recent);
        pairs
            .filter_map(|(packets, tail)| Some(dot(packets, tail.as_slice()?)))
            .sum()
    };
    let packets = waiting(&recent);
    let mut workload = vec![1.0];
    let mut wait = vec![1.0];
    let mut steady = 0;
    let mut tail_constant = None;
    for level in 1u64.. {
        effort.spend(cost)?;
        effort.store(6.0 * level as f64)?;
        let mut entering = Array1::zeros(phases);
        recent
            .iter()
            .zip(&chain.rises)
            .for_each(|(tail, rise)| add_product(&mut entering, tail, rise));
        let mut tail = Array1::zeros(phases);
        let mut stepped = Array1::zeros(phases);
        add_product(&mut tail, &entering, &chain.visits);
        add_product(&mut stepped, &tail, &chain.step);
        recent.pop_back();
        recent.push_front(stepped);

        let total = tail.sum();
        let previous = workload[workload.len() - 1];
        workload.push(total);
        wait.push(waiting(&recent) / packets);
        if let Some(rate) = decay_rate {
            steady = if (total / previous * rate.exp() - 1.0).abs() < 2e-13 {
                steady + 1
            } else {
                0
            };
            if steady > depth + 16 {
                tail_constant = Some((total.ln() + rate * level as f64).exp());
                break;
            }
        }
        let underflowed =
            total < f64::MIN_POSITIVE && waiting(&recent) <= f64::MIN_POSITIVE * packets;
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

fn from_tails(tails: &[f64], decay_rate: Option<f64>) -> Distribution {
    let pmf = tails
        .windows(2)
        .map(|pair| (pair[0] - pair[1]).max(0.0))
        .collect();
    Distribution::new(pmf, tails[tails.len() - 1], decay_rate)
}
