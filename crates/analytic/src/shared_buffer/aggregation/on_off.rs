//! The chain of two blocks and the inputs (α, β, χ) under ON-OFF traffic (§IV-A and §IV-B).

use ndarray::linalg::general_mat_mul;
use ndarray::{Array2, ArrayViewMut2};

use super::cost::step_cost;
use super::fixed_point::{TOLERANCE, fixed_point};
use super::model::Bursts;
use super::pair::{Arrivals, Interference, Pair, Steady};
use crate::Error;
use crate::numerics::{Budget, Pascal, add_scaled};

/// Rounding alone can cause a smaller relative change.
const LEAST_TOLERANCE: f64 = 1e-13;

pub(super) fn steady(
    pair: &Pair,
    bursts: Bursts,
    others: Option<&Interference>,
    budget: &mut Budget,
) -> Result<Steady, Error> {
    let inputs = input_states(pair);
    let changes = input_changes(pair, bursts, &inputs);
    let shares: Vec<_> = inputs
        .iter()
        .map(|&state| started(pair, pair.model.inputs, pair.model.load, state))
        .collect();
    let states = pair.stored.len();
    let mut start = vec![0.0; inputs.len() * states];
    for (layer, &share) in start.chunks_mut(states).zip(&shares) {
        layer[0] = share;
    }

    let mut scratch = vec![0.0; pair.intermediate.len()];
    let mut kept = Array2::zeros((inputs.len(), states));
    // Long bursts change little in a slot, so the same error shows as a smaller change.
    let tolerance = (TOLERANCE * bursts.stop).max(LEAST_TOLERANCE);
    let cost = step_cost(pair, others);
    let stored = fixed_point(start, tolerance, cost, budget, |now, next| {
        // The queues move within each layer, and then the inputs move between the layers.
        for (layer, mut kept) in kept.rows_mut().into_iter().enumerate() {
            let kept = kept.as_slice_mut().expect("rows are contiguous");
            serve(
                pair,
                inputs[layer],
                &now[layer * states..][..states],
                &mut scratch,
            );
            pair.push_out(inputs[layer], others, &scratch, kept);
        }
        let mut layers =
            ArrayViewMut2::from_shape(kept.dim(), next).expect("one layer for each input state");
        general_mat_mul(1.0, &changes, &kept, 0.0, &mut layers);
        hold_shares(layers, &shares);
    })?;

    let mut intermediate = Vec::with_capacity(inputs.len() * scratch.len());
    for (&inputs, layer) in inputs.iter().zip(stored.chunks(states)) {
        serve(pair, inputs, layer, &mut scratch);
        intermediate.extend_from_slice(&scratch);
    }
    Ok(Steady {
        inputs,
        stored,
        intermediate,
    })
}

/// Scales each layer to the known share of its state of the inputs. This also settles inputs that
/// are periodic.
fn hold_shares(mut layers: ArrayViewMut2<f64>, shares: &[f64]) {
    for (mut layer, share) in layers.rows_mut().into_iter().zip(shares) {
        let total = layer.sum();
        if total > 0.0 {
            layer.mapv_inplace(|mass| mass / total * share);
        }
    }
}

/// Every (α, β, χ), by rising χ.
fn input_states(pair: &Pair) -> Vec<Arrivals> {
    let mut states = vec![];
    for busy in 0..=pair.model.inputs {
        for first in 0..=busy {
            let fewest = if pair.merged.queues == pair.model.ports {
                busy - first
            } else {
                0
            };
            states.extend((fewest..=busy - first).map(|second| Arrivals {
                first,
                second,
                busy,
            }));
        }
    }
    states
}

/// Eq. 21 to 23: the chance that `idle` inputs, each starting with `chance`, start the bursts
/// `new`.
fn started(pair: &Pair, idle: usize, chance: f64, new: Arrivals) -> f64 {
    let pascal = &pair.model.pascal;
    let first = pair.first.shape.queues as f64;
    let second = pair.second.shape.queues as f64;
    let outside = pair.model.ports as f64 - first - second;
    pascal.binomial_by_powers(idle, new.busy, chance, 1.0 - chance)
        * pascal.binomial_by_powers(new.busy, new.first, first, second + outside)
        * pascal.binomial_by_powers(new.busy - new.first, new.second, second, outside)
}

/// Eq. 24 to 28: the chance of each change of the inputs, at `[to, from]`.
fn input_changes(pair: &Pair, bursts: Bursts, states: &[Arrivals]) -> Array2<f64> {
    let model = pair.model;
    let side = model.inputs + 1;
    // The code of a sum of two states is the sum of their codes.
    let code = |state: &Arrivals| (state.busy * side + state.first) * side + state.second;
    let mut numbers = vec![0; side.pow(3)];
    for (number, state) in states.iter().enumerate() {
        numbers[code(state)] = number;
    }

    let mut changes = Array2::zeros((states.len(), states.len()));
    for (from, before) in states.iter().enumerate() {
        let idle = model.inputs - before.busy;
        let possible = states.iter().take_while(|new| new.busy <= idle);
        let starts: Vec<_> = possible
            .map(|new| (code(new), started(pair, idle, bursts.start, *new)))
            .collect();
        for going_on in states {
            let Some(lasts) = lasting(&model.pascal, bursts, *before, *going_on) else {
                continue;
            };
            for &(new, chance) in &starts {
                changes[[numbers[code(going_on) + new], from]] += lasts * chance;
            }
        }
    }
    changes
}

/// The chance that, of the bursts `before`, just those of `after` go on. It is `None` if they are
/// not among them.
fn lasting(pascal: &Pascal, bursts: Bursts, before: Arrivals, after: Arrivals) -> Option<f64> {
    let outside = |state: Arrivals| state.busy - state.first - state.second;
    let last = |had: usize, has: usize| {
        pascal.binomial_by_powers(had, has, 1.0 - bursts.stop, bursts.stop)
    };
    let is_possible = after.first <= before.first
        && after.second <= before.second
        && outside(after) <= outside(before);
    is_possible.then(|| {
        last(before.first, after.first)
            * last(before.second, after.second)
            * last(outside(before), outside(after))
    })
}

/// A slot's arrivals and departures in both blocks.
fn serve(pair: &Pair, inputs: Arrivals, stored: &[f64], intermediate: &mut [f64]) {
    let first_condition = pair.model.condition(inputs.first, inputs.busy);
    let second_condition = pair.model.condition(inputs.second, inputs.busy);
    intermediate.fill(0.0);
    let mut after = vec![];
    for a in 0..pair.stored.rows() {
        let room = pair.model.pool - pair.first.shape.cells[a];
        after.clear();
        after.resize(pair.second.shape.up_to(room + inputs.second), 0.0);
        for (b, mass) in stored[pair.stored.row(a)].iter().enumerate() {
            for &(next, chance) in pair.second.after_slot(second_condition, b) {
                after[next] += mass * chance;
            }
        }
        for &(next, chance) in pair.first.after_slot(first_condition, a) {
            add_scaled(
                &mut intermediate[pair.intermediate.row(next)],
                chance,
                &after,
            );
        }
    }
}
