//! A solved pair becomes one block: eq. 13 to 16.

use super::block::{Block, Rows, Shape};
use super::pair::{Arrivals, LEAST_WEIGHT, Layout, Pair, Steady, Substate};

/// One way in which a condition of the merged block comes about.
#[derive(Clone)]
struct Case<'a> {
    inputs: Arrivals,
    share: f64,
    masses: &'a [f64],
}

/// A case and a substate, with their chance given the condition and the merged state.
struct Weighted {
    inputs: Arrivals,
    state: Substate,
    weight: f64,
}

pub(super) fn merge(pair: &Pair, steady: &Steady) -> Block {
    let shape = Shape::new(pair.model, pair.merged.queues);
    Block::new(
        pair.model,
        shape,
        slot_table(pair, steady),
        drop_table(pair, steady),
    )
}

/// The positions in `layout` of the substates of each merged state.
fn substates(pair: &Pair, layout: &Layout, states: usize) -> Vec<Vec<usize>> {
    let mut groups = vec![vec![]; states];
    for (at, &state) in layout.states.iter().enumerate() {
        groups[pair.merged_state(state)].push(at);
    }
    groups
}

/// The layers of `masses`, by the drop condition of the merged block.
fn layers<'a>(pair: &Pair, inputs: &[Arrivals], masses: &'a [f64]) -> Vec<Vec<Case<'a>>> {
    let mut cases = vec![vec![]; pair.model.drop_conditions()];
    for (&inputs, masses) in inputs
        .iter()
        .zip(masses.chunks(masses.len() / inputs.len()))
    {
        let condition = pair
            .model
            .drop_condition(inputs.first + inputs.second, inputs.busy);
        cases[condition].push(Case {
            inputs,
            share: 1.0,
            masses,
        });
    }
    cases
}

/// Every case with each of the `substates`, which are positions in `layout`.
fn weighted(cases: &[Case], layout: &Layout, substates: &[usize]) -> Vec<Weighted> {
    let mut all = Vec::with_capacity(cases.len() * substates.len());
    for case in cases {
        all.extend(substates.iter().map(|&at| Weighted {
            inputs: case.inputs,
            state: layout.states[at],
            weight: case.share * case.masses[at].max(LEAST_WEIGHT),
        }));
    }
    let total: f64 = all.iter().map(|one| one.weight).sum();
    for one in &mut all {
        one.weight /= total;
    }
    all
}

/// Eq. 14: by the Bernoulli arrivals of the merged block, the ways in which they split.
fn bernoulli_splits<'a>(pair: &Pair, masses: &'a [f64]) -> Vec<Vec<Case<'a>>> {
    let model = pair.model;
    let queues = pair.first.shape.queues as f64;
    let split = |both: usize, first: usize| Case {
        inputs: Arrivals {
            first,
            second: both - first,
            busy: both,
        },
        share: model.pascal.binomial_by_powers(both, first, queues, 1.0),
        masses,
    };
    (0..=model.inputs)
        .map(|both| (0..=both).map(|first| split(both, first)).collect())
        .collect()
}

/// CT, eq. 13. ON-OFF arrivals depend on the queues, so they split by the stationary weights.
fn slot_table(pair: &Pair, steady: &Steady) -> Rows {
    let model = pair.model;
    let conditions = match model.bursts {
        Some(_) => layers(pair, &steady.inputs, &steady.stored),
        None => bernoulli_splits(pair, &steady.stored),
    };
    let groups = substates(pair, &pair.stored, pair.merged.up_to(model.pool));
    let intermediate = pair.intermediate.states.iter();
    let merged: Vec<usize> = intermediate
        .map(|&state| pair.merged_state(state))
        .collect();
    let mut rows = Rows::new();
    let mut dense = vec![0.0; pair.merged.len()];
    for cases in &conditions {
        for group in &groups {
            for Weighted {
                inputs,
                state,
                weight,
            } in weighted(cases, &pair.stored, group)
            {
                let first_condition = model.condition(inputs.first, inputs.busy);
                let second_condition = model.condition(inputs.second, inputs.busy);
                let firsts = pair.first.after_slot(first_condition, state.first);
                for &(second, other) in pair.second.after_slot(second_condition, state.second) {
                    for &(first, chance) in firsts {
                        let at = pair.intermediate.index(Substate { first, second });
                        dense[merged[at]] += weight * other * chance;
                    }
                }
            }
            rows.drain(0, &mut dense);
        }
    }
    rows
}

/// CB, eq. 15, weighted by the intermediate distribution. Later stages drop from a block that
/// fits the pool too, so every S_1 within a slot's drops is needed.
fn drop_table(pair: &Pair, steady: &Steady) -> Rows {
    let model = pair.model;
    let merged = &pair.merged;
    let groups = substates(pair, &pair.intermediate, merged.len());
    let mut rows = Rows::new();
    let mut by_ready = vec![0.0; model.inputs + 1];
    for cases in layers(pair, &steady.inputs, &steady.intermediate) {
        for (group, &cells) in groups.iter().zip(&merged.cells) {
            let weights = weighted(&cases, &pair.intermediate, group);
            for dropped in 0..=model.inputs {
                let Some(left) = cells
                    .checked_sub(dropped)
                    .filter(|&left| left <= model.pool)
                else {
                    rows.push([]);
                    continue;
                };
                for one in &weights {
                    pair.thin(one.inputs, one.state, dropped, |kept, chance| {
                        by_ready[pair.ready(kept)] += one.weight * chance;
                    });
                }
                let fewest = left.min(model.wavelengths);
                rows.drain(merged.index(left, fewest), &mut by_ready[fewest..]);
            }
        }
    }
    rows
}
