//! The chain of two blocks. In the induction the second is one queue.

use std::ops::Range;

use super::block::{Block, Rows, Shape};
use super::model::Model;

/// The least weight of a substate. It defines CT and CB where the paper's ratios would be 0/0.
pub(super) const LEAST_WEIGHT: f64 = 1e-290;

/// The pairs of states whose cells are within a limit.
pub(super) struct Layout {
    pub states: Vec<(usize, usize)>,
    starts: Vec<usize>,
}

impl Layout {
    fn new(first: &Shape, second: &Shape, limit: usize) -> Self {
        let mut layout = Self {
            states: vec![],
            starts: vec![0],
        };
        for a in 0..first.up_to(limit) {
            layout
                .states
                .extend((0..second.up_to(limit - first.cells[a])).map(|b| (a, b)));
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

    pub fn index(&self, a: usize, b: usize) -> usize {
        self.starts[a] + b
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

    pub fn cells(&self, a: usize, b: usize) -> usize {
        self.first.shape.cells[a] + self.second.shape.cells[b]
    }

    /// The state of the merged block that has the substate (`a`, `b`).
    pub fn merged_state(&self, a: usize, b: usize) -> usize {
        self.merged.index(
            self.cells(a, b),
            self.first.shape.ready[a] + self.second.shape.ready[b],
        )
    }

    /// Eq. 16: visits what is left of the intermediate (`a`, `b`) after `dropped` random drops.
    pub fn thin(
        &self,
        inputs: Arrivals,
        (a, b): (usize, usize),
        dropped: usize,
        mut visit: impl FnMut(usize, usize, f64),
    ) {
        let [first, second] =
            [inputs.first, inputs.second].map(|n| self.model.drop_condition(n, inputs.busy));
        for (lost, split) in self.model.drops(
            self.first.shape.cells[a],
            self.second.shape.cells[b],
            dropped,
        ) {
            for &(b, chance) in self.second.after_drop(second, b, dropped - lost) {
                for &(a, other) in self.first.after_drop(first, a, lost) {
                    visit(a, b, split * chance * other);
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
        for (&(a, b), &mass) in self
            .intermediate
            .states
            .iter()
            .zip(intermediate)
            .filter(|(_, mass)| **mass > 0.0)
        {
            let overflow = [(self.cells(a, b).saturating_sub(self.model.pool), 1.0)];
            let drops = match others {
                Some(others) => others
                    .0
                    .row(condition * self.merged.len() + self.merged_state(a, b)),
                None => &overflow,
            };
            for &(dropped, share) in drops {
                let mass = mass * share;
                if dropped == 0 {
                    stored[self.stored.index(a, b)] += mass;
                } else {
                    self.thin(inputs, (a, b), dropped, |a, b, chance| {
                        stored[self.stored.index(a, b)] += mass * chance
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
                    for (lost, chance) in
                        model.drops(own, rest, (own + rest).saturating_sub(model.pool))
                    {
                        dense[lost] += weight / total * chance;
                    }
                }
                rows.drain(0, &mut dense);
            }
        }
        Interference(rows)
    }
}

/// Adds `factor` times `terms` to the start of `sums`.
pub(super) fn add_scaled(sums: &mut [f64], factor: f64, terms: &[f64]) {
    for (sum, term) in sums.iter_mut().zip(terms) {
        *sum += factor * term;
    }
}
