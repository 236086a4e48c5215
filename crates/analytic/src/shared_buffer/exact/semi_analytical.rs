//! The exact chain, lumped to the paper's (S, U).

use std::collections::BTreeSet;

use super::graph::{Graph, Stepper};
use crate::Error;
use crate::numerics::eliminate;

/// The elimination takes time in the cube of this.
const MAX_LUMPS: usize = 1000;

/// A state (S, U).
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Lump {
    cells: usize,
    busy_queues: usize,
}

/// The occupancy of the chain on (S, U) whose transitions are those of `graph` in its steady state.
pub(super) fn occupancy(
    graph: &Graph,
    arrivals: &[f64],
    stationary: &[f64],
) -> Result<Vec<f64>, Error> {
    let lump_of = |state: usize| Lump {
        cells: graph.levels[state],
        busy_queues: graph.busy[state],
    };
    let states = 0..stationary.len();
    let visited = states.clone().filter(|&state| stationary[state] > 0.0);
    let lumps: BTreeSet<Lump> = visited.map(lump_of).collect();
    let lumps: Vec<Lump> = lumps.into_iter().collect();
    if lumps.len() > MAX_LUMPS {
        return Err(Error::TooLarge(format!(
            "it has {} states, and the limit is {MAX_LUMPS}",
            lumps.len()
        )));
    }

    let mut stepper = Stepper::new(graph, arrivals);
    let mut rows = vec![vec![0.0; lumps.len()]; lumps.len()];
    for (row, &lump) in rows.iter_mut().zip(&lumps) {
        let weight = |state: usize| {
            if lump_of(state) == lump {
                stationary[state]
            } else {
                0.0
            }
        };
        let within: Vec<f64> = states.clone().map(weight).collect();
        let total: f64 = within.iter().sum();
        for (state, mass) in stepper.step(&within).distribution.iter().enumerate() {
            if let Ok(target) = lumps.binary_search(&lump_of(state)) {
                row[target] += mass / total;
            }
        }
    }

    let mut occupancy = vec![0.0; graph.pool + 1];
    for (lump, weight) in lumps.iter().zip(eliminate(rows)) {
        occupancy[lump.cells] += weight;
    }
    Ok(occupancy)
}
