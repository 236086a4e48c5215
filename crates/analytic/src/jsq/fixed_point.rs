//! The steady state of infinitely many nodes.
//!
//! Given the network's tails, each group is a birth and death chain with two modes. The groups'
//! tails say how many nodes are on among the longest queues, and the flow across each level,
//! U(k + 1) = λ W(k) U(k)^(d−1), turns that into the next guess. Holding every guess to this
//! balance keeps the iteration quick at loads near 1.

use super::level::Level;
use super::mode::ByMode;
use super::model::{Model, Source};
use super::network::Network;
use super::tails::Tails;
use crate::Error;
use crate::numerics::Budget;

/// Smaller tails are 0.
const FLOOR: f64 = 1e-304;
/// The accepted difference of a guess and its answer, relative to U (1 − ln U).
const TOLERANCE: f64 = 1e-12;
/// Rounding in 1 − U(1) grows as the load nears 1, so this over 1 − load is accepted too.
const ROUNDING: f64 = 1e-14;
/// The weight of the answer in the next guess grows by this factor while the error falls.
const WEIGHT_GROWTH: f64 = 1.1;
/// Otherwise it shrinks by this factor, down to [`LEAST_WEIGHT`].
const WEIGHT_CUT: f64 = 0.5;
const LEAST_WEIGHT: f64 = 0.1;
/// The weights of a group's levels are scaled down when the flow into one passes this.
const LARGEST_FLOW: f64 = 1e100;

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
    let mut guess = balanced(model, &[model.modes], &budget)?;
    let mut previous = f64::INFINITY;
    let mut weight = 1.0_f64;
    let mut tails = Vec::new();
    loop {
        budget.spend(500.0 + guess.len() as f64 * level_cost)?;
        let arrivals = arrivals(model, &guess);
        let mut answer = vec![ByMode::default(); guess.len()];
        for source in &model.sources {
            group_tails(source, &arrivals, &mut tails);
            for (total, &tail) in answer.iter_mut().zip(&tails) {
                *total += tail;
            }
        }
        let error = difference(&guess, &answer);
        if error <= TOLERANCE.max(ROUNDING / (1.0 - model.load())) {
            answer[0] = model.modes;
            return Ok(answer);
        }
        weight = if error < previous {
            (weight * WEIGHT_GROWTH).min(1.0)
        } else {
            (weight * WEIGHT_CUT).max(LEAST_WEIGHT)
        };
        previous = error;
        for (answer, guess) in answer.iter_mut().zip(&guess) {
            *answer = ByMode::from_fn(|mode| weight * answer[mode] + (1.0 - weight) * guess[mode]);
        }
        guess = balanced(model, &answer, &budget)?;
    }
}

fn difference(guess: &[ByMode], answer: &[ByMode]) -> f64 {
    let levels = guess.iter().zip(answer).map(|(guess, answer)| {
        let total = guess.total();
        let gap = (guess.off - answer.off).abs() + (guess.on - answer.on).abs();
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
    let knot = |k: usize| shape.get(k).copied().unwrap_or_default();
    let mut tails = vec![model.modes];
    let mut total = model.load();
    let mut k = 0;
    while total >= FLOOR {
        budget.store(tails.len() as f64)?;
        while knot(k + 1).total() >= total {
            k += 1;
        }
        let upper = knot(k);
        let lower = knot(k + 1);
        let part = ((total - lower.total()) / (upper.total() - lower.total())).min(1.0);
        let on = (lower.on + part * (upper.on - lower.on)).min(total);
        tails.push(ByMode {
            off: total - on,
            on,
        });
        total = model.rate * on * total.powf(f64::from(model.choices - 1));
    }
    Ok(tails)
}

/// Sets `tails` to one group's part of the network's tails, at the given arrival rates.
pub(super) fn group_tails(source: &Source, arrivals: &[ByMode], tails: &mut Vec<ByMode>) {
    tails.clear();
    tails.resize(arrivals.len(), ByMode::default());
    set_leaving_rates(source, arrivals, tails);
    rates_to_weights(arrivals, tails);
    for k in (1..tails.len()).rev() {
        let above = tails[k];
        tails[k - 1] += above;
    }
    let scale = source.share / tails[0].total();
    for tail in tails {
        *tail = tail.map(|weight| weight * scale);
    }
}

/// Downwards: the rates of leaving each mode at a level, by way of higher levels too.
fn set_leaving_rates(source: &Source, arrivals: &[ByMode], levels: &mut [ByMode]) {
    // The chance of coming back from the level above in the other mode.
    let mut changed = ByMode::default();
    for (leave, up) in levels.iter_mut().zip(arrivals).rev() {
        leave.off = source.to_on + up.off * changed.off;
        leave.on = source.to_off + up.on * changed.on;
        let scale = 1.0 / (1.0 + leave.off + leave.on);
        changed = leave.map(|rate| rate * scale);
    }
}

/// Upwards: replaces each level's leaving rates by its weights, from the flow into it.
fn rates_to_weights(arrivals: &[ByMode], levels: &mut [ByMode]) {
    let leave = levels[0];
    levels[0] = ByMode {
        off: leave.on / leave.total(),
        on: leave.off / leave.total(),
    };
    for k in 1..levels.len() {
        let inflow = ByMode::from_fn(|mode| levels[k - 1][mode] * arrivals[k - 1][mode]);
        let flow = inflow.total();
        let leave = levels[k];
        let scale = 1.0 / (1.0 + leave.off + leave.on);
        levels[k] = ByMode {
            off: inflow.off * scale + flow * (leave.on * scale),
            on: inflow.on * scale + flow * (leave.off * scale),
        };
        if flow > LARGEST_FLOW {
            for level in &mut levels[..=k] {
                *level = level.map(|weight| weight / flow);
            }
        }
    }
}
