//! The shared buffer with a link rate: an output-queued switch whose outputs share one pool.

use switchlab_scenario::declared::{CountOrSize, Declared};
use switchlab_scenario::model::{Key, KeyError, Keys, Shape};

use super::spec::{ALPHA, BUFFER, POLICY, PORTS, PolicyKind, THRESHOLD};
use crate::output_queued::spec::{Pool, PoolPolicy, Spec, keys_beside_buffer};
use crate::traffic::classes::{ByClass, by_class};
use crate::traffic::timing::whole_bytes;

const CELL_SIZE: Declared<Shape> = Declared::new(
    "model.cell_size",
    Shape::Text,
    "With a link rate: the pool is made of cells of this size, and a packet takes whole cells.",
)
.or("\"1 B\"");

/// A full pool and one more packet fit a `u32`.
const MOST_CELLS: u64 = 2_000_000_000;

pub(super) fn keys() -> Vec<Key> {
    [vec![CELL_SIZE.key()], keys_beside_buffer()].concat()
}

pub(super) fn read(keys: &Keys) -> Result<Spec, KeyError> {
    let ports = PORTS.read(keys)?;
    let field = CELL_SIZE.field(keys)?;
    let cell_size = whole_bytes(&field)?;
    if cell_size == 0 {
        return Err(field.expected("a size of at least 1 B"));
    }
    let cells = cells_in(BUFFER, keys, cell_size)?;
    let policy = match POLICY.read(keys)? {
        PolicyKind::RandomPushout => PoolPolicy::RandomPushout,
        PolicyKind::TailDrop => PoolPolicy::TailDrop,
        PolicyKind::StaticThreshold if THRESHOLD.is_given(keys) => PoolPolicy::StaticThreshold {
            cells: cells_in(THRESHOLD, keys, cell_size)?,
        },
        PolicyKind::StaticThreshold => PoolPolicy::StaticThreshold {
            cells: cells / ports,
        },
        PolicyKind::DynamicThreshold => PoolPolicy::DynamicThreshold {
            alphas: alphas(keys)?,
        },
        PolicyKind::LongestQueueDrop => PoolPolicy::LongestQueueDrop,
    };
    let pool = Pool {
        cells,
        cell_size: cell_size as f64,
        policy,
    };
    Spec::read_with_pool(keys, ports as usize, pool)
}

/// The whole cells in a size. A bare number counts cells, if their size is given.
fn cells_in(key: Declared<CountOrSize>, keys: &Keys, cell_size: u64) -> Result<u32, KeyError> {
    let field = key.field(keys)?;
    if !field.value.is_str() && CELL_SIZE.is_given(keys) {
        return key.read(keys);
    }
    let cells = whole_bytes(&field)? / cell_size;
    if cells > MOST_CELLS {
        return Err(field
            .error("has more than the limit of 2e9 cells")
            .help("give a larger `cell_size`"));
    }
    Ok(cells as u32)
}

/// One for all classes, or a table in which a class that is left out has 1.
fn alphas(keys: &Keys) -> Result<ByClass<f64>, KeyError> {
    let field = ALPHA.field(keys)?;
    if !field.value.is_table() {
        return Ok([field.positive()?; _]);
    }
    Ok(by_class(&field, |alpha| alpha.positive())?.map(|alpha| alpha.unwrap_or(1.0)))
}
