//! The keys of the shared buffer, and their values.

use strum::{VariantArray, VariantNames};
use switchlab_scenario::declared::{Checked, Count, Declared, POSITIVE, Word};
use switchlab_scenario::model::{Key, KeyError, Keys};

use crate::limits::{MOST_BUFFER, MOST_PORTS};
use crate::traffic::keys::{self as traffic, Reader};
use crate::traffic::spec::Traffic;
use crate::traffic::timing::Timing;

const PORTS: Declared<Count> = Declared::new(
    "model.ports",
    Count(1, MOST_PORTS),
    "The number of input ports, and of outputs.",
);
const BUFFER: Declared<Count> = Declared::new(
    "model.buffer",
    Count(0, MOST_BUFFER),
    "The pool holds this many cells for each wavelength.",
);
const WAVELENGTHS: Declared<Count> = Declared::new(
    "model.wavelengths",
    Count(1, MOST_PORTS),
    "Each port has this many inputs with the port's traffic, and sends this many cells a slot.",
)
.or("1");
const ORDER: Declared<Word<Order>> = Declared::new(
    "model.order",
    Word::ANY,
    "Whether a cell may leave in its arrival slot.",
)
.or("\"receive-first\"");
const POLICY: Declared<Word<PolicyKind>> =
    Declared::new("model.policy", Word::ANY, "Which cells are dropped.").or("\"random-pushout\"");
const THRESHOLD: Declared<Count> = Declared::new(
    "model.threshold",
    Count(0, MOST_BUFFER),
    "For static-threshold: the most cells in a queue. The pool over the ports, rounded down, if \
     left out.",
);
const ALPHA: Declared<Checked<f64>> = Declared::new(
    "model.alpha",
    POSITIVE,
    "For dynamic-threshold: a queue may grow while it is shorter than alpha times the free room.",
)
.or("1");

pub(super) fn keys() -> Vec<Key> {
    let own = vec![
        PORTS.key(),
        BUFFER.key(),
        WAVELENGTHS.key(),
        ORDER.key(),
        POLICY.key(),
        THRESHOLD.key(),
        ALPHA.key(),
    ];
    [own, traffic::of_cells()].concat()
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, VariantArray, VariantNames)]
#[strum(serialize_all = "kebab-case")]
pub(super) enum Order {
    ReceiveFirst,
    TransmitFirst,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, VariantArray, VariantNames)]
#[strum(serialize_all = "kebab-case")]
enum PolicyKind {
    RandomPushout,
    TailDrop,
    StaticThreshold,
    DynamicThreshold,
    LongestQueueDrop,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Policy {
    RandomPushout,
    TailDrop,
    StaticThreshold { threshold: u32 },
    DynamicThreshold { alpha: f64 },
    LongestQueueDrop,
}

#[derive(Clone, Debug)]
pub(super) struct Spec {
    pub ports: u32,
    pub wavelengths: u32,
    /// For each wavelength.
    pub buffer: u32,
    pub order: Order,
    pub policy: Policy,
    /// That of one wavelength at each port.
    pub traffic: Traffic,
}

impl Spec {
    pub fn read(keys: &Keys) -> Result<Self, KeyError> {
        let ports = PORTS.read(keys)?;
        let wavelengths = WAVELENGTHS.at_most(MOST_PORTS / ports).read(keys)?;
        let buffer = BUFFER.at_most(MOST_BUFFER / wavelengths).read(keys)?;
        Ok(Self {
            ports,
            wavelengths,
            buffer,
            order: ORDER.read(keys)?,
            policy: read_policy(keys, buffer * wavelengths / ports)?,
            traffic: Reader::new(keys, ports as usize, ports as usize, Timing::Cells).read()?,
        })
    }
}

fn read_policy(keys: &Keys, even_share: u32) -> Result<Policy, KeyError> {
    Ok(match POLICY.read(keys)? {
        PolicyKind::RandomPushout => Policy::RandomPushout,
        PolicyKind::TailDrop => Policy::TailDrop,
        PolicyKind::StaticThreshold => {
            let threshold = THRESHOLD.optional(keys)?.unwrap_or(even_share);
            keys.settle(THRESHOLD.name, threshold.into());
            Policy::StaticThreshold { threshold }
        }
        PolicyKind::DynamicThreshold => Policy::DynamicThreshold {
            alpha: ALPHA.read(keys)?,
        },
        PolicyKind::LongestQueueDrop => Policy::LongestQueueDrop,
    })
}
