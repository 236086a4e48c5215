//! The process of the inputs' ages, with identical inputs counted instead of named.
//!
//! An input's age is the slots since its last renewal. The ages in a geometric tail are one age.

use std::collections::BTreeMap;

use ndarray::linalg::kron;
use ndarray::{Array1, Array2};
use statrs::function::factorial::ln_factorial;

use super::feed::RenewalFeed;
use crate::Lengths;
use crate::lengths::{Entry, Shape};
use crate::numerics::binomial_by_logs;

/// C(n, k) is past 1e15 when both k and n − k are this large, so more factors are not needed.
const MOST_FACTORS: f64 = 64.0;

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
            let choices = 1..=inputs.min(bars).min(MOST_FACTORS) as u32;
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
        let Ageing { hazards, weights } = Ageing::new(&feed.gaps, ages);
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

/// The chain of one input's age.
struct Ageing {
    /// For each age, the chance of a renewal in the next slot.
    hazards: Vec<f64>,
    /// The stationary probability of each age.
    weights: Vec<f64>,
}

impl Ageing {
    fn new(gaps: &Lengths, ages: usize) -> Self {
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
        Self { hazards, weights }
    }
}

/// Every way to share `inputs` among `ages` ages.
fn censuses(inputs: u32, ages: usize) -> Vec<Census> {
    /// A census of the ages below `age`, which has `left` inputs to place.
    struct Partial {
        census: Census,
        left: u32,
        age: usize,
    }
    let mut complete = Vec::new();
    let mut open = vec![Partial {
        census: Census::new(),
        left: inputs,
        age: 0,
    }];
    while let Some(Partial { census, left, age }) = open.pop() {
        if left == 0 {
            complete.push(census);
            continue;
        }
        let least = if age + 1 == ages { left } else { 0 };
        for count in least..=left {
            open.push(Partial {
                census: added(census.clone(), age, count),
                left: left - count,
                age: age + 1,
            });
        }
    }
    complete
}

/// The censuses one slot later, with their probabilities.
fn successors(census: &Census, hazards: &[f64]) -> Vec<(Census, f64)> {
    let mut outcomes = vec![(Census::new(), 1.0)];
    for (&age, &count) in census {
        let older = (age + 1).min(hazards.len() - 1);
        let renewals = renewals(count, hazards[age]);
        let mut extended = Vec::new();
        for (next, so_far) in &outcomes {
            for &(renewed, chance) in &renewals {
                let next = added(next.clone(), 0, renewed);
                extended.push((added(next, older, count - renewed), so_far * chance));
            }
        }
        outcomes = extended;
    }
    outcomes
}

/// Each number of `count` inputs that can renew, with its chance.
fn renewals(count: u32, hazard: f64) -> Vec<(u32, f64)> {
    let chance = |renewed: u32| binomial_by_logs(count.into(), renewed.into(), hazard);
    match hazard {
        0.0 => vec![(0, 1.0)],
        1.0 => vec![(count, 1.0)],
        _ => (0..=count)
            .map(|renewed| (renewed, chance(renewed)))
            .collect(),
    }
}

fn added(mut census: Census, age: usize, count: u32) -> Census {
    if count > 0 {
        *census.entry(age).or_default() += count;
    }
    census
}
