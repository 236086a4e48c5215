//! The Aggregation model: queues join a block one at a time, and the block remembers only its
//! cells S and the number U of them that are ready to leave. Equation numbers are the paper's.

mod bernoulli;
mod block;
mod cost;
mod fixed_point;
mod merge;
mod model;
mod on_off;
mod pair;

use super::light_traffic::LoneCell;
use super::switch::{Order, Solution, Switch};
use crate::Error;
use crate::numerics::{Budget, mean, point_mass};
use block::Block;
use model::{Model, Rewinding};
use pair::{Interference, Pair, Steady};

/// Below this load the results are their limits at load 0.
const IDLE_LOAD: f64 = 1e-250;

/// The Aggregation model of Zhang and Yang, an approximation for random push-out. ON-OFF traffic
/// gets one round of rewinding (§IV-C) and, as in the paper, Bernoulli traffic gets none.
///
/// Small losses keep their relative accuracy. At load 0 the results are their limits.
///
/// # Errors
///
/// [`Error::Invalid`] for another policy or an impossible switch or traffic, and
/// [`Error::TooLarge`] for what would take more than about 10 s or 500 MB.
pub fn aggregation(switch: &Switch) -> Result<Solution, Error> {
    let model = Model::new(switch)?;
    let rewinding = match model.bursts {
        Some(_) => Rewinding::Once,
        None => Rewinding::Never,
    };
    solve(&model, rewinding)
}

/// [`aggregation`] without the rewinding: each block is solved as if it had the pool to itself.
///
/// # Errors
///
/// As for [`aggregation`].
pub fn aggregation_without_rewinding(switch: &Switch) -> Result<Solution, Error> {
    solve(&Model::new(switch)?, Rewinding::Never)
}

fn solve(model: &Model, rewinding: Rewinding) -> Result<Solution, Error> {
    if model.ports == 1 || model.load < IDLE_LOAD {
        return Ok(without_contention(model));
    }
    let budget = &mut cost::budget(model, rewinding)?;
    // `blocks[i - 1]` holds i queues.
    let mut blocks = vec![Block::queue(model)];
    for queues in 2..model.ports {
        let grown = grow(model, &blocks[queues - 2], &blocks[0], None, budget)?;
        blocks.push(grown);
        if rewinding == Rewinding::Never && queues > 2 {
            blocks[queues - 2].forget();
        }
    }
    if rewinding == Rewinding::Once {
        rewind(model, &mut blocks, budget)?;
    }
    let whole = Pair::new(model, &blocks[model.ports - 2], &blocks[0]);
    Ok(measure(&whole, &steady(&whole, None, budget)?))
}

/// §IV-C: builds each block again, with the drops that the rest of the switch causes in it.
fn rewind(model: &Model, blocks: &mut [Block], budget: &mut Budget) -> Result<(), Error> {
    for queues in 2..model.ports {
        let rest = model.ports - queues;
        let whole = Pair::new(model, &blocks[queues - 1], &blocks[rest - 1]);
        let others = whole.interference(&steady(&whole, None, budget)?);
        blocks[queues - 1] = grow(
            model,
            &blocks[queues - 2],
            &blocks[0],
            Some(&others),
            budget,
        )?;
    }
    Ok(())
}

/// One step of the induction: `block` and `queue` as one block.
fn grow(
    model: &Model,
    block: &Block,
    queue: &Block,
    others: Option<&Interference>,
    budget: &mut Budget,
) -> Result<Block, Error> {
    let pair = Pair::new(model, block, queue);
    let steady = steady(&pair, others, budget)?;
    let mut grown = merge::merge(&pair, &steady);
    if model.bursts.is_none() {
        grown.guess = Some(bernoulli::next_guess(&pair, &steady));
    }
    Ok(grown)
}

fn steady(
    pair: &Pair,
    others: Option<&Interference>,
    budget: &mut Budget,
) -> Result<Steady, Error> {
    match pair.model.bursts {
        None => bernoulli::steady(pair, budget),
        Some(bursts) => on_off::steady(pair, bursts, others, budget),
    }
}

/// Eq. 17, 19 and 20. Eq. 17 must run over the S_m above the pool and be divided by the offered
/// rate.
fn measure(whole: &Pair, steady: &Steady) -> Solution {
    let model = whole.model;
    let mut occupancy = vec![0.0; model.pool + 1];
    for layer in steady.stored.chunks(whole.stored.len()) {
        for (&state, mass) in whole.stored.states.iter().zip(layer) {
            occupancy[whole.cells(state)] += mass;
        }
    }
    let mut dropped = 0.0;
    for layer in steady.intermediate.chunks(whole.intermediate.len()) {
        for (&state, mass) in whole.intermediate.states.iter().zip(layer) {
            dropped += mass * whole.cells(state).saturating_sub(model.pool) as f64;
        }
    }
    let offered = model.inputs as f64 * model.load;
    Solution {
        loss: (dropped / offered).min(1.0),
        mean_delay: mean(&occupancy) / offered,
        occupancy,
    }
}

/// With one port or no load, every cell leaves at its first chance.
fn without_contention(model: &Model) -> Solution {
    let cell = match model.order {
        Order::ReceiveFirst => LoneCell::Passes,
        Order::TransmitFirst if model.pool > 0 => LoneCell::Waits,
        Order::TransmitFirst => LoneCell::IsLost,
    };
    let mut occupancy = point_mass(0, model.pool + 1);
    if cell == LoneCell::Waits {
        // The pool holds the last slot's arrivals.
        for (cells, mass) in occupancy.iter_mut().enumerate().take(model.inputs + 1) {
            *mass =
                model
                    .pascal
                    .binomial_by_powers(model.inputs, cells, model.load, 1.0 - model.load);
        }
    }
    cell.solution(occupancy)
}
