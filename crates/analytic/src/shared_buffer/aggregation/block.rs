//! A block of queues: its states (S, U), and its behaviour CT and CB.

use super::model::Model;

/// The states (S, U) that some queue lengths give, numbered by rising S up to the fullest
/// intermediate state. For one queue the number is the length.
pub(super) struct Shape {
    pub queues: usize,
    /// S of each state.
    pub cells: Vec<usize>,
    /// U of each state.
    pub ready: Vec<usize>,
    starts: Vec<usize>,
}

impl Shape {
    pub fn new(model: &Model, queues: usize) -> Self {
        let mut shape = Self {
            queues,
            cells: vec![],
            ready: vec![],
            starts: vec![0],
        };
        for cells in 0..=model.pool + model.inputs {
            shape
                .ready
                .extend(cells.min(model.wavelengths)..=cells.min(queues * model.wavelengths));
            shape.cells.resize(shape.ready.len(), cells);
            shape.starts.push(shape.ready.len());
        }
        shape
    }

    pub fn len(&self) -> usize {
        self.cells.len()
    }

    /// The number of states with at most `cells`.
    pub fn up_to(&self, cells: usize) -> usize {
        self.starts[cells + 1]
    }

    pub fn index(&self, cells: usize, ready: usize) -> usize {
        let start = self.starts[cells];
        start + ready - self.ready[start]
    }
}

/// Sparse distributions, one after another. An entry is a value and its chance.
pub(super) struct Rows {
    starts: Vec<usize>,
    entries: Vec<(usize, f64)>,
}

impl Rows {
    pub fn new() -> Self {
        Self {
            starts: vec![0],
            entries: vec![],
        }
    }

    pub fn push(&mut self, row: impl IntoIterator<Item = (usize, f64)>) {
        self.entries.extend(row);
        self.starts.push(self.entries.len());
    }

    /// Adds the row whose chances from `first` on are `dense`, and clears `dense`.
    pub fn drain(&mut self, first: usize, dense: &mut [f64]) {
        self.push(
            (first..)
                .zip(dense.iter().copied())
                .filter(|&(_, chance)| chance > 0.0),
        );
        dense.fill(0.0);
    }

    pub fn row(&self, row: usize) -> &[(usize, f64)] {
        &self.entries[self.starts[row]..self.starts[row + 1]]
    }
}

pub(super) struct Block {
    pub shape: Shape,
    /// A guess at the stationary distribution of this block beside one more queue.
    pub guess: Option<Vec<f64>>,
    /// The number of states that fit the pool.
    stored: usize,
    /// The number of values that the cells dropped in a slot can take.
    drop_counts: usize,
    ct: Rows,
    cb: Rows,
}

impl Block {
    /// `ct` has a row for each condition and stored state; `cb` for each drop condition, state and
    /// number of dropped cells.
    pub fn new(model: &Model, shape: Shape, ct: Rows, cb: Rows) -> Self {
        Self {
            stored: shape.up_to(model.pool),
            drop_counts: model.inputs + 1,
            shape,
            guess: None,
            ct,
            cb,
        }
    }

    /// One queue, whose behaviour is certain. With it eq. 3 to 9 are cases of eq. 11 to 16.
    pub fn queue(model: &Model) -> Self {
        let shape = Shape::new(model, 1);
        let mut ct = Rows::new();
        let mut cb = Rows::new();
        let fewest_busy = if model.bursts.is_some() {
            0
        } else {
            model.inputs
        };
        for busy in fewest_busy..=model.inputs {
            for arrivals in 0..=busy {
                for cells in 0..=model.pool {
                    ct.push([(model.served(cells, arrivals), 1.0)]);
                }
            }
        }
        for _ in 0..model.drop_conditions() {
            for cells in 0..shape.len() {
                for dropped in 0..=model.inputs {
                    cb.push(cells.checked_sub(dropped).map(|left| (left, 1.0)));
                }
            }
        }
        Self::new(model, shape, ct, cb)
    }

    /// CT: the intermediate states that follow `state`.
    pub fn after_slot(&self, condition: usize, state: usize) -> &[(usize, f64)] {
        self.ct.row(condition * self.stored + state)
    }

    /// CB: the states that are left when the intermediate `state` loses `dropped` cells.
    pub fn after_drop(&self, condition: usize, state: usize, dropped: usize) -> &[(usize, f64)] {
        self.cb
            .row((condition * self.shape.len() + state) * self.drop_counts + dropped)
    }

    /// Frees the tables of a block that is not needed again.
    pub fn forget(&mut self) {
        self.ct = Rows::new();
        self.cb = Rows::new();
    }
}
