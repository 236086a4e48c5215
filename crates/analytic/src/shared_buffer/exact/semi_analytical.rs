//! The exact chain, lumped to the paper's (S, U).

use std::collections::BTreeSet;

use super::graph::Graph;
use super::stationary::eliminate;
use crate::Error;

/// The occupancy of the chain on (S, U) whose transitions are those of `graph` in its steady state.
pub(super) fn occupancy(
    graph: &Graph,
    arrivals: &[f64],
    stationary: &[f64],
) -> Result<Vec<f64>, Error> {
    let pairs: Vec<(usize, usize)> = graph
        .levels
        .iter()
        .copied()
        .zip(graph.busy.iter().copied())
        .collect();
    let visited = pairs
        .iter()
        .zip(stationary)
        .filter(|&(_, &weight)| weight > 0.0)
        .map(|(pair, _)| *pair);
    let lumps: Vec<(usize, usize)> = visited.collect::<BTreeSet<_>>().into_iter().collect();
    if lumps.len() > 1000 {
        return Err(Error::TooLarge(format!(
            "it has {} states, and the limit is 1000",
            lumps.len()
        )));
    }
    let mut scratch = vec![0.0; graph.nodes()];
    let rows = lumps.iter().map(|lump| {
        let within: Vec<f64> = pairs
            .iter()
            .zip(stationary)
            .map(|(pair, &weight)| if pair == lump { weight } else { 0.0 })
            .collect();
        let total = within.iter().sum::<f64>();
        let mut row = vec![0.0; lumps.len()];
        for (pair, mass) in pairs
            .iter()
            .zip(graph.step(&within, arrivals, &mut scratch).0)
        {
            lumps
                .binary_search(pair)
                .into_iter()
                .for_each(|target| row[target] += mass / total);
        }
        row
    });
    let mut occupancy = vec![0.0; graph.pool + 1];
    lumps
        .iter()
        .zip(eliminate(rows.collect()))
        .for_each(|(&(cells, _), weight)| occupancy[cells] += weight);
    Ok(occupancy)
}
