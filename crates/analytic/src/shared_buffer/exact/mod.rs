//! The exact Markov chain, lumped by the symmetry of the outputs.
//!
//! The transition matrix is too dense to store. A slot is split into small moves (one arrival, one
//! dropped cell), and the probability is pushed through the sparse graph of those moves.

mod graph;
mod moves;
mod outputs;
mod phase;
mod semi_analytical;
mod size;
mod slot;
mod stationary;

use std::sync::{Arc, Mutex, PoisonError};

use super::light_traffic::LoneCell;
use super::switch::{Order, Solution, Switch};
use crate::Error;
use crate::numerics::{binomial_pmf_by_logs, mean, point_mass};
use graph::Graph;
use slot::{Slot, Sources};

/// Solves the exact chain. The loss and each occupancy level are accurate in relative terms.
///
/// The refusing policies put all of a slot's arrivals in random order; under receive-first, an
/// output's first cells in that order take its unused capacity. At load 0, the loss and the delay
/// are their limits in light traffic.
///
/// The tables of the last Bernoulli switch stay in memory, so a sweep over loads builds them once.
///
/// # Errors
///
/// [`Error::Invalid`] for parameters outside the model, and [`Error::TooLarge`] for a chain that
/// needs more than about 10 s or 500 MB.
pub fn exact(switch: &Switch) -> Result<Solution, Error> {
    solve(switch, |graph, _, distribution| {
        Ok(graph.occupancy(distribution))
    })
}

/// The paper's semi-analytical model (§VII-B): the chain on the number of cells and of busy queues
/// alone, with the true one-step transitions. The paper takes those from a simulation, and we from
/// the exact chain. Any lumping with stationary weights keeps the stationary law, so its occupancy
/// differs from the exact one by rounding alone.
///
/// # Errors
///
/// As for [`exact`].
pub fn semi_analytical(switch: &Switch) -> Result<Solution, Error> {
    solve(switch, semi_analytical::occupancy)
}

/// `occupancy` takes the chain, the distribution of a slot's arrivals and the stationary
/// distribution.
fn solve(
    switch: &Switch,
    occupancy: impl Fn(&Graph, &[f64], &[f64]) -> Result<Vec<f64>, Error>,
) -> Result<Solution, Error> {
    let slot = Slot::new(switch)?;
    size::check(&slot)?;
    let load = switch.traffic.load();
    if load == 0.0 {
        return Ok(light_traffic(&slot));
    }
    let graph = match slot.sources {
        Sources::Bernoulli => cached(&slot)?,
        Sources::OnOff(_) => Arc::new(Graph::new(&slot)?),
    };
    let arrivals = match slot.sources {
        Sources::Bernoulli => binomial_pmf_by_logs(slot.inputs(), load),
        Sources::OnOff(_) => Vec::new(),
    };
    let steady = stationary::solve(&graph, &arrivals)?;
    let occupancy = occupancy(&graph, &arrivals, &steady.distribution)?;
    let offered = slot.inputs() as f64 * load;
    Ok(Solution {
        loss: (steady.dropped / offered).min(1.0),
        mean_delay: mean(&occupancy) / offered,
        occupancy,
    })
}

/// The number of states in the tables of the lumped chain, which this builds.
///
/// # Errors
///
/// As for [`exact`].
pub fn exact_states(switch: &Switch) -> Result<usize, Error> {
    let slot = Slot::new(switch)?;
    size::check(&slot)?;
    Ok(cached(&slot)?.levels.len())
}

fn light_traffic(slot: &Slot) -> Solution {
    let cell = match slot.order {
        Order::ReceiveFirst => LoneCell::Passes,
        Order::TransmitFirst if slot.admits(0, 0) => LoneCell::Waits,
        Order::TransmitFirst => LoneCell::IsLost,
    };
    cell.solution(point_mass(0, slot.pool + 1))
}

/// The graph of `slot`, which is built only if it is not the last one asked for.
fn cached(slot: &Slot) -> Result<Arc<Graph>, Error> {
    static LAST: Mutex<Option<(Slot, Arc<Graph>)>> = Mutex::new(None);
    // The lock is held while building, so that the threads of a sweep share one copy.
    let mut last = LAST.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some((_, graph)) = last.as_ref().filter(|(key, _)| key == slot) {
        return Ok(Arc::clone(graph));
    }
    *last = None;
    let graph = Arc::new(Graph::new(slot)?);
    *last = Some((*slot, Arc::clone(&graph)));
    Ok(graph)
}
