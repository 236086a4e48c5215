//! The chain (S, U, Z) of a block and one queue under Bernoulli traffic (§III-B).

use super::cost::step_cost;
use super::fixed_point::{TOLERANCE, fixed_point};
use super::model::Model;
use super::pair::{Arrivals, Pair, Steady, Substate};
use crate::Error;
use crate::numerics::{
    Budget, LANES, Lanes, add_lanes, convolve_lanes, normalize_uncompensated, point_mass,
};
use crate::shared_buffer::switch::Order;

pub(super) fn steady(pair: &Pair, budget: &mut Budget) -> Result<Steady, Error> {
    let arrivals = arrivals(pair);
    let mut intermediate = vec![0.0; pair.intermediate.len()];
    let cost = step_cost(pair, None);
    let stored = fixed_point(start(pair), TOLERANCE, cost, budget, |now, next| {
        serve(pair, &arrivals, now, &mut intermediate);
        pair.push_out(Arrivals::default(), None, &intermediate, next);
        normalize_uncompensated(next);
    })?;
    serve(pair, &arrivals, &stored, &mut intermediate);
    Ok(Steady {
        inputs: vec![Arrivals::default()],
        stored,
        intermediate,
    })
}

/// The distribution that the iteration starts from.
fn start(pair: &Pair) -> Vec<f64> {
    let model = pair.model;
    // At load 1 the whole switch never empties, and a start from empty would only fade slowly.
    if model.load == 1.0 && pair.merged.queues == model.ports {
        let full = Substate {
            first: 0,
            second: model.pool,
        };
        return point_mass(pair.stored.index(full), pair.stored.len());
    }
    match &pair.first.guess {
        Some(guess) => guess.clone(),
        None => point_mass(0, pair.stored.len()),
    }
}

/// A start for the next stage: its queue depends on the block's cells as this stage's queue does.
pub(super) fn next_guess(pair: &Pair, steady: &Steady) -> Vec<f64> {
    let pool = pair.model.pool;
    let mut block = vec![0.0; pair.merged.up_to(pool)];
    let mut queue: Vec<_> = (0..=pool)
        .map(|cells| vec![0.0; pool - cells + 1])
        .collect();
    for (&state, mass) in pair.stored.states.iter().zip(&steady.stored) {
        block[pair.merged_state(state)] += mass;
        queue[pair.first.shape.cells[state.first]][state.second] += mass;
    }
    let mut guess = vec![];
    for (mass, &cells) in block.iter().zip(&pair.merged.cells) {
        let total = queue[cells].iter().sum::<f64>().max(f64::MIN_POSITIVE);
        guess.extend(queue[cells].iter().map(|weight| weight / total * mass));
    }
    guess
}

/// Eq. 10: the chance of n cells for the block and c for the queue, at `[n][c]`.
fn arrivals(pair: &Pair) -> Vec<Vec<f64>> {
    let model = pair.model;
    let ports = model.ports as f64;
    let queues = pair.first.shape.queues as f64;
    let load = model.load;
    let binomial =
        |trials, hits, hit, miss| model.pascal.binomial_by_powers(trials, hits, hit, miss);
    let row = |n| {
        let block = binomial(model.inputs, n, queues * load, ports - queues * load);
        let rest = model.inputs - n;
        (0..=rest)
            .map(|c| block * binomial(rest, c, load, ports - (queues + 1.0) * load))
            .collect()
    };
    (0..=model.inputs).map(row).collect()
}

/// Eq. 11: a slot's arrivals and departures. Summing over c first saves a factor of N.
fn serve(pair: &Pair, arrivals: &[Vec<f64>], stored: &[f64], intermediate: &mut [f64]) {
    // A column holds `LANES` lengths of the queue, for every state of the block.
    let width = pair.intermediate.row(0).len().div_ceil(LANES);
    let height = pair.intermediate.rows();
    let mut columns = vec![[0.0; LANES]; width * height];
    let mut queue = Queue::new(pair.model);
    for state in 0..pair.stored.rows() {
        queue.begin_slot(&stored[pair.stored.row(state)]);
        for (n, chances) in arrivals.iter().enumerate() {
            for (column, &masses) in columns.chunks_mut(height).zip(queue.end_slot(chances)) {
                spread(column, pair.first.after_slot(n, state), masses);
            }
        }
    }
    for (mass, state) in intermediate.iter_mut().zip(&pair.intermediate.states) {
        let length = state.second;
        *mass = columns[length / LANES * height + state.first][length % LANES];
    }
}

/// The masses of the queue's lengths during a slot. They are few, so they are padded with zeros and
/// added [`LANES`] at a time.
struct Queue<'a> {
    model: &'a Model,
    /// Before the arrivals. With a zero for each input on both sides, every shift is a slice.
    padded: Vec<f64>,
    /// How many lengths lie between those zeros.
    lengths: usize,
    after: Vec<f64>,
}

impl<'a> Queue<'a> {
    fn new(model: &'a Model) -> Self {
        Self {
            model,
            padded: Vec::new(),
            lengths: 0,
            after: Vec::new(),
        }
    }

    /// Takes the masses at the start of a slot up to its arrivals.
    fn begin_slot(&mut self, stored: &[f64]) {
        let margin = self.model.inputs;
        let sent = match self.model.order {
            Order::TransmitFirst => self.model.wavelengths,
            Order::ReceiveFirst => 0,
        };
        self.padded.clear();
        self.padded.resize(margin, 0.0);
        self.padded.extend_from_slice(stored);
        let emptied = send(&mut self.padded[margin..], sent);
        self.padded.drain(margin..margin + emptied);
        self.padded.resize(self.padded.len() + margin + LANES, 0.0);
        self.lengths = stored.len() - emptied;
    }

    /// The masses before the drops, when c cells arrive with the weight `chances[c]`.
    fn end_slot(&mut self, chances: &[f64]) -> &[Lanes] {
        let margin = self.model.inputs;
        let sent = match self.model.order {
            Order::TransmitFirst => 0,
            Order::ReceiveFirst => self.model.wavelengths,
        };
        let count = self.lengths + chances.len() - 1;
        self.after.clear();
        self.after.resize(count + LANES, 0.0);
        let starts = (margin..margin + count).step_by(LANES);
        for (at, sums) in starts.zip(self.after.as_chunks_mut().0) {
            *sums = convolve_lanes(chances, &self.padded[..at + LANES]);
        }
        let emptied = send(&mut self.after[..count], sent);
        let left = (count - emptied).next_multiple_of(LANES);
        self.after[emptied..][..left].as_chunks().0
    }
}

/// Adds `masses` to each state of the block that `moves` lead to.
// Once inlined, it is vectorised worse.
#[inline(never)]
fn spread(column: &mut [Lanes], moves: &[(usize, f64)], masses: Lanes) {
    for &(next, chance) in moves {
        column[next] = add_lanes(column[next], chance, masses);
    }
}

/// Sends up to `most` cells from a queue. Its distribution then starts at the returned place.
fn send(lengths: &mut [f64], most: usize) -> usize {
    let emptied = most.min(lengths.len() - 1);
    lengths[emptied] = lengths[..=emptied].iter().sum();
    emptied
}
