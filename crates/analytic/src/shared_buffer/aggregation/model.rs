//! The checked parameters, and the counting that all stages share.

use crate::Error;
use crate::numerics::Pascal;
use crate::shared_buffer::switch::{Order, Policy, Switch, Traffic};

/// Keeps binomial coefficients of the inputs far from overflow.
const MOST_INPUTS: u64 = 256;
const MOST_CELLS: u64 = 10_000;
/// The factor by which rounding may take a load above the highest that its bursts allow.
const ROUNDING: f64 = 1.0 + 4.0 * f64::EPSILON;

/// Whether the blocks are built again, with the other queues counted (§IV-C).
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Rewinding {
    Never,
    Once,
}

/// The chances in a slot that a busy input stops and that an idle one starts: p and q of §IV.
#[derive(Clone, Copy)]
pub(super) struct Bursts {
    pub stop: f64,
    pub start: f64,
}

impl Bursts {
    fn new(load: f64, length: f64) -> Result<Self, Error> {
        if !(length.is_finite() && length >= 1.0) {
            return Err(Error::Invalid(format!(
                "the burst length must be finite and at least 1, not {length}"
            )));
        }
        let most = length / (length + 1.0);
        if load > most * ROUNDING || load == 1.0 {
            return Err(Error::Invalid(format!(
                "bursts of mean length {length} allow a load of at most {most}, not {load}"
            )));
        }
        Ok(Self {
            stop: 1.0 / length,
            start: (load / (length * (1.0 - load))).min(1.0),
        })
    }
}

pub(super) struct Model {
    pub ports: usize,
    pub wavelengths: usize,
    /// N × k, which also bounds the cells dropped in a slot.
    pub inputs: usize,
    /// B × k.
    pub pool: usize,
    pub order: Order,
    pub load: f64,
    /// `None` for Bernoulli traffic.
    pub bursts: Option<Bursts>,
    /// It chooses up to `inputs` from up to `pool + inputs`.
    pub pascal: Pascal,
}

impl Model {
    pub fn new(switch: &Switch) -> Result<Self, Error> {
        if switch.policy != Policy::RandomPushout {
            return Err(Error::Invalid(
                "the Aggregation model covers only random push-out".into(),
            ));
        }
        switch.check_ports()?;
        let load = switch.traffic.load();
        let bursts = match switch.traffic {
            Traffic::Bernoulli(_) => None,
            Traffic::OnOff { burst_length, .. } => Some(Bursts::new(load, burst_length)?),
        };
        let inputs = u64::from(switch.ports) * u64::from(switch.wavelengths);
        let pool = u64::from(switch.buffer) * u64::from(switch.wavelengths);
        let too_large = || {
            Error::TooLarge(format!(
                "{inputs} inputs with a pool of {pool} cells are too many for the Aggregation model"
            ))
        };
        if inputs > MOST_INPUTS || pool > MOST_CELLS {
            return Err(too_large());
        }
        let inputs = inputs as usize;
        let pool = pool as usize;
        let pascal = Pascal::new(pool + inputs + 1, inputs + 1).ok_or_else(too_large)?;
        let ports = switch.ports as usize;
        let wavelengths = switch.wavelengths as usize;
        Ok(Self {
            ports,
            wavelengths,
            inputs,
            pool,
            order: switch.order,
            load,
            bursts,
            pascal,
        })
    }

    /// Eq. 2: each number that `first` cells may lose when `dropped` are drawn from them and
    /// `second` others, with its chance. The denominator is C(X_m + Y_m, v_x + v_y).
    pub fn drops(
        &self,
        first: usize,
        second: usize,
        dropped: usize,
    ) -> impl Iterator<Item = (usize, f64)> {
        let pascal = &self.pascal;
        let each = 1.0 / pascal.choose(first + second, dropped);
        (dropped.saturating_sub(second)..dropped.min(first) + 1).map(move |lost| {
            let ways = pascal.choose(first, lost) * pascal.choose(second, dropped - lost);
            (lost, ways * each)
        })
    }

    /// A queue's intermediate length (§III-B, §V and §VI).
    pub fn served(&self, cells: usize, arrivals: usize) -> usize {
        match self.order {
            Order::ReceiveFirst => (cells + arrivals).saturating_sub(self.wavelengths),
            Order::TransmitFirst => cells.saturating_sub(self.wavelengths) + arrivals,
        }
    }

    /// Numbers what CT is conditioned on: the block's `arrivals` and, for ON-OFF traffic, the
    /// `busy` inputs of the whole switch.
    pub fn condition(&self, arrivals: usize, busy: usize) -> usize {
        if self.bursts.is_some() {
            busy * (busy + 1) / 2 + arrivals
        } else {
            arrivals
        }
    }

    pub fn conditions(&self) -> usize {
        self.condition(self.inputs, self.inputs) + 1
    }

    /// Numbers what CB is conditioned on: the same as CT for ON-OFF traffic, and otherwise nothing.
    pub fn drop_condition(&self, arrivals: usize, busy: usize) -> usize {
        if self.bursts.is_some() {
            self.condition(arrivals, busy)
        } else {
            0
        }
    }

    pub fn drop_conditions(&self) -> usize {
        self.drop_condition(self.inputs, self.inputs) + 1
    }
}
