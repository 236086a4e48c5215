//! The keys of the shared buffer, and their values.

use strum::{VariantArray, VariantNames};
use switchlab_scenario::declared::{Count, CountOrSize, Declared, Word};
use switchlab_scenario::model::{Key, KeyError, Keys, Shape};

use crate::limits::{MOST_BUFFER, MOST_PORTS};
use crate::traffic::keys::Reader;
use crate::traffic::spec::Traffic;
use crate::traffic::timing::{Timing, plain};

pub(super) const PORTS: Declared<Count> = Declared::new(
    "model.ports",
    Count(1, MOST_PORTS),
    "The number of input ports, and of outputs.",
);
pub(super) const BUFFER: Declared<CountOrSize> = Declared::new(
    "model.buffer",
    CountOrSize(Count(0, MOST_BUFFER)),
    "The pool holds this many cells for each wavelength; with a link rate, also a size such as \
     \"16 MB\".",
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
pub(super) const POLICY: Declared<Word<PolicyKind>> =
    Declared::new("model.policy", Word::ANY, "Which cells are dropped.").or("\"random-pushout\"");
pub(super) const THRESHOLD: Declared<CountOrSize> = Declared::new(
    "model.threshold",
    CountOrSize(Count(0, MOST_BUFFER)),
    "For static-threshold: the most cells in a queue, or with a link rate their size. The pool \
     over the ports, rounded down, if left out.",
);
pub(super) const ALPHA: Declared<Shape> = Declared::new(
    "model.alpha",
    Shape::Other,
    "For dynamic-threshold: a queue may grow while it is shorter than alpha times the free room. \
     With a link rate, also one for each class, as in { 0 = 0.5, 6 = 4 }; 1 for the others.",
)
.or("1");

pub(super) fn keys() -> Vec<Key> {
    vec![
        PORTS.key(),
        BUFFER.key(),
        WAVELENGTHS.key(),
        ORDER.key(),
        POLICY.key(),
        THRESHOLD.key(),
        ALPHA.key(),
    ]
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, VariantArray, VariantNames)]
#[strum(serialize_all = "kebab-case")]
pub(super) enum Order {
    ReceiveFirst,
    TransmitFirst,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, VariantArray, VariantNames)]
#[strum(serialize_all = "kebab-case")]
pub(super) enum PolicyKind {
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
        plain(&BUFFER.field(keys)?)?;
        let buffer = BUFFER
            .as_count()
            .at_most(MOST_BUFFER / wavelengths)
            .read(keys)?;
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
            alpha: ALPHA.field(keys)?.positive()?,
        },
        PolicyKind::LongestQueueDrop => Policy::LongestQueueDrop,
    })
}
