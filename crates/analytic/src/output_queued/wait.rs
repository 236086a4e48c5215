//! A packet's wait: the J that it finds, plus the independent work ahead of it in its own slot.

use super::class::Class;
use super::slot_work::SlotWork;
use crate::numerics::{
    Budget, QuadratureNode, convolve, gauss_legendre, normalize, sum, sums_after, trim,
};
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
        let ahead = packets_ahead(class, budget)?;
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
        let mut pmf = convolve(&ahead.pmf, &found.pmf, levels);
        trim(&mut pmf);
        SlotWork {
            pmf,
            beyond,
            ..found
        }
    };
    wait.pmf.resize(levels, 0.0);
    Ok(wait)
}

/// The pmf of the packets ahead of one in its slot. Of N packets, one has k ahead of it if N > k.
fn packets_ahead(class: &Class, budget: &mut Budget) -> Result<Vec<f64>, Error> {
    let mut ahead = sums_after(&class.packet_counts(1.0, budget)?);
    if ahead.is_empty() {
        return Ok(vec![1.0]);
    }
    normalize(&mut ahead);
    Ok(ahead)
}

/// Each packet draws a place u from 0 to 1. Given u, the packets ahead are those of the other
/// inputs with their rates thinned by u. The integrand is a polynomial in u of a degree below the
/// number of inputs, and Gauss's rule has positive weights, so this only adds.
fn work_ahead(classes: &[Class], cut: usize, budget: &mut Budget) -> Result<SlotWork, Error> {
    let nodes = (classes.iter().map(Class::inputs).sum::<f64>() / 2.0)
        .ceil()
        .min(MOST_NODES);
    for class in classes {
        let passes = class.packet_counts(1.0, budget)?.len() * (class.terms() + 1);
        budget.spend(1.5 * nodes * passes as f64 * cut as f64)?;
    }
    let packets = sum(classes.iter().map(Class::packet_rate));
    let mut ahead = SlotWork::empty(cut);
    for QuadratureNode {
        point: place,
        weight,
    } in gauss_legendre(nodes as u32)
    {
        // The work of the classes so far, when the packet is not, and is, from one of them.
        let mut without = SlotWork::zero(cut);
        let mut with = SlotWork::empty(cut);
        for class in classes {
            let counts = class.packet_counts(place, budget)?;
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
