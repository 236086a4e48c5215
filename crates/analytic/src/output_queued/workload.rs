//! The distribution of J from the balance of the flow across each level:
//! P(J = n) = Σ h_k P(J = n − k) over k ≥ 1, where h_k = P(A > k)/P(A = 0).
//! Unlike the recursion of §4.3, this never subtracts.

use super::slot_work::SlotWork;
use crate::numerics::{Budget, dot};
use crate::{Distribution, Error};

/// The share of Σ h_k e^(βk) = 1 that lies outside the window of the near terms.
const FAR_SHARE: f64 = 1e-22;
/// The far terms are added once they could be this share of a mass.
const ROUNDING: f64 = 1e-15;
/// How closely the pmf must follow e^(−βn), over a whole window, to count as geometric.
const SETTLED: f64 = 1e-11;

/// The h_k, for k below the cut of the work. Both tables run backward, so that a sum over k is an
/// inner product with the pmf.
struct Rises {
    /// Entry `len − k` is h_k.
    terms: Vec<f64>,
    /// Entry `len − k` is the sum of the h from k on.
    tails: Vec<f64>,
}

impl Rises {
    fn new(work: &SlotWork) -> Self {
        let empty = work.pmf[0];
        let mut terms = Vec::with_capacity(work.cut - 1);
        let mut tails = Vec::with_capacity(work.cut - 1);
        let mut above = work.beyond;
        let mut excess = work.excess;
        for k in (1..work.cut).rev() {
            excess += above;
            terms.push(above / empty);
            tails.push(excess / empty);
            above += work.pmf.get(k).unwrap_or(&0.0);
        }
        Self { terms, tails }
    }

    /// How many of the h_k hold all but [`FAR_SHARE`] of Σ h_k e^(βk).
    fn window(&self, decay_rate: f64) -> usize {
        let mut far_share = 0.0;
        for (rise, k) in self.terms.iter().zip((1..=self.terms.len()).rev()) {
            far_share += (rise.ln() + decay_rate * k as f64).exp();
            if far_share >= FAR_SHARE {
                return k;
            }
        }
        1
    }
}

/// The cut of `work` is at least `last_level + 2`, or has a negligible mass beyond it.
pub(super) fn solve(
    work: &SlotWork,
    load: f64,
    decay_rate: f64,
    last_level: u64,
    budget: &mut Budget,
) -> Result<Distribution, Error> {
    let rises = Rises::new(work);
    let steps = rises.terms.len();
    let window = rises.window(decay_rate);
    // The pmf usually settles within a few windows.
    let expected = (last_level as f64).min(4.0 * window as f64);
    budget.afford(0.15 * expected * expected.min(window as f64))?;

    let idle = ((1.0 - load) / work.pmf[0]).min(1.0);
    let mut pmf = vec![idle];
    // The level from which the pmf has followed e^(−βn) so far.
    let mut anchor = 0;
    let mut settled = false;
    while !settled && pmf.len() as u64 <= last_level {
        let n = budget.states(pmf.len() as f64)?;
        let near = n.min(window);
        let all = n.min(steps);
        budget.spend(0.3 * near as f64 + 30.0)?;
        let mut mass = dot(&pmf[n - near..], &rises.terms[steps - near..]);
        // P(J = j) ≤ e^(−βj), so the far terms add less than FAR_SHARE e^(−βn).
        if ROUNDING * mass <= FAR_SHARE * (-decay_rate * n as f64).exp() {
            budget.spend(0.3 * (all - near) as f64)?;
            mass += dot(
                &pmf[n - all..n - near],
                &rises.terms[steps - all..steps - near],
            );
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
    let rest = dot(&pmf[pmf.len() - terms..], &rises.tails[steps - terms..]) / idle;
    Ok(Distribution::new(pmf, rest, settled.then_some(decay_rate)))
}
