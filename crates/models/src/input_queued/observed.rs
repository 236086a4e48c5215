//! What is recorded at the inputs.

use crate::Times;

/// The control variates of an input.
pub type Controls = switchlab_engine::Controls<1, 6>;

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
    /// Cells that crossed.
    pub crossed: f64,
    /// Cells that left the switch: all that crossed, but for those that an overloaded output keeps.
    pub delivered: f64,
    /// The times until the head of the line and those at the output, summed.
    pub wait_sum: f64,
    /// The packets that were sent, with their times in the switch, the sending slots included.
    pub sojourns: Times,
    /// All 0 unless the simulator has controls.
    pub controls: Controls,
}

/// What one replication saw.
#[derive(Clone, Debug, PartialEq)]
pub struct Observed {
    /// One for each input, or one for all.
    pub inputs: Vec<Packets>,
    /// The cells that crossed from each queue.
    pub sent: Vec<u64>,
    /// With a speed-up, the cells that crossed to each output, or to all if they are alike.
    pub received: Vec<u64>,
    /// The packets in each queue at the end that had not started to cross.
    pub left: Vec<u64>,
}
