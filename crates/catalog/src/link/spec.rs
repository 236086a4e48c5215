//! The keys of the link, and their values.

use strum::{VariantArray, VariantNames};
use switchlab_scenario::declared::{Checked, Count, DISTRIBUTION, Declared, NON_NEGATIVE, Word};
use switchlab_scenario::distribution::DistributionSpec;
use switchlab_scenario::model::{Key, KeyError, Keys, Rate, Shape};

/// The most bursts that a link may carry or be offered.
const MOST_BURSTS: u32 = 10_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, VariantArray, VariantNames)]
#[strum(serialize_all = "kebab-case")]
enum Kind {
    Poisson,
}

const CAPACITY: Declared<Count> = Declared::new(
    "model.capacity",
    Count(0, MOST_BURSTS),
    "C, the most bursts that the link carries without loss.",
);
const BUFFER: Declared<Checked<f64>> = Declared::new(
    "model.buffer",
    NON_NEGATIVE,
    "The volume that may wait for the link, in bursts × time units.",
)
.or("0");
const KIND: Declared<Word<Kind>> =
    Declared::new("traffic.kind", Word::ANY, "How bursts arrive.").or("\"poisson\"");
const RATE: Declared<Checked<Rate>> = Declared::new(
    "traffic.rate",
    Checked(Shape::Number, |field| field.rate()),
    "Bursts in a unit of time.",
);
const BURST_DURATION: Declared<Checked<DistributionSpec>> = Declared::new(
    "traffic.burst_duration",
    DISTRIBUTION,
    "How long a burst lasts.",
)
.or("{ kind = \"exponential\", mean = 1 }");

pub(super) fn keys() -> Vec<Key> {
    vec![
        CAPACITY.key(),
        BUFFER.key(),
        KIND.key(),
        RATE.key(),
        BURST_DURATION.key(),
    ]
}

#[derive(Clone, Debug)]
pub(super) struct Spec {
    pub capacity: u32,
    pub buffer: f64,
    pub rate: Rate,
    pub burst_duration: DistributionSpec,
}

impl Spec {
    pub fn read(keys: &Keys) -> Result<Self, KeyError> {
        let capacity = CAPACITY.read(keys)?;
        let buffer = BUFFER.read_or_default(keys)?;
        let Kind::Poisson = KIND.read(keys)?;
        let rate = RATE.read(keys)?;
        let burst_duration = BURST_DURATION.read(keys)?;
        if rate.get() * burst_duration.mean() > MOST_BURSTS.into() {
            return Err(RATE.field(keys)?.error(format!(
                "times the mean duration is above the limit of {MOST_BURSTS} active bursts"
            )));
        }
        Ok(Self {
            capacity,
            buffer,
            rate,
            burst_duration,
        })
    }
}
