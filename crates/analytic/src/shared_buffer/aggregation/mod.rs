//! The Aggregation model: queues join a block one at a time, and the block remembers only its
//! cells S and the number U of them that are ready to leave. Equation numbers are the paper's.

mod bernoulli;
mod block;
mod effort;
mod fixed_point;
mod merge;
mod model;
mod on_off;
mod pair;

use super::{Order, Solution, Switch};
use crate::Error;
use block::Block;
use effort::Effort;
use model::Model;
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
    solve(&model, model.bursts.is_some())
}

/// [`aggregation`] without the rewinding: each block is solved as if it had the pool to itself.
///
/// # Errors
///
/// As for [`aggregation`].
pub fn aggregation_without_rewinding(switch: &Switch) -> Result<Solution, Error> {
    solve(&Model::new(switch)?, false)
}

fn solve(model: &Model, rewind: bool) -> Result<Solution, Error> {
    if model.ports == 1 || model.load < IDLE_LOAD {
        return Ok(without_contention(model));
    }
    let mut effort = Effort::new(model, rewind)?;
    // `blocks[i - 1]` holds i queues.
    let mut blocks = vec![Block::queue(model)];
    for queues in 2..model.ports {
        blocks.push(grow(
            model,
            &blocks[queues - 2],
            &blocks[0],
            None,
            &mut effort,
        )?);
        if !rewind && queues > 2 {
            blocks[queues - 2].forget();
        }
    }
    if rewind {
        for queues in 2..model.ports {
            let whole = Pair::new(
                model,
                &blocks[queues - 1],
                &blocks[model.ports - queues - 1],
            );
            let others = whole.interference(&steady(&whole, None, &mut effort)?);
            blocks[queues - 1] = grow(
                model,
                &blocks[queues - 2],
                &blocks[0],
                Some(&others),
                &mut effort,
            )?;
        }
    }
    let whole = Pair::new(model, &blocks[model.ports - 2], &blocks[0]);
    Ok(measure(&whole, &steady(&whole, None, &mut effort)?))
}

/// One step of the induction: `block` and `queue` as one block.
fn grow(
    model: &Model,
    block: &Block,
    queue: &Block,
    others: Option<&Interference>,
    effort: &mut Effort,
) -> Result<Block, Error> {
    let pair = Pair::new(model, block, queue);
    let steady = steady(&pair, others, effort)?;
    let mut grown = merge::merge(&pair, &steady);
    grown.guess = model
        .bursts
        .is_none()
        .then(|| bernoulli::next_guess(&pair, &steady));
    Ok(grown)
}

fn steady(
    pair: &Pair,
    others: Option<&Interference>,
    effort: &mut Effort,
) -> Result<Steady, Error> {
    effort.begin(
        pair.first.shape.queues,
        pair.second.shape.queues,
        others.is_some(),
    );
    match pair.model.bursts {
        None => bernoulli::steady(pair, effort),
        Some(bursts) => on_off::steady(pair, bursts, others, effort),
    }
}

/// Eq. 17, 19 and 20. Eq. 17 must run over the S_m above the pool and be divided by the offered
/// rate.
fn measure(whole: &Pair, steady: &Steady) -> Solution {
    let model = whole.model;
    let mut occupancy = vec![0.0; model.pool + 1];
    for layer in steady.stored.chunks(whole.stored.len()) {
        for (&(a, b), mass) in whole.stored.states.iter().zip(layer) {
            occupancy[whole.cells(a, b)] += mass;
        }
    }
    let mut dropped = 0.0;
    for layer in steady.intermediate.chunks(whole.intermediate.len()) {
        for (&(a, b), mass) in whole.intermediate.states.iter().zip(layer) {
            dropped += mass * whole.cells(a, b).saturating_sub(model.pool) as f64;
        }
    }
    let offered = model.inputs as f64 * model.load;
    let mean: f64 = occupancy
        .iter()
        .enumerate()
        .map(|(cells, mass)| cells as f64 * mass)
        .sum();
    Solution {
        loss: (dropped / offered).min(1.0),
        mean_delay: mean / offered,
        occupancy,
    }
}

/// With one port or no load, every cell leaves at its first chance.
fn without_contention(model: &Model) -> Solution {
    let waits = model.order == Order::TransmitFirst;
    let mut occupancy = vec![0.0; model.pool + 1];
    if waits && model.pool > 0 {
        for (cells, mass) in occupancy.iter_mut().enumerate().take(model.inputs + 1) {
            *mass = model.binomial(model.inputs, cells, model.load, 1.0 - model.load);
        }
        return Solution {
            loss: 0.0,
            mean_delay: 1.0,
            occupancy,
        };
    }
    occupancy[0] = 1.0;
    Solution {
        loss: f64::from(waits),
        mean_delay: 0.0,
        occupancy,
    }
}
