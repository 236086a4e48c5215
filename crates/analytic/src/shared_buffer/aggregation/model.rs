//! The checked parameters, and the counting that all stages share.

use crate::Error;
use crate::shared_buffer::{Order, Policy, Switch, Traffic};

/// Keeps binomial coefficients of the inputs far from overflow.
const MOST_INPUTS: u64 = 256;
const MOST_CELLS: u64 = 10_000;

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
        if load > most * (1.0 + 4.0 * f64::EPSILON) || load == 1.0 {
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
    /// Pascal's triangle, cut to the columns 0 to `inputs`.
    pascal: Vec<f64>,
}

impl Model {
    pub fn new(switch: &Switch) -> Result<Self, Error> {
        if switch.policy != Policy::RandomPushout {
            return Err(Error::Invalid(
                "the Aggregation model covers only random push-out".into(),
            ));
        }
        if switch.ports == 0 || switch.wavelengths == 0 {
            return Err(Error::Invalid(
                "a switch needs at least one port and one wavelength".into(),
            ));
        }
        let (load, bursts) = match switch.traffic {
            Traffic::Bernoulli(load) => (load.get(), None),
            Traffic::OnOff { load, burst_length } => {
                (load.get(), Some(Bursts::new(load.get(), burst_length)?))
            }
        };
        let [inputs, pool] =
            [switch.ports, switch.buffer].map(|n| u64::from(n) * u64::from(switch.wavelengths));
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
        let width = inputs + 1;
        let mut pascal = vec![0.0_f64; (pool + width) * width];
        for at in 0..pascal.len() {
            if at % width == 0 {
                pascal[at] = 1.0;
            } else if at > width {
                pascal[at] = pascal[at - width] + pascal[at - width - 1];
            }
        }
        if pascal.iter().any(|ways| ways.is_infinite()) {
            return Err(too_large());
        }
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

    fn choose(&self, from: usize, taken: usize) -> f64 {
        self.pascal[from * (self.inputs + 1) + taken]
    }

    /// The chance of `hits` in `trials`, each with the odds `hit` to `miss`.
    pub fn binomial(&self, trials: usize, hits: usize, hit: f64, miss: f64) -> f64 {
        let both = hit + miss;
        self.choose(trials, hits)
            * (hit / both).powi(hits as i32)
            * (miss / both).powi((trials - hits) as i32)
    }

    /// Eq. 2: each number that `first` cells may lose when `dropped` are drawn from them and
    /// `second` others, with its chance. The denominator is C(X_m + Y_m, v_x + v_y).
    pub fn drops(
        &self,
        first: usize,
        second: usize,
        dropped: usize,
    ) -> impl Iterator<Item = (usize, f64)> {
        let each = 1.0 / self.choose(first + second, dropped);
        (dropped.saturating_sub(second)..dropped.min(first) + 1).map(move |lost| {
            (
                lost,
                self.choose(first, lost) * self.choose(second, dropped - lost) * each,
            )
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
