//! Recorded traffic.

use std::fmt::Debug;
use std::sync::Arc;

use crate::packet::Packet;

/// Somewhere that packets can be read from, again and again, without holding them in memory.
pub trait Recorded: Debug + Send + Sync {
    /// The packets in order of time, the first at time 0.
    fn packets(&self) -> Box<dyn Iterator<Item = Packet> + '_>;
}

/// Recorded packets with what a first reading showed of them.
#[derive(Clone, Debug)]
pub struct Trace {
    /// The packets.
    pub recorded: Arc<dyn Recorded>,
    /// How many there are; at least one.
    pub packets: u64,
    /// The time of the last.
    pub last_time: f64,
    /// Their mean length.
    pub mean_length: f64,
    /// The priorities among them.
    pub priorities: Vec<u8>,
    /// For each output, whether it has any.
    pub outputs: Arc<[bool]>,
}

impl Trace {
    /// The time that a replay covers, leaving aside the queues at its end.
    pub fn span(&self) -> f64 {
        self.last_time + self.mean_length
    }
}
