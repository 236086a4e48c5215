//! The stationary distribution: by elimination for a small chain, and by iteration for a large one.

use std::collections::VecDeque;

use super::Error;
use super::graph::Graph;

/// The iteration stops when a slot changes the loss and every level by less than this share.
const TOLERANCE: f64 = 1e-11;
/// Smaller probabilities are near underflow, and have no relative accuracy.
const TINY: f64 = 1e-280;
/// Multiplications, about 10 s.
const MAX_WORK: usize = 6_000_000_000;
/// The steps that the acceleration looks back on.
const MEMORY: usize = 12;
/// The steps from one acceleration to the next.
const PAUSE: usize = 6;

/// The stationary distribution, and the mean number of cells dropped in a slot.
pub(super) fn solve(graph: &Graph, arrivals: &[f64]) -> Result<(Vec<f64>, f64), Error> {
    let states = graph.levels.len();
    let mut mass = vec![0.0; graph.nodes()];
    let mut step = |now: &[f64]| graph.step(now, arrivals, &mut mass);
    let certain = |state: usize| {
        (0..states)
            .map(|other| f64::from(other == state))
            .collect::<Vec<_>>()
    };
    if states <= 600 && states * graph.cost() <= 100_000_000 {
        // A state that the empty switch never leads to may be closed (one port at load 1), so its
        // row is replaced by a return to the empty switch.
        let mut rows = vec![certain(0); states];
        let mut seen = vec![false; states];
        let mut open = vec![0];
        while let Some(state) = open.pop() {
            if !std::mem::replace(&mut seen[state], true) {
                rows[state] = step(&certain(state)).0;
                open.extend((0..states).filter(|&next| rows[state][next] > 0.0 && !seen[next]));
            }
        }
        let (next, dropped) = step(&eliminate(rows));
        return Ok((next, dropped));
    }
    let steps = MAX_WORK / (graph.cost() + 2 * MEMORY * MEMORY * states / PAUSE);
    let same = |a: f64, b: f64, share: f64| (a - b).abs() <= share * a + TINY;
    let mut now = certain(0);
    let mut history = VecDeque::new();
    let mut dropped_before = f64::NAN;
    let period = (2 * MEMORY + stride(graph)).next_multiple_of(PAUSE);
    for done in 1..=steps {
        let (next, dropped) = step(&now);
        let before = occupancy(graph, &now);
        let levels = occupancy(graph, &next);
        let within = |share| levels.iter().zip(&before).all(|(&a, &b)| same(a, b, share));
        if within(TOLERANCE) && same(dropped, dropped_before, TOLERANCE) {
            return Ok((next, dropped));
        }
        dropped_before = dropped;
        if history.len() > MEMORY {
            history.pop_front();
        }
        history.push_back((
            next.iter().zip(&now).map(|(a, b)| a - b).collect(),
            next.clone(),
        ));
        // While a level still changes by a large factor, extrapolation is of no use.
        now = if done % PAUSE == 0 && within(0.5) {
            accelerate(graph, &history, next, &levels)
        } else {
            next
        };
        if done % period == 0 {
            balance_levels(graph, &mut now, &mut step);
            history.clear();
        }
        let sum: f64 = now.iter().sum();
        now.iter_mut().for_each(|p| *p /= sum);
    }
    Err(Error::TooLarge(format!(
        "the exact chain of {states} states has not settled at the limit of {steps} steps (about \
         10 s)"
    )))
}

pub(super) fn occupancy(graph: &Graph, distribution: &[f64]) -> Vec<f64> {
    let mut levels = vec![0.0; graph.pool + 1];
    for (&level, p) in graph.levels.iter().zip(distribution) {
        levels[level] += p;
    }
    levels
}

/// Levels this far apart cannot lead to the same level in one slot.
fn stride(graph: &Graph) -> usize {
    graph.pool.min(2 * graph.jump) + 1
}

