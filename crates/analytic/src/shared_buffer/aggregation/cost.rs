//! The limits on time and memory. Times are rough nanoseconds, fitted to runs on one core.

use super::block::Shape;
use super::fixed_point::WINDOW;
use super::model::{Model, Rewinding};
use super::pair::{Interference, Pair};
use crate::Error;
use crate::numerics::{Budget, Limit};

const MOST_TIME: f64 = 1e10;
const MOST_BYTES: f64 = 5e8;
/// The number of steps is only a guess, so a run that has begun may take this many times as long.
const SLACK: f64 = 2.0;
/// The time of a step, whatever its size.
const STEP_OVERHEAD: f64 = 2e3;

const TOO_LARGE: &str =
    "the Aggregation model of this switch would take more than the limit of about 10 s or 500 MB";
const UNSETTLED: &str =
    "the Aggregation model of this switch does not settle within its time limit";

/// The chain of two blocks, by their numbers of queues.
#[derive(Clone, Copy)]
struct Stage {
    first: usize,
    second: usize,
    pool: Pool,
}

/// Who competes for the pool in a chain of two blocks.
#[derive(Clone, Copy)]
enum Pool {
    /// The two have it to themselves.
    Own,
    /// The other queues push cells out too, as in the rewinding.
    Shared,
}

/// The cost of the chain of two blocks.
struct Cost {
    step: f64,
    merge: f64,
    working_bytes: f64,
    block_bytes: f64,
}

impl Cost {
    fn new(model: &Model, stage: Stage) -> Self {
        let Stage {
            first,
            second,
            pool,
        } = stage;
        let k = model.wavelengths;
        let states = |limit: usize| {
            let other = Shape::new(model, second);
            let with = |cells: usize| {
                (cells.min(first * k) - cells.min(k) + 1) * other.up_to(limit - cells)
            };
            (0..=limit).map(with).sum::<usize>() as f64
        };
        let stored = states(model.pool);
        let intermediate = states(model.pool + model.inputs);
        let counts = (model.inputs + 1) as f64;
        let splits = counts * (counts + 1.0) / 2.0;
        let layers = match model.bursts {
            None => 1.0,
            Some(_) if first + second == model.ports => splits,
            Some(_) => splits * (counts + 2.0) / 3.0,
        };
        // The typical lengths of a row of CB and of CT.
        let spread = |queues: usize| 1.0 + ((queues - 1) * k).min(model.pool) as f64 / 4.0;
        let moves = |queues: usize| spread(queues) * (1.0 + ((queues - 1) * k) as f64 / 4.0);
        let thinning = counts.min(model.pool as f64 + 1.0) * spread(first) * spread(second);
        let dropping = match pool {
            Pool::Own => intermediate - stored,
            Pool::Shared => intermediate * counts / 3.0,
        };
        let serving = match model.bursts {
            None => stored * counts * (counts / 2.0 + moves(first)) + intermediate * splits / 8.0,
            Some(_) => stored * (4.0 * (moves(first) + moves(second)) + layers / 8.0),
        };
        let merged = Shape::new(model, first + second);
        let ct = (model.conditions() * merged.up_to(model.pool)) as f64 * moves(first + second);
        let cb = (model.drop_conditions() * merged.len()) as f64 * counts * spread(first + second);
        Self {
            step: layers
                * (0.6 * serving + 0.5 * dropping * thinning + 30.0 * stored + 3.0 * intermediate),
            merge: 3.0 * layers.max(splits) * stored * (moves(first) + 4.0)
                + layers * intermediate * counts * thinning,
            working_bytes: 8.0
                * (layers * (stored * (2 * WINDOW + 4) as f64 + intermediate + layers)
                    + 6.0 * intermediate),
            block_bytes: 32.0 * (ct + cb),
        }
    }
}

/// The steps that a chain is expected to take, from the time that a queue takes to forget its
/// length.
fn expected_steps(model: &Model) -> f64 {
    let burst = model.bursts.map_or(1.0, |bursts| 1.0 / bursts.stop);
    let depth = (model.pool / model.wavelengths) as f64;
    let reach = depth.min(burst / (1.0 - model.load));
    30.0 + depth + 6.0 * reach + 0.1 * reach * reach + 20.0 * burst.sqrt() + 2.0 * burst
}

/// The budget of a call. It refuses at once a switch that is expected to pass a limit.
pub(super) fn budget(model: &Model, rewinding: Rewinding) -> Result<Budget, Error> {
    let expected_time = Limit::new(MOST_TIME, TOO_LARGE);
    let budget = Budget::with_limits(
        Limit::new(SLACK * MOST_TIME, UNSETTLED),
        Limit::new(MOST_BYTES, TOO_LARGE),
    );
    let mut time = 0.0;
    let mut block_bytes = 0.0_f64;
    for stage in stages(model.ports, rewinding) {
        let cost = Cost::new(model, stage);
        let is_merged = stage.first + stage.second < model.ports;
        let merging = if is_merged { cost.merge } else { 0.0 };
        time += expected_steps(model) * cost.step + merging;
        // The rewinding needs every block again. The induction alone holds two at a time.
        if is_merged && rewinding == Rewinding::Once {
            block_bytes += cost.block_bytes;
        } else {
            block_bytes = block_bytes.max(2.0 * cost.block_bytes);
        }
        expected_time.check(time)?;
        budget.afford(time)?;
        budget.store(block_bytes + cost.working_bytes)?;
    }
    Ok(budget)
}

/// The chains that a call solves.
fn stages(ports: usize, rewinding: Rewinding) -> Vec<Stage> {
    let stage = |first, second, pool| Stage {
        first,
        second,
        pool,
    };
    let mut stages: Vec<Stage> = (1..ports).map(|first| stage(first, 1, Pool::Own)).collect();
    if rewinding == Rewinding::Once {
        for queues in 2..ports {
            stages.push(stage(queues, ports - queues, Pool::Own));
            stages.push(stage(queues - 1, 1, Pool::Shared));
        }
    }
    stages
}

/// The price of one step of the chain of `pair`.
pub(super) fn step_cost(pair: &Pair, others: Option<&Interference>) -> f64 {
    let stage = Stage {
        first: pair.first.shape.queues,
        second: pair.second.shape.queues,
        pool: if others.is_some() {
            Pool::Shared
        } else {
            Pool::Own
        },
    };
    STEP_OVERHEAD + Cost::new(pair.model, stage).step
}
