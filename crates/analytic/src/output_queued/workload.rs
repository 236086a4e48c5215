//! The distribution of J from the balance of the flow across each level:
//! P(J = n) = Σ h_k P(J = n − k) over k ≥ 1, where h_k = P(A > k)/P(A = 0).
//! Unlike the recursion of §4.3, this never subtracts.

use super::slot_work::SlotWork;
use crate::numerics::{Budget, dot};
use crate::{Distribution, Error};

/// The share of Σ h_k e^(βk) = 1 that lies outside the window of the near terms.
const FAR_SHARE: f64 = 1e-22;
/// How closely the pmf must follow e^(−βn), over a whole window, to count as geometric.
const SETTLED: f64 = 1e-11;

/// The cut of `work` is at least `last_level + 2`, or has a negligible mass beyond it.
pub(super) fn solve(
    work: &SlotWork,
    load: f64,
    decay_rate: f64,
    last_level: u64,
    budget: &mut Budget,
) -> Result<Distribution, Error> {
    let empty = work.pmf[0];
    // Both tables run backward: entry `steps − k` is h_k, or the sum of the h from k on.
    let steps = work.cut - 1;
    let mut rises = Vec::with_capacity(steps);
    let mut rise_tails = Vec::with_capacity(steps);
    let mut above = work.beyond;
    let mut excess = work.excess;
    for k in (1..=steps).rev() {
        excess += above;
        rises.push(above / empty);
        rise_tails.push(excess / empty);
        above += work.pmf.get(k).unwrap_or(&0.0);
    }
    let window = window(&rises, decay_rate);
    // The pmf usually settles within a few windows.
    let expected = (last_level as f64).min(4.0 * window as f64);
    budget.afford(0.15 * expected * expected.min(window as f64))?;

    let idle = ((1.0 - load) / empty).min(1.0);
    let mut pmf = vec![idle];
    let mut anchor = 0;
    let mut settled = false;
    while !settled && pmf.len() as u64 <= last_level {
        let n = budget.states(pmf.len() as f64)?;
        let near = n.min(window);
        let all = n.min(steps);
        budget.spend(0.3 * near as f64 + 30.0)?;
        let mut mass = dot(&pmf[n - near..], &rises[steps - near..]);
        // P(J = j) ≤ e^(−βj), so the far terms add less than FAR_SHARE e^(−βn).
        if 1e-15 * mass <= FAR_SHARE * (-decay_rate * n as f64).exp() {
            budget.spend(0.3 * (all - near) as f64)?;
            mass += dot(&pmf[n - all..n - near], &rises[steps - all..steps - near]);
        }
        pmf.push(mass);
        let geometric = pmf[anchor] * (-decay_rate * (n - anchor) as f64).exp();
        if (mass - geometric).abs() >= SETTLED * mass {
            anchor = n;
        }
        // Each later value of P(J = n) e^(βn) is a weighted mean of those in the window.
        settled = n - anchor > window;
    }
    let terms = pmf.len().min(steps);
    let rest = dot(&pmf[pmf.len() - terms..], &rise_tails[steps - terms..]) / idle;
    Ok(Distribution::new(pmf, rest, settled.then_some(decay_rate)))
}

/// How many of the h_k hold all but [`FAR_SHARE`] of Σ h_k e^(βk).
fn window(rises: &[f64], decay_rate: f64) -> usize {
    let mut share = 0.0;
    let far = rises
        .iter()
        .zip((1..=rises.len()).rev())
        .take_while(|&(rise, k)| {
            share += (rise.ln() + decay_rate * k as f64).exp();
            share < FAR_SHARE
        });
    (rises.len() - far.count()).max(1)
}