/// Aggregation-disaggregation: keeps the shape of each level, and solves the chain of levels for
/// its mass.
fn balance_levels(graph: &Graph, now: &mut [f64], mut step: impl FnMut(&[f64]) -> (Vec<f64>, f64)) {
    let masses = occupancy(graph, now);
    let stride = stride(graph);
    let held: Vec<usize> = (0..masses.len())
        .filter(|&level| masses[level] > TINY)
        .collect();
    let shape = |p: f64, level: usize| {
        if masses[level] > TINY {
            p / masses[level]
        } else {
            0.0
        }
    };
    let mut rows = vec![vec![0.0; held.len()]; held.len()];
    for phase in 0..stride {
        let part = |(&p, &level): (&f64, &usize)| {
            if level % stride == phase {
                shape(p, level)
            } else {
                0.0
            }
        };
        let reached = occupancy(
            graph,
            &step(&now.iter().zip(&graph.levels).map(part).collect::<Vec<_>>()).0,
        );
        for (row, &from) in rows
            .iter_mut()
            .zip(&held)
            .filter(|(_, from)| **from % stride == phase)
        {
            for (p, &to) in row
                .iter_mut()
                .zip(&held)
                .filter(|(_, to)| to.abs_diff(from) <= graph.jump)
            {
                *p = reached[to];
            }
        }
    }
    let balanced = eliminate(rows);
    for (p, &level) in now.iter_mut().zip(&graph.levels) {
        if let Ok(at) = held.binary_search(&level) {
            *p = shape(*p, level) * balanced[at];
        }
    }
}

/// The elimination of Grassmann, Taksar and Heyman, which never subtracts.
pub(super) fn eliminate(mut rows: Vec<Vec<f64>>) -> Vec<f64> {
    let mut down = vec![0.0; rows.len()];
    let mut lowest = 0;
    for state in (1..rows.len()).rev() {
        let (lower, rest) = rows.split_at_mut(state);
        let row = &mut rest[0][..state];
        down[state] = row.iter().sum();
        if down[state] == 0.0 {
            // The chain never returns to a lower state.
            lowest = state;
            break;
        }
        row.iter_mut().for_each(|p| *p /= down[state]);
        for other in lower.iter_mut().filter(|other| other[state] > 0.0) {
            let via = other[state];
            add(other, via, row);
        }
    }
    let mut distribution = vec![0.0; rows.len()];
    distribution[lowest] = 1.0;
    for state in lowest + 1..rows.len() {
        let up: f64 = (0..state)
            .map(|from| distribution[from] * rows[from][state])
            .sum();
        distribution
            .iter_mut()
            .for_each(|p| *p *= down[state] / (up + down[state]));
        distribution[state] = up / (up + down[state]);
    }
    distribution
}

/// Anderson acceleration: the mix of the last steps, each a change and a result, whose change is
/// least. The norm weighs all levels alike, however rare. It only chooses where the next step
/// starts.
fn accelerate(
    graph: &Graph,
    history: &VecDeque<(Vec<f64>, Vec<f64>)>,
    latest: Vec<f64>,
    levels: &[f64],
) -> Vec<f64> {
    let scale = |(&p, &level): (&f64, &usize)| {
        if p > TINY {
            (p.sqrt() * levels[level].sqrt()).recip()
        } else {
            0.0
        }
    };
    let scales: Vec<f64> = latest.iter().zip(&graph.levels).map(scale).collect();
    let scaled = |change: &[f64]| {
        change
            .iter()
            .zip(&scales)
            .map(|(a, b)| a * b)
            .collect::<Vec<_>>()
    };
    let newest = scaled(&history[history.len() - 1].0);
    let mut left = newest.clone();
    let mut mix = latest.clone();
    // Gram-Schmidt on the changes, with the same operations on the results.
    let mut basis: Vec<(Vec<f64>, Vec<f64>, f64)> = Vec::new();
    for (change, result) in history.iter().rev().skip(1) {
        let mut change = scaled(change);
        let mut result = result.clone();
        add(&mut change, -1.0, &newest);
        add(&mut result, -1.0, &latest);
        let whole = dot(&change, &change);
        for (other_change, other_result, square) in &basis {
            let share = dot(&change, other_change) / square;
            add(&mut change, -share, other_change);
            add(&mut result, -share, other_result);
        }
        let square = dot(&change, &change);
        if square > 1e-16 * whole && square > TINY {
            let share = dot(&left, &change) / square;
            add(&mut left, -share, &change);
            add(&mut mix, -share, &result);
            basis.push((change, result, square));
        }
    }
    mix.iter()
        .zip(latest)
        .map(|(mixed, plain)| mixed.max(0.1 * plain).min(10.0 * plain))
        .collect()
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn add(sum: &mut [f64], factor: f64, term: &[f64]) {
    sum.iter_mut()
        .zip(term)
        .for_each(|(sum, term)| *sum += factor * term);
}
