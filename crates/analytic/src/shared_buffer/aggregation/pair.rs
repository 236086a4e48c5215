//! The chain of two blocks. In the induction the second is one queue.

use std::ops::Range;

use super::block::{Block, Rows, Shape};
use super::model::Model;

/// The least weight of a substate. It defines CT and CB where the paper's ratios would be 0/0.
pub(super) const LEAST_WEIGHT: f64 = 1e-290;

/// A state of each block.
#[derive(Clone, Copy)]
pub(super) struct Substate {
    pub first: usize,
    pub second: usize,
}

/// The pairs of states whose cells are within a limit.
pub(super) struct Layout {
    pub states: Vec<Substate>,
    starts: Vec<usize>,
}

impl Layout {
    fn new(first: &Shape, second: &Shape, limit: usize) -> Self {
        let mut layout = Self {
            states: vec![],
            starts: vec![0],
        };
        for a in 0..first.up_to(limit) {
            for b in 0..second.up_to(limit - first.cells[a]) {
                layout.states.push(Substate {
                    first: a,
                    second: b,
                });
            }
            layout.starts.push(layout.states.len());
        }
        layout
    }

    pub fn len(&self) -> usize {
        self.states.len()
    }

    /// The number of states of the first block.
    pub fn rows(&self) -> usize {
        self.starts.len() - 1
    }

    /// The pairs in which the first block is in state `a`.
    pub fn row(&self, a: usize) -> Range<usize> {
        self.starts[a]..self.starts[a + 1]
    }

    pub fn index(&self, state: Substate) -> usize {
        self.starts[state.first] + state.second
    }
}

/// A slot's cells for each block and for the whole switch: (α, β, χ). Bernoulli traffic ignores χ.
#[derive(Clone, Copy, Default)]
pub(super) struct Arrivals {
    pub first: usize,
    pub second: usize,
    pub busy: usize,
}

/// The stationary distributions before the arrivals and before the drops. Each has a layer for
/// every state of the inputs; Bernoulli inputs have one state.
pub(super) struct Steady {
    pub inputs: Vec<Arrivals>,
    pub stored: Vec<f64>,
    pub intermediate: Vec<f64>,
}

/// How many cells a block loses when the other queues are counted, for each drop condition and
/// intermediate state.
pub(super) struct Interference(Rows);

pub(super) struct Pair<'a> {
    pub model: &'a Model,
    pub first: &'a Block,
    pub second: &'a Block,
    pub stored: Layout,
    pub intermediate: Layout,
    /// The states of both blocks as one.
    pub merged: Shape,
}

impl<'a> Pair<'a> {
    pub fn new(model: &'a Model, first: &'a Block, second: &'a Block) -> Self {
        let layout = |limit| Layout::new(&first.shape, &second.shape, limit);
        let stored = layout(model.pool);
        let intermediate = layout(model.pool + model.inputs);
        let merged = Shape::new(model, first.shape.queues + second.shape.queues);
        Self {
            model,
            first,
            second,
            stored,
            intermediate,
            merged,
        }
    }

    /// S of both blocks together.
    pub fn cells(&self, state: Substate) -> usize {
        self.first.shape.cells[state.first] + self.second.shape.cells[state.second]
    }

    /// U of both blocks together.
    pub fn ready(&self, state: Substate) -> usize {
        self.first.shape.ready[state.first] + self.second.shape.ready[state.second]
    }

    /// The state of the merged block that has this substate.
    pub fn merged_state(&self, state: Substate) -> usize {
        self.merged.index(self.cells(state), self.ready(state))
    }

    /// Eq. 16: visits what is left of the intermediate `state` after `dropped` random drops.
    pub fn thin(
        &self,
        inputs: Arrivals,
        state: Substate,
        dropped: usize,
        mut visit: impl FnMut(Substate, f64),
    ) {
        let first_condition = self.model.drop_condition(inputs.first, inputs.busy);
        let second_condition = self.model.drop_condition(inputs.second, inputs.busy);
        let first_cells = self.first.shape.cells[state.first];
        let second_cells = self.second.shape.cells[state.second];
        for (lost, split) in self.model.drops(first_cells, second_cells, dropped) {
            let seconds = self
                .second
                .after_drop(second_condition, state.second, dropped - lost);
            for &(second, chance) in seconds {
                for &(first, other) in self.first.after_drop(first_condition, state.first, lost) {
                    visit(Substate { first, second }, split * chance * other);
                }
            }
        }
    }

    /// The drops of eq. 11 and 12. Without `others`, the pair has the pool to itself.
    pub fn push_out(
        &self,
        inputs: Arrivals,
        others: Option<&Interference>,
        intermediate: &[f64],
        stored: &mut [f64],
    ) {
        stored.fill(0.0);
        let condition = self
            .model
            .drop_condition(inputs.first + inputs.second, inputs.busy);
        let masses = self.intermediate.states.iter().zip(intermediate);
        for (&state, &mass) in masses.filter(|&(_, &mass)| mass > 0.0) {
            let overflow = [(self.cells(state).saturating_sub(self.model.pool), 1.0)];
            let drops = match others {
                Some(Interference(rows)) => {
                    rows.row(condition * self.merged.len() + self.merged_state(state))
                }
                None => &overflow,
            };
            for &(dropped, share) in drops {
                let mass = mass * share;
                if dropped == 0 {
                    stored[self.stored.index(state)] += mass;
                } else {
                    self.thin(inputs, state, dropped, |left, chance| {
                        stored[self.stored.index(left)] += mass * chance;
                    });
                }
            }
        }
    }

    /// §IV-C: what the first block loses, given that this pair is the whole switch.
    pub fn interference(&self, steady: &Steady) -> Interference {
        let model = self.model;
        let mut layers: Vec<_> = steady
            .inputs
            .iter()
            .zip(steady.intermediate.chunks(self.intermediate.len()))
            .collect();
        // The whole switch has one layer for each condition, as β = χ − α.
        layers.sort_by_key(|(inputs, _)| model.drop_condition(inputs.first, inputs.busy));
        let mut rows = Rows::new();
        let mut dense = vec![0.0; model.inputs + 1];
        for (_, layer) in layers {
            for (a, &own) in self.first.shape.cells.iter().enumerate() {
                let weights = layer[self.intermediate.row(a)]
                    .iter()
                    .map(|mass| mass.max(LEAST_WEIGHT));
                let total: f64 = weights.clone().sum();
                for (weight, &rest) in weights.zip(&self.second.shape.cells) {
                    let overflow = (own + rest).saturating_sub(model.pool);
                    for (lost, chance) in model.drops(own, rest, overflow) {
                        dense[lost] += weight / total * chance;
                    }
                }
                rows.drain(0, &mut dense);
            }
        }
        Interference(rows)
    }
}
