//! The process of the inputs' ages, with identical inputs counted instead of named.
//!
//! An input's age is the slots since its last renewal. The ages in a geometric tail are one age.

use std::collections::BTreeMap;

use ndarray::linalg::kron;
use ndarray::{Array1, Array2};
use statrs::function::factorial::{ln_binomial, ln_factorial};

use super::RenewalFeed;
use crate::Lengths;
use crate::lengths::{Entry, Shape};

/// The inputs of each age that has any, as pairs of an age and a count.
type Census = BTreeMap<usize, u32>;

pub(super) struct Phases {
    pub step: Array2<f64>,
    /// The product of the inputs' stationary laws.
    pub stationary: Array1<f64>,
    /// For each phase and feed, the inputs of age 0.
    pub newborn: Vec<Vec<u32>>,
}

impl Phases {
    /// How many phases there are, without listing them. It is exact up to 1e15.
    pub fn count(feeds: &[RenewalFeed]) -> f64 {
        let of_feed = |feed: &RenewalFeed| {
            let inputs = f64::from(feed.inputs);
            let bars = ages(&feed.gaps) - 1.0;
            let choices = 1..=inputs.min(bars).min(64.0) as u32;
            choices
                .map(f64::from)
                .fold(1.0, |count, k| count * (inputs.max(bars) + k) / k)
        };
        feeds.iter().map(of_feed).product()
    }

    pub fn new(feeds: &[RenewalFeed]) -> Self {
        let mut all = Self {
            step: Array2::eye(1),
            stationary: Array1::ones(1),
            newborn: vec![Vec::new()],
        };
        for own in feeds.iter().map(Self::of_feed) {
            let pairs = all
                .newborn
                .iter()
                .flat_map(|a| own.newborn.iter().map(move |b| [&a[..], b].concat()));
            all = Self {
                step: kron(&all.step, &own.step),
                stationary: all
                    .stationary
                    .iter()
                    .flat_map(|&p| &own.stationary * p)
                    .collect(),
                newborn: pairs.collect(),
            };
        }
        all
    }

    fn of_feed(feed: &RenewalFeed) -> Self {
        let ages = ages(&feed.gaps) as usize;
        if ages == 1 {
            return Self {
                step: Array2::eye(1),
                stationary: Array1::ones(1),
                newborn: vec![vec![feed.inputs]],
            };
        }
        let (hazards, weights) = hazards_and_weights(&feed.gaps, ages);
        let censuses = censuses(feed.inputs, ages);
        let index: BTreeMap<&Census, usize> = censuses.iter().zip(0..).collect();
        let mut step = Array2::zeros((censuses.len(), censuses.len()));
        for (census, mut row) in censuses.iter().zip(step.rows_mut()) {
            for (next, p) in successors(census, &hazards) {
                row[index[&next]] += p;
            }
            row /= row.sum();
        }
        let multinomial = |census: &Census| {
            let terms = census
                .iter()
                .map(|(&age, &n)| f64::from(n) * weights[age].ln() - ln_factorial(n.into()));
            (ln_factorial(feed.inputs.into()) + terms.sum::<f64>()).exp()
        };
        let stationary: Array1<f64> = censuses.iter().map(multinomial).collect();
        let newborn = censuses
            .iter()
            .map(|census| vec![census.get(&0).copied().unwrap_or(0)])
            .collect();
        Self {
            step,
            stationary: &stationary / stationary.sum(),
            newborn,
        }
    }
}

/// The chance that an input of age 0 has just sent a packet to this output. With one age only,
/// that age does not tell whether it renewed.
pub(super) fn sending_chance(feed: &RenewalFeed) -> f64 {
    if ages(&feed.gaps) == 1.0 {
        feed.share.get() / feed.gaps.mean()
    } else {
        feed.share.get()
    }
}

fn ages(gaps: &Lengths) -> f64 {
    match gaps.0 {
        Shape::Table(_) => gaps.longest(),
        Shape::Geometric { shift, .. } => f64::from(shift) + 1.0,
    }
}

/// For each age, the chance of a renewal in the next slot, and the stationary probability.
fn hazards_and_weights(gaps: &Lengths, ages: usize) -> (Vec<f64>, Vec<f64>) {
    let mean = gaps.mean();
    let mut hazards = vec![0.0; ages];
    let mut weights = vec![1.0 / mean; ages];
    match gaps.0 {
        Shape::Table(ref table) => {
            let mut survival = 0.0;
            for &Entry {
                length: gap,
                chance: p,
            } in table.iter().rev()
            {
                survival += p;
                hazards[gap as usize - 1] = p / survival;
                weights[..gap as usize].fill(survival / mean);
            }
        }
        Shape::Geometric { stop, .. } => {
            hazards[ages - 1] = stop;
            weights[ages - 1] /= stop;
        }
    }
    (hazards, weights)
}

fn censuses(inputs: u32, ages: usize) -> Vec<Census> {
    let mut complete = Vec::new();
    let mut partial = vec![(Census::new(), inputs, 0)];
    while let Some((census, left, age)) = partial.pop() {
        if left == 0 {
            complete.push(census);
        } else {
            let least = if age + 1 == ages { left } else { 0 };
            partial
                .extend((least..=left).map(|n| (added(census.clone(), age, n), left - n, age + 1)));
        }
    }
    complete
}

/// The censuses one slot later, with their probabilities.
fn successors(census: &Census, hazards: &[f64]) -> Vec<(Census, f64)> {
    census
        .iter()
        .fold(vec![(Census::new(), 1.0)], |outcomes, (&age, &count)| {
            let hazard = hazards[age];
            let older = (age + 1).min(hazards.len() - 1);
            let splits: Vec<(u32, f64)> = match hazard {
                0.0 => vec![(0, 1.0)],
                1.0 => vec![(count, 1.0)],
                _ => (0..=count)
                    .map(|renewed| (renewed, binomial(count, renewed, hazard)))
                    .collect(),
            };
            let extended = outcomes.iter().flat_map(|(next, p)| {
                splits
                    .iter()
                    .map(move |&(n, q)| (added(added(next.clone(), 0, n), older, count - n), p * q))
            });
            extended.collect()
        })
}

fn added(mut census: Census, age: usize, count: u32) -> Census {
    if count > 0 {
        *census.entry(age).or_default() += count;
    }
    census
}

fn binomial(trials: u32, hits: u32, p: f64) -> f64 {
    let ways = ln_binomial(trials.into(), hits.into());
    (ways + f64::from(hits) * p.ln() + f64::from(trials - hits) * (-p).ln_1p()).exp()
}
