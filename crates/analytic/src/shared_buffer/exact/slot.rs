//! The checked parameters that the rules of a slot depend on.

use crate::Error;
use crate::shared_buffer::switch::{Order, Policy, Switch, Traffic, check_burst_length};

/// How far rounding may take the chance that a pause ends above 1, at the highest load.
const ROUNDING: f64 = 1e-12;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sources {
    Bernoulli,
    OnOff(Bursts),
}

/// The probabilities, per slot, that a burst ends and that a pause ends.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Bursts {
    pub end: f64,
    pub start: f64,
}

/// Where a policy that admits every cell takes one from, while the pool is too full.
#[derive(Clone, Copy)]
pub(super) enum PushOut {
    RandomCell,
    LongestQueue,
}

/// All that the graph of moves depends on. The load of Bernoulli traffic is no part of it.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Slot {
    pub ports: usize,
    pub wavelengths: usize,
    pub pool: usize,
    pub order: Order,
    pub policy: Policy,
    pub sources: Sources,
}

impl Slot {
    pub fn new(switch: &Switch) -> Result<Self, Error> {
        switch.check_ports()?;
        if let Policy::DynamicThreshold(factor) = switch.policy
            && !(factor.is_finite() && factor >= 0.0)
        {
            return Err(Error::Invalid(format!(
                "the factor of a dynamic threshold must be finite and at least 0, not {factor}"
            )));
        }
        let sources = match switch.traffic {
            Traffic::Bernoulli(_) => Sources::Bernoulli,
            Traffic::OnOff { load, burst_length } => {
                Sources::OnOff(Bursts::new(load.get(), burst_length)?)
            }
        };
        let wavelengths = switch.wavelengths as usize;
        Ok(Self {
            ports: switch.ports as usize,
            wavelengths,
            pool: wavelengths.saturating_mul(switch.buffer as usize),
            order: switch.order,
            policy: switch.policy,
            sources,
        })
    }

    pub fn inputs(&self) -> usize {
        self.ports.saturating_mul(self.wavelengths)
    }

    /// `None` for a policy that refuses cells instead.
    pub fn push_out(&self) -> Option<PushOut> {
        match self.policy {
            Policy::RandomPushout => Some(PushOut::RandomCell),
            Policy::LongestQueueDrop => Some(PushOut::LongestQueue),
            Policy::TailDrop | Policy::StaticThreshold(_) | Policy::DynamicThreshold(_) => None,
        }
    }

    pub fn pushes_out(&self) -> bool {
        self.push_out().is_some()
    }

    /// Whether there is room for a cell, at this length of its queue and this occupancy.
    pub fn admits(&self, queue: u16, stored: usize) -> bool {
        stored < self.pool
            && match self.policy {
                Policy::StaticThreshold(limit) => u32::from(queue) < limit,
                Policy::DynamicThreshold(factor) => {
                    f64::from(queue) < factor * (self.pool - stored) as f64
                }
                Policy::RandomPushout | Policy::LongestQueueDrop | Policy::TailDrop => true,
            }
    }

    /// The most cells that the queues hold under push-out, once every input has brought one.
    pub fn most_cells(&self) -> usize {
        let before_arrivals = match self.order {
            Order::ReceiveFirst => self.pool,
            Order::TransmitFirst => self.pool.saturating_sub(self.wavelengths),
        };
        before_arrivals + self.inputs()
    }
}

impl Bursts {
    fn new(load: f64, burst_length: f64) -> Result<Self, Error> {
        check_burst_length(burst_length)?;
        let end = burst_length.recip();
        let start = end * load / (1.0 - load);
        if start > 1.0 + ROUNDING {
            let highest = burst_length / (burst_length + 1.0);
            return Err(Error::Invalid(format!(
                "bursts of {burst_length} cells allow a load of at most {highest}, not {load}"
            )));
        }
        if end == 1.0 && start >= 1.0 {
            return Err(Error::Invalid(
                "with bursts of 1 cell at load 0.5 the inputs alternate for ever, so the steady \
                 state depends on the start"
                    .into(),
            ));
        }
        Ok(Self {
            end,
            start: start.min(1.0),
        })
    }
}
