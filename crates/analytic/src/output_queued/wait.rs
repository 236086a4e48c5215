//! A packet's wait: the J that it finds, plus the independent work ahead of it in its own slot.

use std::f64::consts::PI;

use super::counts::{convolve, packet_counts, sums_after};
use super::slot_work::{Class, SlotWork};
use crate::numerics::{Budget, sum};
use crate::{Distribution, Error};

/// Enough nodes to integrate u^k to full precision for every count k that is not negligible.
const MOST_NODES: f64 = 48.0;

/// The wait, with exactly `levels` entries. The work ahead in a slot is below `reach`.
pub(super) fn solve(
    classes: &[Class],
    workload: &Distribution,
    levels: usize,
    reach: f64,
    budget: &mut Budget,
) -> Result<SlotWork, Error> {
    let pmf = (0..levels as u64).map(|n| workload.pmf(n)).collect();
    let found = SlotWork {
        pmf,
        cut: levels,
        beyond: workload.tail(levels as u64),
        excess: 0.0,
    };
    let mut wait = if let [class] = classes {
        // Of N packets in a slot, one has k ahead of it if N > k.
        let mut ahead = sums_after(&packet_counts(class, 1.0, budget)?);
        ahead.resize(ahead.len().max(1), 1.0);
        let total = sum(ahead.iter().copied());
        ahead.iter_mut().for_each(|mass| *mass /= total);
        budget.spend(0.5 * (ahead.len() * (class.terms() + 1)) as f64 * levels as f64)?;
        found.plus_packets(&class.lengths, &ahead)
    } else {
        let cut = reach.min(levels as f64);
        budget.spend(0.3 * cut * levels as f64)?;
        let ahead = work_ahead(classes, cut as usize, budget)?;
        let late = ahead
            .pmf
            .iter()
            .enumerate()
            .map(|(k, mass)| mass * workload.tail((levels - k) as u64));
        let beyond = ahead.beyond + sum(late);
        SlotWork {
            pmf: convolve(&ahead.pmf, &found.pmf, levels),
            beyond,
            ..found
        }
    };
    wait.pmf.resize(levels, 0.0);
    Ok(wait)
}

/// Each packet draws a place u from 0 to 1. Given u, the packets ahead are those of the other
/// inputs with their rates thinned by u. The integrand is a polynomial in u of a degree below the
/// number of inputs, and Gauss's rule has positive weights, so this only adds.
fn work_ahead(classes: &[Class], cut: usize, budget: &mut Budget) -> Result<SlotWork, Error> {
    let nodes = (classes.iter().map(Class::inputs).sum::<f64>() / 2.0)
        .ceil()
        .min(MOST_NODES);
    for class in classes {
        let passes = packet_counts(class, 1.0, budget)?.len() * (class.terms() + 1);
        budget.spend(1.5 * nodes * passes as f64 * cut as f64)?;
    }
    let packets = sum(classes.iter().map(Class::packet_rate));
    let empty = SlotWork {
        cut,
        ..SlotWork::default()
    };
    let mut ahead = empty.clone();
    for (place, weight) in gauss_legendre(nodes as u32) {
        // The work of the classes so far, when the packet is not, and is, from one of them.
        let mut without = SlotWork {
            pmf: vec![1.0],
            ..empty
        };
        let mut with = empty.clone();
        for class in classes {
            let counts = packet_counts(class, place, budget)?;
            let others: Vec<f64> = (1..counts.len())
                .map(|k| k as f64 * counts[k] / place / packets)
                .collect();
            with = with.plus_packets(&class.lengths, &counts);
            with.mix_in(1.0, &without.plus_packets(&class.lengths, &others));
            without = without.plus_packets(&class.lengths, &counts);
        }
        ahead.mix_in(weight, &with);
    }
    Ok(ahead)
}

/// Nodes and weights on 0..1, by Newton's method on the Legendre polynomial.
fn gauss_legendre(nodes: u32) -> impl Iterator<Item = (f64, f64)> {
    let n = f64::from(nodes);
    (0..nodes).map(move |i| {
        let mut x = (PI * (f64::from(i) + 0.75) / (n + 0.5)).cos();
        let mut slope = 1.0;
        for _ in 0..8 {
            let mut lower = 1.0;
            let mut value = x;
            for k in (2..=nodes).map(f64::from) {
                (lower, value) = (value, ((2.0 * k - 1.0) * x * value - (k - 1.0) * lower) / k);
            }
            slope = n * (x * value - lower) / (x * x - 1.0);
            x -= value / slope;
        }
        ((1.0 + x) / 2.0, 1.0 / ((1.0 - x * x) * slope * slope))
    })
}
