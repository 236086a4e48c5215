//! The stationary distribution: by elimination for a small chain, and by iteration for a large one.

use std::collections::VecDeque;

use super::graph::{Graph, Step, Stepper};
use crate::numerics::{
    Iteration, eliminate, extrapolate_by_unscaled_basis, normalize_uncompensated, point_mass,
};
use crate::{Error, allowance};

/// A chain is small up to this many states, if its matrix takes at most [`SMALL_WORK`] to list.
const SMALL_STATES: usize = 600;
const SMALL_WORK: usize = 100_000_000;
/// The iteration stops when a slot changes the loss and every level by less than this share.
const TOLERANCE: f64 = 1e-11;
/// While a level still changes by more than this share, extrapolation is of no use.
const NEARLY_SETTLED: f64 = 0.5;
/// Smaller probabilities are near underflow, and have no relative accuracy.
const TINY: f64 = 1e-280;
/// Multiplications, about 10 s.
const MAX_WORK: usize = 6_000_000_000;
/// The nominal nanoseconds of one.
const WORK_COST: f64 = 1.7;
/// The steps that the acceleration looks back on.
const MEMORY: usize = 12;
/// The steps from one acceleration to the next.
const PAUSE: usize = 6;

/// A slot of the steady state. `arrivals` is as for [`Stepper::new`].
pub(super) fn solve(graph: &Graph, arrivals: &[f64]) -> Result<Step, Error> {
    let states = graph.levels.len();
    let stepper = &mut Stepper::new(graph, arrivals);
    if states <= SMALL_STATES && states * graph.cost() <= SMALL_WORK {
        allowance::spend(WORK_COST * (states * graph.cost()) as f64 / 2.0)?;
        let stationary = eliminate(transition_matrix(states, stepper));
        Ok(stepper.step(&stationary))
    } else {
        iterate(graph, stepper)
    }
}

/// A state that the empty switch never leads to may be closed (one port at load 1), so its row is
/// replaced by a return to the empty switch.
fn transition_matrix(states: usize, stepper: &mut Stepper) -> Vec<Vec<f64>> {
    let mut rows = vec![point_mass(0, states); states];
    let mut seen = vec![false; states];
    let mut open = vec![0];
    while let Some(state) = open.pop() {
        if seen[state] {
            continue;
        }
        seen[state] = true;
        rows[state] = stepper.step(&point_mass(state, states)).distribution;
        open.extend((0..states).filter(|&next| rows[state][next] > 0.0 && !seen[next]));
    }
    rows
}

/// Steps from the empty switch. Now and then it extrapolates, and more rarely it balances the
/// levels.
fn iterate(graph: &Graph, stepper: &mut Stepper) -> Result<Step, Error> {
    let states = graph.levels.len();
    let step_work = graph.cost() + 2 * MEMORY * MEMORY * states / PAUSE;
    let steps = MAX_WORK / step_work;
    let balancing_period = (2 * MEMORY + stride(graph)).next_multiple_of(PAUSE);
    let mut now = point_mass(0, states);
    let mut history = VecDeque::new();
    let mut dropped_before = f64::NAN;
    for done in 1..=steps {
        allowance::spend(WORK_COST * step_work as f64)?;
        let next = stepper.step(&now);
        let levels_before = graph.occupancy(&now);
        let levels = graph.occupancy(&next.distribution);
        let levels_within = |share| {
            let mut pairs = levels.iter().zip(&levels_before);
            pairs.all(|(&new, &old)| is_within(new, old, share))
        };
        if levels_within(TOLERANCE) && is_within(next.dropped, dropped_before, TOLERANCE) {
            return Ok(next);
        }
        dropped_before = next.dropped;
        if history.len() > MEMORY {
            history.pop_front();
        }
        history.push_back(Iteration {
            change: next
                .distribution
                .iter()
                .zip(&now)
                .map(|(new, old)| new - old)
                .collect(),
            result: next.distribution.clone(),
        });
        now = next.distribution;
        if done % PAUSE == 0 && levels_within(NEARLY_SETTLED) {
            now = extrapolate_by_unscaled_basis(&history, &scales(graph, &now, &levels), TINY);
        }
        if done % balancing_period == 0 {
            balance_levels(graph, &mut now, stepper);
            history.clear();
        }
        normalize_uncompensated(&mut now);
    }
    Err(Error::TooLarge(format!(
        "the exact chain of {states} states has not settled at the limit of {steps} steps (about \
         10 s)"
    )))
}

fn is_within(new: f64, old: f64, share: f64) -> bool {
    (new - old).abs() <= share * new + TINY
}

/// What each state's change counts for, so that all levels weigh alike, however rare.
fn scales(graph: &Graph, distribution: &[f64], levels: &[f64]) -> Vec<f64> {
    let scale = |(&p, &level): (&f64, &usize)| {
        if p > TINY {
            (p.sqrt() * levels[level].sqrt()).recip()
        } else {
            0.0
        }
    };
    distribution.iter().zip(&graph.levels).map(scale).collect()
}

/// Levels this far apart cannot lead to the same level in one slot.
fn stride(graph: &Graph) -> usize {
    graph.pool.min(2 * graph.jump) + 1
}

/// Aggregation-disaggregation: keeps the shape of each level, and solves the chain of levels for
/// its mass.
fn balance_levels(graph: &Graph, now: &mut [f64], stepper: &mut Stepper) {
    let masses = graph.occupancy(now);
    let is_held = |level: usize| masses[level] > TINY;
    let held: Vec<usize> = (0..masses.len()).filter(|&level| is_held(level)).collect();
    let shapes: Vec<f64> = now
        .iter()
        .zip(&graph.levels)
        .map(|(p, &level)| {
            if is_held(level) {
                p / masses[level]
            } else {
                0.0
            }
        })
        .collect();
    let balanced = eliminate(chain_of_levels(graph, &held, &shapes, stepper));
    for (state, level) in graph.levels.iter().enumerate() {
        if let Ok(at) = held.binary_search(level) {
            now[state] = shapes[state] * balanced[at];
        }
    }
}

/// The transition matrix of the `held` levels, given each state's share of its level. One step
/// finds the rows of all the levels that are a [`stride`] apart.
fn chain_of_levels(
    graph: &Graph,
    held: &[usize],
    shapes: &[f64],
    stepper: &mut Stepper,
) -> Vec<Vec<f64>> {
    let stride = stride(graph);
    let mut rows = vec![vec![0.0; held.len()]; held.len()];
    for remainder in 0..stride {
        let is_chosen = |level: usize| level % stride == remainder;
        let start: Vec<f64> = shapes
            .iter()
            .zip(&graph.levels)
            .map(|(&share, &level)| if is_chosen(level) { share } else { 0.0 })
            .collect();
        let reached = graph.occupancy(&stepper.step(&start).distribution);
        for (row, &from) in rows.iter_mut().zip(held) {
            if !is_chosen(from) {
                continue;
            }
            for (chance, &to) in row.iter_mut().zip(held) {
                if to.abs_diff(from) <= graph.jump {
                    *chance = reached[to];
                }
            }
        }
    }
    rows
}
