//! The exact Markov chain, lumped by the symmetry of the outputs.
//!
//! The transition matrix is too dense to store. A slot is split into small moves (one arrival, one
//! dropped cell), and the probability is pushed through the sparse graph of those moves.

mod graph;
mod outputs;
mod semi_analytical;
mod size;
mod slot;
mod stationary;

use std::sync::{Arc, Mutex, PoisonError};

use super::{Order, Policy, Solution, Switch, Traffic};
use crate::Error;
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
        Ok(stationary::occupancy(graph, distribution))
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
    let (slot, load) = Slot::new(switch)?;
    size::check(&slot)?;
    if load == 0.0 {
        return Ok(light_traffic(&slot));
    }
    let (graph, arrivals) = match slot.sources {
        Sources::Bernoulli => (cached(&slot)?, slot::binomial(slot.inputs(), load)),
        Sources::OnOff { .. } => (Arc::new(Graph::new(&slot)?), Vec::new()),
    };
    let (distribution, dropped) = stationary::solve(&graph, &arrivals)?;
    let occupancy = occupancy(&graph, &arrivals, &distribution)?;
    let offered = slot.inputs() as f64 * load;
    let stored: f64 = occupancy
        .iter()
        .enumerate()
        .map(|(cells, p)| cells as f64 * p)
        .sum();
    Ok(Solution {
        loss: (dropped / offered).min(1.0),
        mean_delay: stored / offered,
        occupancy,
    })
}

/// The number of states in the tables of the lumped chain, which this builds.
///
/// # Errors
///
/// As for [`exact`].
pub fn exact_states(switch: &Switch) -> Result<usize, Error> {
    let (slot, _) = Slot::new(switch)?;
    size::check(&slot)?;
    Ok(cached(&slot)?.levels.len())
}

/// A lone cell goes straight through, waits one slot, or finds no room at all.
fn light_traffic(slot: &Slot) -> Solution {
    let (loss, mean_delay) = match slot.order {
        Order::ReceiveFirst => (0.0, 0.0),
        Order::TransmitFirst if slot.admits(0, 0) => (0.0, 1.0),
        Order::TransmitFirst => (1.0, 0.0),
    };
    let mut occupancy = vec![0.0; slot.pool + 1];
    occupancy[0] = 1.0;
    Solution {
        loss,
        mean_delay,
        occupancy,
    }
}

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
