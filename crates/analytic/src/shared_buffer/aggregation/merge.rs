//! A solved pair becomes one block: eq. 13 to 16.

use super::block::{Block, Rows, Shape};
use super::pair::{Arrivals, LEAST_WEIGHT, Layout, Pair, Steady};

/// One way in which a condition of the merged block comes about.
#[derive(Clone)]
struct Case<'a> {
    inputs: Arrivals,
    share: f64,
    masses: &'a [f64],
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
    for (at, &(a, b)) in layout.states.iter().enumerate() {
        groups[pair.merged_state(a, b)].push(at);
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

/// Every case with every substate, and the chance of the two given the condition and the merged
/// state.
fn weighted(cases: &[Case], substates: &[usize]) -> Vec<(Arrivals, usize, f64)> {
    let weigh = |case: &Case, at: usize| {
        (
            case.inputs,
            at,
            case.share * case.masses[at].max(LEAST_WEIGHT),
        )
    };
    let mut all: Vec<_> = cases
        .iter()
        .flat_map(|case| substates.iter().map(move |&at| weigh(case, at)))
        .collect();
    let total: f64 = all.iter().map(|(_, _, weight)| weight).sum();
    all.iter_mut().for_each(|(_, _, weight)| *weight /= total);
    all
}

/// CT, eq. 13. Bernoulli arrivals split by eq. 14. ON-OFF arrivals depend on the queues, so they
/// split by the stationary weights.
fn slot_table(pair: &Pair, steady: &Steady) -> Rows {
    let model = pair.model;
    let conditions = if model.bursts.is_some() {
        layers(pair, &steady.inputs, &steady.stored)
    } else {
        let split = |both: usize, first: usize| Case {
            inputs: Arrivals {
                first,
                second: both - first,
                busy: both,
            },
            share: model.binomial(both, first, pair.first.shape.queues as f64, 1.0),
            masses: &steady.stored,
        };
        (0..=model.inputs)
            .map(|both| (0..=both).map(|first| split(both, first)).collect())
            .collect()
    };
    let groups = substates(pair, &pair.stored, pair.merged.up_to(model.pool));
    let merged: Vec<_> = pair
        .intermediate
        .states
        .iter()
        .map(|&(a, b)| pair.merged_state(a, b))
        .collect();
    let mut rows = Rows::new();
    let mut dense = vec![0.0; pair.merged.len()];
    for cases in &conditions {
        for group in &groups {
            for (inputs, at, weight) in weighted(cases, group) {
                let (a, b) = pair.stored.states[at];
                let first = pair
                    .first
                    .after_slot(model.condition(inputs.first, inputs.busy), a);
                for &(b, other) in pair
                    .second
                    .after_slot(model.condition(inputs.second, inputs.busy), b)
                {
                    for &(a, chance) in first {
                        dense[merged[pair.intermediate.index(a, b)]] += weight * other * chance;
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
            let weights = weighted(&cases, group);
            for dropped in 0..=model.inputs {
                let Some(left) = cells
                    .checked_sub(dropped)
                    .filter(|&left| left <= model.pool)
                else {
                    rows.push([]);
                    continue;
                };
                for &(inputs, at, weight) in &weights {
                    pair.thin(
                        inputs,
                        pair.intermediate.states[at],
                        dropped,
                        |a, b, chance| {
                            by_ready[pair.first.shape.ready[a] + pair.second.shape.ready[b]] +=
                                weight * chance;
                        },
                    );
                }
                let fewest = left.min(model.wavelengths);
                rows.drain(merged.index(left, fewest), &mut by_ready[fewest..]);
            }
        }
    }
    rows
}
