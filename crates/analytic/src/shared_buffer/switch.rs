//! The parameters of the switch, and the form of its solutions.

use crate::{Error, Probability};

/// An N × N switch whose outputs share one pool of cells. Every input sends to all outputs alike.
///
/// # Examples
///
/// With no pool, each output sends one of the cells that reach it in a slot, so the loss is
/// 1 − (1 − (1 − ρ/N)^N)/ρ.
///
/// ```
/// use switchlab_analytic::Probability;
/// use switchlab_analytic::shared_buffer::{Order, Policy, Switch, Traffic, aggregation, exact};
///
/// let switch = Switch {
///     ports: 2,
///     buffer: 0,
///     wavelengths: 1,
///     order: Order::ReceiveFirst,
///     policy: Policy::RandomPushout,
///     traffic: Traffic::Bernoulli(Probability::new(0.8)?),
/// };
/// assert!((exact(&switch)?.loss - 0.2).abs() < 1e-12);
/// assert!((aggregation(&switch)?.loss - 0.2).abs() < 1e-12);
/// # Ok::<(), switchlab_analytic::Error>(())
/// ```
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

impl Switch {
    pub(super) fn check_ports(&self) -> Result<(), Error> {
        if self.ports == 0 || self.wavelengths == 0 {
            return Err(Error::Invalid(
                "a switch needs at least one port and one wavelength".into(),
            ));
        }
        Ok(())
    }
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

impl Traffic {
    /// The share of slots with a cell.
    pub(super) fn load(self) -> f64 {
        match self {
            Self::Bernoulli(load) | Self::OnOff { load, .. } => load.get(),
        }
    }
}

pub(super) fn check_burst_length(burst_length: f64) -> Result<(), Error> {
    if burst_length.is_finite() && burst_length >= 1.0 {
        return Ok(());
    }
    Err(Error::Invalid(format!(
        "the mean burst length must be finite and at least 1, not {burst_length}"
    )))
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
