//! The parameters of the switch, and the form of its solutions.

use crate::Probability;

/// An N × N switch whose outputs share one pool of cells. Every input sends to all outputs alike.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Switch {
    /// N.
    pub ports: u32,
    /// B. The pool holds B × k cells.
    pub buffer: u32,
    /// k: each port has k inputs, and sends up to k cells a slot.
    pub wavelengths: u32,
    /// What comes first in a slot.
    pub order: Order,
    /// Which cells are dropped.
    pub policy: Policy,
    /// What each of the N × k inputs is offered.
    pub traffic: Traffic,
}

/// What comes first in a slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    /// A cell may leave in its arrival slot, and then needs no room.
    ReceiveFirst,
    /// Every cell is stored for at least a slot.
    TransmitFirst,
}

/// Which cells are dropped. The policies that refuse cells take a slot's arrivals one at a time, in
/// random order, after the slot's departures have freed their room.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Policy {
    /// While the pool is too full, a cell drawn from all that are stored is dropped.
    RandomPushout,
    /// A cell is refused when the pool is full.
    TailDrop,
    /// A cell is also refused when its queue already has this many.
    StaticThreshold(u32),
    /// A cell is admitted while its queue is shorter than this factor times the free room.
    DynamicThreshold(f64),
    /// While the pool is too full, a longest queue loses a cell.
    LongestQueueDrop,
}

/// The traffic of one input.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Traffic {
    /// A cell in each slot with this probability.
    Bernoulli(Probability),
    /// Bursts of geometric length, each to one output, with pauses of at least a slot.
    OnOff {
        /// The share of slots with a cell.
        load: Probability,
        /// The mean number of cells in a burst.
        burst_length: f64,
    },
}

/// The steady state, by one method.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// The share of the offered cells that are dropped.
    pub loss: f64,
    /// The mean occupancy over the offered rate, in slots.
    pub mean_delay: f64,
    /// The distribution of the pool's occupancy at the end of a slot, from 0 to B × k.
    pub occupancy: Vec<f64>,
}
