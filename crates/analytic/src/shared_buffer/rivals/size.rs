//! The dimensions of a model's chain, and the limits on them.

use crate::Error;
use crate::shared_buffer::{Switch, Traffic};

/// The limit on one chain's work, in steps of about a nanosecond.
const STEPS: f64 = 3e9;
/// The limit on the floats in the tables.
const FLOATS: f64 = 3e7;

/// The queues that a chain follows.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Scope {
    /// All N as a block.
    Block,
    /// One queue, and the other N − 1 as a block.
    TaggedAndBlock,
    /// One queue that has the pool to itself.
    Tagged,
}

/// What a chain knows of its block.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Summary {
    Cells,
    CellsAndBusyQueues,
}

pub(super) struct Size {
    pub scope: Scope,
    /// The queues in the block.
    pub queues: usize,
    pub wavelengths: usize,
    pub inputs: usize,
    pub pool: usize,
    /// The numbers of values of Z (the tagged queue), S and U within a slot.
    pub rows: usize,
    pub levels: usize,
    pub width: usize,
    /// The slots that the iteration may take.
    pub slots: usize,
}

impl Size {
    /// Refuses a chain that is not expected to settle within the limits.
    pub fn new(switch: &Switch, scope: Scope, summary: Summary) -> Result<Self, Error> {
        let [ports, buffer, k] = [switch.ports, switch.buffer, switch.wavelengths].map(f64::from);
        let inputs = ports * k;
        let pool = buffer * k;
        let span = pool + inputs + 1.0;
        let (queues, rows, levels) = match scope {
            Scope::Block => (ports, 1.0, span),
            Scope::TaggedAndBlock => (ports - 1.0, span, span),
            Scope::Tagged => (0.0, span, 1.0),
        };
        let (width, targets, setup) = match summary {
            Summary::Cells => {
                let targets = (queues * k + 1.0).min(levels);
                (
                    1.0,
                    targets,
                    queues * levels * levels * (8.0 + targets / 4.0),
                )
            }
            Summary::CellsAndBusyQueues => {
                let targets = (queues / 2.0 + 1.0) * (queues * (k - 1.0) / 3.0 + 1.0);
                (
                    queues + 1.0,
                    targets,
                    100.0 * levels * (queues + 1.0) * targets,
                )
            }
        };
        let (load, burst, phases, receiving) = match switch.traffic {
            Traffic::Bernoulli(load) => (load.get(), 1.0, 1.0, inputs),
            Traffic::OnOff { load, burst_length } => {
                let phases = (inputs + 1.0) * (inputs + 2.0) / 2.0;
                (load.get(), burst_length, phases, phases / 2.0)
            }
        };
        let entries = rows * levels * width;
        // With two components, only the triangle S + Z < span is in use.
        let used = if scope == Scope::TaggedAndBlock {
            entries / 2.0
        } else {
            entries
        };
        let slot =
            phases * (used * (receiving + targets + 6.0) + rows * (receiving + 4.0) * 10.0 + 50.0);
        let setup = setup + phases * phases * phases * 4.0;
        let floats = (2.0 * phases + 2.0) * entries
            + phases * phases
            + 3.0 * levels * width * (targets + 3.0);
        let slots = (STEPS - setup) / slot;
        // A queue forgets its start in about (1 − ρ)⁻² bursts, or sooner if the pool is small.
        let expected = 20.0 * burst * (1.0 + (1.0 - load).powi(-2).min(buffer));
        if floats > FLOATS || slots < expected {
            return Err(too_large());
        }
        Ok(Self {
            scope,
            queues: queues as usize,
            wavelengths: k as usize,
            inputs: inputs as usize,
            pool: pool as usize,
            rows: rows as usize,
            levels: levels as usize,
            width: width as usize,
            slots: slots as usize,
        })
    }

    /// The length of a row: the block's states.
    pub fn stride(&self) -> usize {
        self.levels * self.width
    }

    /// For each Z, where its row starts, and how many of its states have S + Z ≤ `total`.
    pub fn rows_within(&self, total: usize) -> impl Iterator<Item = (usize, usize)> {
        (0..self.rows.min(total + 1)).map(move |z| {
            (
                z * self.stride(),
                self.levels.min(total - z + 1) * self.width,
            )
        })
    }
}

pub(super) fn too_large() -> Error {
    Error::TooLarge(
        "this model would take more than a few seconds or 300 MB: try fewer ports, a smaller \
         buffer or shorter bursts"
            .into(),
    )
}
