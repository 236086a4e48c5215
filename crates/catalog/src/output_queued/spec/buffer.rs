//! The room for packets that wait. The packet that is being sent takes none.

use strum::{VariantArray, VariantNames};
use switchlab_scenario::declared::{Count, CountOrSize, Declared, Word};
use switchlab_scenario::model::{Key, KeyError, Keys};

use crate::limits::MOST_BUFFER;
use crate::traffic::classes::ByClass;
use crate::traffic::timing::{Timing, plain, whole_bytes};

const BUFFER: Declared<CountOrSize> = Declared::new(
    "model.buffer",
    CountOrSize(Count(0, MOST_BUFFER)),
    "The packets that may wait at an output, beside the one being sent; with a link rate, also \
     their size, such as \"128 KiB\". No limit if left out.",
);
const SCOPE: Declared<Word<Scope>> = Declared::new(
    "model.buffer_scope",
    Word::ANY,
    "Whether each output has such a buffer, or each class at each output.",
)
.or("\"output\"");

pub(super) fn keys() -> Vec<Key> {
    vec![BUFFER.key(), SCOPE.key()]
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Buffer {
    Unlimited,
    Packets(u32, Scope),
    Bytes(u64, Scope),
    Shared(Pool),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, VariantArray, VariantNames)]
#[strum(serialize_all = "kebab-case")]
pub(crate) enum Scope {
    Output,
    Class,
}

/// One buffer for all outputs. A packet takes whole cells, and each class at each output is a
/// queue.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Pool {
    pub cells: u32,
    /// In bytes.
    pub cell_size: f64,
    pub policy: PoolPolicy,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum PoolPolicy {
    RandomPushout,
    TailDrop,
    StaticThreshold { cells: u32 },
    DynamicThreshold { alphas: ByClass<f64> },
    LongestQueueDrop,
}

impl Buffer {
    pub(super) fn read(keys: &Keys, timing: Timing) -> Result<Self, KeyError> {
        let Some(field) = BUFFER.given(keys) else {
            return Ok(Self::Unlimited);
        };
        let scope = SCOPE.read_or_default(keys)?;
        if timing.line().is_none() {
            plain(&field)?;
        } else if field.value.is_str() {
            return Ok(Self::Bytes(whole_bytes(&field)?, scope));
        }
        Ok(Self::Packets(BUFFER.read(keys)?, scope))
    }

    pub fn is_finite(&self) -> bool {
        *self != Self::Unlimited
    }
}
