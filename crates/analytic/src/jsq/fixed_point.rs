//! The steady state of infinitely many nodes.
//!
//! Given the network's tails, each group is a birth and death chain with two modes. The groups'
//! tails say how many nodes are on among the longest queues, and the flow across each level,
//! U(k + 1) = λ W(k) U(k)^(d−1), turns that into the next guess. Holding every guess to this
//! balance keeps the iteration quick at loads near 1.

use super::level::Level;
use super::network::{Model, Network, Source};
use super::tails::{ByMode, Tails, add};
use crate::Error;
use crate::numerics::Budget;

/// Smaller tails are 0.
const FLOOR: f64 = 1e-304;
/// The accepted difference of a guess and its answer, relative to U (1 − ln U).
const TOLERANCE: f64 = 1e-12;

impl Network {
    /// The limit of many nodes, accurate in relative terms down to 1e-300 and 0 soon after.
    ///
    /// With one choice it is [`Self::without_routing`]. `distinct` has no effect in the limit.
    ///
    /// # Errors
    /// [`Error::Unstable`] if the network as a whole is overloaded.
    pub fn mean_field(&self) -> Result<Tails, Error> {
        if self.choices == 1 {
            return self.without_routing();
        }
        Ok(Tails::table(solve(&Model::new(self)?)?))
    }
}

/// The network's tails, for two choices or more.
pub(super) fn solve(model: &Model) -> Result<Vec<ByMode>, Error> {
    let mut budget = Budget::new("the mean field");
    let level_cost = Level::cost(model) + 20.0 * model.sources.len() as f64;
    let mut guess = balanced(model, &[[model.off, model.on]], &budget)?;
    let mut previous = f64::INFINITY;
    let mut weight = 1.0_f64;
    let mut tails = Vec::new();
    loop {
        budget.spend(500.0 + guess.len() as f64 * level_cost)?;
        let arrivals = arrivals(model, &guess);
        let mut answer = vec![[0.0; 2]; guess.len()];
        for source in &model.sources {
            group_tails(source, &arrivals, &mut tails);
            add(&mut answer, &tails);
        }
        let error = difference(&guess, &answer);
        // Rounding in 1 − U(1) grows as the load nears 1.
        if error <= TOLERANCE.max(1e-14 / (1.0 - model.rate * model.on)) {
            answer[0] = [model.off, model.on];
            return Ok(answer);
        }
        weight = if error < previous {
            (weight * 1.1).min(1.0)
        } else {
            (weight * 0.5).max(0.1)
        };
        previous = error;
        for (answer, guess) in answer.iter_mut().zip(&guess) {
            *answer = [0, 1].map(|mode| weight * answer[mode] + (1.0 - weight) * guess[mode]);
        }
        guess = balanced(model, &answer, &budget)?;
    }
}

fn difference(guess: &[ByMode], answer: &[ByMode]) -> f64 {
    let levels = guess.iter().zip(answer).map(|(guess, answer)| {
        let total = guess[0] + guess[1];
        let gap = (guess[0] - answer[0]).abs() + (guess[1] - answer[1]).abs();
        gap / total / (1.0 - total.ln())
    });
    levels.map(f64::abs).max_by(f64::total_cmp).unwrap_or(0.0)
}

pub(super) fn arrivals(model: &Model, tails: &[ByMode]) -> Vec<ByMode> {
    (0..tails.len())
        .map(|k| Level::new(model, tails, k).arrivals())
        .collect()
}

/// The tails that balance every level, with W as a function of U interpolated from `shape`.
fn balanced(model: &Model, shape: &[ByMode], budget: &Budget) -> Result<Vec<ByMode>, Error> {
    let knot = |k: usize| shape.get(k).map_or((0.0, 0.0), |&[off, on]| (off + on, on));
    let mut tails = vec![[model.off, model.on]];
    let mut total = model.rate * model.on;
    let mut k = 0;
    while total >= FLOOR {
        budget.states(tails.len() as f64)?;
        while knot(k + 1).0 >= total {
            k += 1;
        }
        let (upper, upper_on) = knot(k);
        let (lower, lower_on) = knot(k + 1);
        let part = ((total - lower) / (upper - lower)).min(1.0);
        let on = (lower_on + part * (upper_on - lower_on)).min(total);
        tails.push([total - on, on]);
        total = model.rate * on * total.powf(f64::from(model.choices - 1));
    }
    Ok(tails)
}

/// Sets `tails` to one group's part of the network's tails, at the given arrival rates.
pub(super) fn group_tails(source: &Source, arrivals: &[ByMode], tails: &mut Vec<ByMode>) {
    tails.clear();
    tails.resize(arrivals.len(), [0.0; 2]);
    // Downwards: the rates of leaving each mode at a level, by way of higher levels too.
    let mut changed = [0.0; 2];
    for (leave, up) in tails.iter_mut().zip(arrivals).rev() {
        *leave = [
            source.to_on + up[0] * changed[0],
            source.to_off + up[1] * changed[1],
        ];
        let scale = 1.0 / (1.0 + leave[0] + leave[1]);
        changed = leave.map(|rate| rate * scale);
    }
    // Upwards: each level's weight from the flow into it.
    let [to_on, to_off] = tails[0];
    tails[0] = [to_off, to_on].map(|rate| rate / (to_on + to_off));
    for k in 1..tails.len() {
        let [off, on] = [0, 1].map(|mode| tails[k - 1][mode] * arrivals[k - 1][mode]);
        let [to_on, to_off] = tails[k];
        let scale = 1.0 / (1.0 + to_on + to_off);
        tails[k] = [
            off * scale + (off + on) * (to_off * scale),
            on * scale + (off + on) * (to_on * scale),
        ];
        if off + on > 1e100 {
            tails[..=k]
                .as_flattened_mut()
                .iter_mut()
                .for_each(|weight| *weight /= off + on);
        }
    }
    for k in (1..tails.len()).rev() {
        tails[k - 1] = [0, 1].map(|mode| tails[k - 1][mode] + tails[k][mode]);
    }
    let scale = source.share / (tails[0][0] + tails[0][1]);
    tails
        .as_flattened_mut()
        .iter_mut()
        .for_each(|tail| *tail *= scale);
}
