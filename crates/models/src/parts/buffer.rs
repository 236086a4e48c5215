//! The room for packets that wait at outputs. The packet that is being sent takes none.

use std::sync::Arc;

use super::policies::Policy;
use crate::packet::PRIORITIES;

/// How much may wait.
#[derive(Clone, Debug)]
pub enum Buffer {
    /// Any amount.
    Unlimited,
    /// This many packets.
    Packets(u32, Scope),
    /// This many bytes.
    Bytes(u64, Scope),
    /// What one pool for all outputs takes.
    Shared(Pool),
}

/// What has a buffer of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    /// Each output; its classes share it.
    Output,
    /// Each class at each output.
    Class,
}

/// A pool of cells, of which each packet takes a whole number. Each class at each output is a
/// queue.
#[derive(Clone, Debug)]
pub struct Pool {
    /// The cells that it holds.
    pub cells: u32,
    /// The bytes in a cell.
    pub cell_size: f64,
    /// For each priority; all are of one kind.
    pub policies: [Arc<dyn Policy>; PRIORITIES as usize],
}

impl Buffer {
    /// Whether it has a limit.
    pub fn is_finite(&self) -> bool {
        !matches!(self, Self::Unlimited)
    }

    /// The bytes that are stored as one.
    pub fn cell_size(&self) -> f64 {
        match self {
            Self::Unlimited | Self::Packets(..) | Self::Bytes(..) => 1.0,
            Self::Shared(pool) => pool.cell_size,
        }
    }

    /// About the packets that one queue can hold, if they have this many bytes on average.
    pub fn packets(&self, mean_bytes: f64) -> Option<f64> {
        match self {
            Self::Unlimited => None,
            Self::Packets(packets, _) => Some(f64::from(*packets)),
            Self::Bytes(bytes, _) => Some(*bytes as f64 / mean_bytes),
            Self::Shared(pool) => {
                Some(f64::from(pool.cells) / (mean_bytes / pool.cell_size).max(1.0))
            }
        }
    }
}
