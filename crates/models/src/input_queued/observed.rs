//! What is recorded at the inputs.

use crate::Times;

/// What one input saw, or all inputs together.
#[derive(Clone, Debug, PartialEq)]
pub struct Packets {
    /// Slots, summed over the inputs.
    pub slots: f64,
    /// Slots in which there was a packet to send.
    pub busy_slots: f64,
    /// Packets that arrived.
    pub offered: f64,
    /// Packets that found no room.
    pub lost: f64,
    /// The times until the head of the line, summed.
    pub wait_sum: f64,
    /// The packets that were sent, with their times in the switch, the sending slot included.
    pub sojourns: Times,
}

/// What one replication saw.
#[derive(Clone, Debug, PartialEq)]
pub struct Observed {
    /// One for each input, or one for all.
    pub inputs: Vec<Packets>,
    /// The packets that each queue sent.
    pub sent: Vec<u64>,
    /// The packets in each queue at the end.
    pub left: Vec<u64>,
}
