//! The distribution of the number of packets that arrive in a slot.

use super::slot_work::{Class, add_scaled, trim};
use crate::Error;
use crate::numerics::{Budget, NEGLIGIBLE, sum};

/// The pmf of the packets of `class` in a slot, when each is kept with the chance `share`. Below
/// load 1 it has under 180 entries.
pub(super) fn packet_counts(
    class: &Class,
    share: f64,
    budget: &mut Budget,
) -> Result<Vec<f64>, Error> {
    let most = share * class.packet_rate();
    let mean = share * class.poisson;
    budget.states(most + 40.0 * most.sqrt() + 200.0)?;
    let mut counts = from_mode(mean as usize, |k| mean / (k + 1.0));
    for &(inputs, rate) in &class.senders {
        let rate = share * rate;
        let mode = ((inputs + 1.0) * rate).min(inputs) as usize;
        let ratio = |k| {
            if k < inputs {
                (inputs - k) / (k + 1.0) * rate / (1.0 - rate)
            } else {
                0.0
            }
        };
        let binomial = from_mode(mode, ratio);
        let terms = binomial.iter().filter(|&&mass| mass > 0.0).count();
        budget.spend(
            (0.3 * terms as f64 + 1.0) * counts.len() as f64 + 10.0 * binomial.len() as f64,
        )?;
        counts = convolve(&binomial, &counts, usize::MAX);
    }
    Ok(counts)
}

/// A pmf with one peak, from `ratio(k)` = P(k + 1)/P(k). Starting at the peak avoids underflow.
fn from_mode(mode: usize, ratio: impl Fn(f64) -> f64) -> Vec<f64> {
    let mut pmf = vec![0.0; mode + 1];
    pmf[mode] = 1.0;
    for k in (0..mode).rev() {
        pmf[k] = pmf[k + 1] / ratio(k as f64);
        if pmf[k] < NEGLIGIBLE {
            break;
        }
    }
    let mut mass = ratio(mode as f64);
    while mass >= NEGLIGIBLE {
        pmf.push(mass);
        mass *= ratio((pmf.len() - 1) as f64);
    }
    let total = sum(pmf.iter().copied());
    pmf.iter().map(|mass| mass / total).collect()
}

/// The first `limit` entries of a convolution. Zeros in `sparse` cost nothing.
pub(super) fn convolve(sparse: &[f64], dense: &[f64], limit: usize) -> Vec<f64> {
    let mut result = vec![0.0; (sparse.len() + dense.len()).min(limit)];
    for (k, &mass) in sparse.iter().enumerate().take(limit) {
        if mass > 0.0 {
            add_scaled(&mut result[k..], mass, dense);
        }
    }
    trim(&mut result);
    result
}

/// Entry k is the sum of the entries after k.
pub(super) fn sums_after(masses: &[f64]) -> Vec<f64> {
    let mut sums = vec![0.0; masses.len().saturating_sub(1)];
    let mut total = 0.0;
    for k in (0..sums.len()).rev() {
        total += masses[k + 1];
        sums[k] = total;
    }
    sums
}
