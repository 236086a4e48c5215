//! The limits on time and memory. Times are rough nanoseconds, fitted to runs on one core.

use super::block::Shape;
use super::fixed_point::WINDOW;
use super::model::Model;
use crate::Error;

const MOST_TIME: f64 = 1e10;
const MOST_BYTES: f64 = 5e8;

/// The cost of the chain of two blocks.
struct Cost {
    step: f64,
    merge: f64,
    working_bytes: f64,
    block_bytes: f64,
}

impl Cost {
    fn new(model: &Model, first: usize, second: usize, rewound: bool) -> Self {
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
        let dropping = if rewound {
            intermediate * counts / 3.0
        } else {
            intermediate - stored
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

/// The time that a call has left.
pub(super) struct Effort<'a> {
    model: &'a Model,
    left: f64,
    step: f64,
}

impl<'a> Effort<'a> {
    /// Refuses at once a switch that is expected to pass a limit.
    pub fn new(model: &'a Model, rewind: bool) -> Result<Self, Error> {
        let ports = model.ports;
        let induction = (1..ports).map(|first| (first, 1, false));
        let rewinding = (2..ports)
            .filter(|_| rewind)
            .flat_map(|i| [(i, ports - i, false), (i - 1, 1, true)]);
        let mut time = 0.0;
        let mut blocks = 0.0;
        for (first, second, rewound) in induction.chain(rewinding) {
            let cost = Cost::new(model, first, second, rewound);
            time += expected_steps(model) * cost.step
                + if first + second < ports {
                    cost.merge
                } else {
                    0.0
                };
            blocks = if rewind && first + second < ports {
                blocks + cost.block_bytes
            } else {
                f64::max(blocks, 2.0 * cost.block_bytes)
            };
            if time > MOST_TIME || blocks + cost.working_bytes > MOST_BYTES {
                return Err(Error::TooLarge(
                    "the Aggregation model of this switch would take more than the limit of about \
                     10 s or 500 MB"
                        .into(),
                ));
            }
        }
        // The number of steps is only a guess, so a run that has begun gets some slack.
        Ok(Self {
            model,
            left: 2.0 * MOST_TIME,
            step: 0.0,
        })
    }

    /// Prices the steps of the chain of two blocks with these numbers of queues.
    pub fn begin(&mut self, first: usize, second: usize, rewound: bool) {
        self.step = 2e3 + Cost::new(self.model, first, second, rewound).step;
    }

    /// Pays for one step.
    pub fn step(&mut self) -> Result<(), Error> {
        self.left -= self.step;
        if self.left < 0.0 {
            return Err(Error::TooLarge(
                "the Aggregation model of this switch does not settle within its time limit".into(),
            ));
        }
        Ok(())
    }
}
