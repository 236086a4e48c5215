//! The chain (S, U, Z) of a block and one queue under Bernoulli traffic (§III-B).

use super::effort::Effort;
use super::fixed_point::{TOLERANCE, fixed_point};
use super::pair::{Arrivals, Pair, Steady};
use crate::Error;
use crate::shared_buffer::Order;

/// Rows are short, so they are padded with zeros and added this many at a time.
const LANES: usize = 8;

pub(super) fn steady(pair: &Pair, effort: &mut Effort) -> Result<Steady, Error> {
    let model = pair.model;
    let arrivals = arrivals(pair);
    let mut start = vec![0.0; pair.stored.len()];
    // At load 1 the whole switch never empties, and a start from empty would only fade slowly.
    let stays_full = model.load == 1.0 && pair.merged.queues == model.ports;
    match &pair.first.guess {
        _ if stays_full => start[pair.stored.index(0, model.pool)] = 1.0,
        Some(guess) => start.copy_from_slice(guess),
        None => start[0] = 1.0,
    }
    let mut intermediate = vec![0.0; pair.intermediate.len()];
    let stored = fixed_point(start, TOLERANCE, effort, |now, next| {
        serve(pair, &arrivals, now, &mut intermediate);
        pair.push_out(Arrivals::default(), None, &intermediate, next);
        let total: f64 = next.iter().sum();
        next.iter_mut().for_each(|mass| *mass /= total);
    })?;
    serve(pair, &arrivals, &stored, &mut intermediate);
    Ok(Steady {
        inputs: vec![Arrivals::default()],
        stored,
        intermediate,
    })
}

/// A start for the next stage: its queue depends on the block's cells as this stage's queue does.
pub(super) fn next_guess(pair: &Pair, steady: &Steady) -> Vec<f64> {
    let pool = pair.model.pool;
    let mut block = vec![0.0; pair.merged.up_to(pool)];
    let mut queue: Vec<_> = (0..=pool)
        .map(|cells| vec![0.0; pool - cells + 1])
        .collect();
    for (&(a, length), mass) in pair.stored.states.iter().zip(&steady.stored) {
        block[pair.merged_state(a, length)] += mass;
        queue[pair.first.shape.cells[a]][length] += mass;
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
    let row = |n| {
        let block = model.binomial(model.inputs, n, queues * load, ports - queues * load);
        let rest = model.inputs - n;
        (0..=rest)
            .map(|c| block * model.binomial(rest, c, load, ports - (queues + 1.0) * load))
            .collect()
    };
    (0..=model.inputs).map(row).collect()
}

/// Eq. 11: a slot's arrivals and departures. Summing over c first saves a factor of N.
fn serve(pair: &Pair, arrivals: &[Vec<f64>], stored: &[f64], intermediate: &mut [f64]) {
    let model = pair.model;
    let (early, late) = match model.order {
        Order::TransmitFirst => (model.wavelengths, 0),
        Order::ReceiveFirst => (0, model.wavelengths),
    };
    let width = pair.intermediate.row(0).len().div_ceil(LANES);
    let height = pair.intermediate.rows();
    let mut columns = vec![[0.0; LANES]; width * height];
    let mut padded = vec![];
    let mut after = vec![];
    for state in 0..pair.stored.rows() {
        // With zeros on both sides, every shift of the queue's distribution is a slice.
        let lengths = &stored[pair.stored.row(state)];
        padded.clear();
        padded.resize(model.inputs, 0.0);
        padded.extend_from_slice(lengths);
        let emptied = send(&mut padded[model.inputs..], early);
        padded.drain(model.inputs..model.inputs + emptied);
        padded.resize(padded.len() + model.inputs + LANES, 0.0);
        for (n, chances) in arrivals.iter().enumerate() {
            let count = lengths.len() - emptied + chances.len() - 1;
            after.clear();
            after.resize(count + LANES, 0.0);
            for (at, sums) in (model.inputs..model.inputs + count)
                .step_by(LANES)
                .zip(after.as_chunks_mut().0)
            {
                *sums = convolve(chances, &padded[..at + LANES]);
            }
            let emptied = send(&mut after[..count], late);
            let after = after[emptied..][..(count - emptied).next_multiple_of(LANES)]
                .as_chunks()
                .0;
            for (column, &terms) in columns.chunks_mut(height).zip(after) {
                spread(column, pair.first.after_slot(n, state), terms);
            }
        }
    }
    for (mass, &(state, length)) in intermediate.iter_mut().zip(&pair.intermediate.states) {
        *mass = columns[length / LANES * height + state][length % LANES];
    }
}

/// The last [`LANES`] terms of the convolution that lie within `lengths`.
// Once inlined, this and `spread` are vectorised worse.
#[inline(never)]
fn convolve(chances: &[f64], lengths: &[f64]) -> [f64; LANES] {
    let shifts = chances.iter().zip(lengths.array_windows().rev());
    shifts.fold([0.0; LANES], |sums, (&chance, &shifted)| {
        add_lanes(sums, chance, shifted)
    })
}

#[inline(never)]
fn spread(column: &mut [[f64; LANES]], moves: &[(usize, f64)], terms: [f64; LANES]) {
    for &(next, chance) in moves {
        column[next] = add_lanes(column[next], chance, terms);
    }
}

#[inline]
fn add_lanes(sums: [f64; LANES], factor: f64, terms: [f64; LANES]) -> [f64; LANES] {
    std::array::from_fn(|lane| sums[lane] + factor * terms[lane])
}

/// Sends up to `most` cells from a queue. Its distribution then starts at the returned place.
fn send(lengths: &mut [f64], most: usize) -> usize {
    let emptied = most.min(lengths.len() - 1);
    lengths[emptied] = lengths[..=emptied].iter().sum();
    emptied
}
