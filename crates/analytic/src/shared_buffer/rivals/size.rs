//! The dimensions of a model's chain, and the limits on them.

use std::ops::Range;

use crate::shared_buffer::{Switch, Traffic};
use crate::{Error, allowance};

/// The limit on one chain's work, in steps of about a nanosecond.
const STEPS: f64 = 3e9;
/// The limit on the floats in the tables.
const FLOATS: f64 = 3e7;
/// A chain settles in about this many times the time that a queue takes to forget its start.
const SETTLING_FACTOR: f64 = 20.0;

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
    /// The nominal nanoseconds of a slot.
    pub slot_cost: f64,
    /// The slots that the iteration may take.
    pub slots: usize,
}

/// The dimensions of [`Size`] as floats, which cannot overflow.
struct Dimensions {
    queues: f64,
    wavelengths: f64,
    inputs: f64,
    pool: f64,
    rows: f64,
    levels: f64,
    width: f64,
}

/// What a chain is expected to take.
struct Cost {
    /// The steps that build its tables.
    setup: f64,
    /// The steps of one slot.
    slot: f64,
    floats: f64,
}

impl Dimensions {
    fn new(switch: &Switch, scope: Scope, summary: Summary) -> Self {
        let ports = f64::from(switch.ports);
        let wavelengths = f64::from(switch.wavelengths);
        let inputs = ports * wavelengths;
        let pool = f64::from(switch.buffer) * wavelengths;
        let span = pool + inputs + 1.0;
        let queues = match scope {
            Scope::Block => ports,
            Scope::TaggedAndBlock => ports - 1.0,
            Scope::Tagged => 0.0,
        };
        Self {
            queues,
            wavelengths,
            inputs,
            pool,
            rows: if scope == Scope::Block { 1.0 } else { span },
            levels: if scope == Scope::Tagged { 1.0 } else { span },
            width: match summary {
                Summary::Cells => 1.0,
                Summary::CellsAndBusyQueues => queues + 1.0,
            },
        }
    }

    fn cost(&self, traffic: Traffic, scope: Scope, summary: Summary) -> Cost {
        let Self {
            queues,
            wavelengths,
            inputs,
            rows,
            levels,
            width,
            ..
        } = *self;
        // The states that one state of the block can reach by sending.
        let targets = match summary {
            Summary::Cells => (queues * wavelengths + 1.0).min(levels),
            Summary::CellsAndBusyQueues => {
                (queues / 2.0 + 1.0) * (queues * (wavelengths - 1.0) / 3.0 + 1.0)
            }
        };
        let block_setup = match summary {
            Summary::Cells => queues * levels * levels * (8.0 + targets / 4.0),
            Summary::CellsAndBusyQueues => 100.0 * levels * (queues + 1.0) * targets,
        };
        let phases = match traffic {
            Traffic::Bernoulli(_) => 1.0,
            Traffic::OnOff { .. } => (inputs + 1.0) * (inputs + 2.0) / 2.0,
        };
        // The passes over a distribution that a slot's arrivals take.
        let receiving = match traffic {
            Traffic::Bernoulli(_) => inputs,
            Traffic::OnOff { .. } => phases / 2.0,
        };
        let entries = rows * levels * width;
        // With two components, only the triangle S + Z < span is in use.
        let used = if scope == Scope::TaggedAndBlock {
            entries / 2.0
        } else {
            entries
        };
        let phase_slot =
            used * (receiving + targets + 6.0) + rows * (receiving + 4.0) * 10.0 + 50.0;
        Cost {
            setup: block_setup + phases * phases * phases * 4.0,
            slot: phases * phase_slot,
            floats: (2.0 * phases + 2.0) * entries
                + phases * phases
                + 3.0 * levels * width * (targets + 3.0),
        }
    }
}

/// A queue forgets its start in about (1 − ρ)⁻² bursts, or sooner if the pool is small.
fn expected_slots(switch: &Switch) -> f64 {
    let burst = match switch.traffic {
        Traffic::Bernoulli(_) => 1.0,
        Traffic::OnOff { burst_length, .. } => burst_length,
    };
    let bursts = (1.0 - switch.traffic.load())
        .powi(-2)
        .min(f64::from(switch.buffer));
    SETTLING_FACTOR * burst * (1.0 + bursts)
}

impl Size {
    /// Refuses a chain that is not expected to settle within the limits.
    pub fn new(switch: &Switch, scope: Scope, summary: Summary) -> Result<Self, Error> {
        let dimensions = Dimensions::new(switch, scope, summary);
        let cost = dimensions.cost(switch.traffic, scope, summary);
        let slots = (STEPS - cost.setup) / cost.slot;
        if cost.floats > FLOATS || slots < expected_slots(switch) {
            return Err(too_large());
        }
        allowance::spend(cost.setup)?;
        allowance::afford(cost.slot * expected_slots(switch))?;
        Ok(Self {
            slot_cost: cost.slot,
            scope,
            queues: dimensions.queues as usize,
            wavelengths: dimensions.wavelengths as usize,
            inputs: dimensions.inputs as usize,
            pool: dimensions.pool as usize,
            rows: dimensions.rows as usize,
            levels: dimensions.levels as usize,
            width: dimensions.width as usize,
            slots: slots as usize,
        })
    }

    /// The length of a row: the block's states.
    pub fn stride(&self) -> usize {
        self.levels * self.width
    }

    /// For each Z, the places of the states that have S + Z ≤ `total`.
    pub fn rows_within(&self, total: usize) -> impl Iterator<Item = Range<usize>> {
        (0..self.rows.min(total + 1)).map(move |z| {
            let start = z * self.stride();
            start..start + self.levels.min(total - z + 1) * self.width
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
