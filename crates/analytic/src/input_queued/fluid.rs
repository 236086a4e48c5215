//! The fluid approximation of sections 4 to 6.

use std::sync::OnceLock;

use super::crossbar::{Crossbar, normalised};
use super::saturation::{Saturation, Solved};
use super::service::ServiceCurve;
use crate::{Error, Rate};

/// Queues that empty within this relative time of each other empty together.
const TIE: f64 = 1e-9;
/// A share below this counts as 0, since its saturation load could overflow.
const LEAST_SHARE: f64 = 1e-300;

/// Approximations for a switch whose inputs take fixed shares of a total load.
///
/// Every result has one entry for each input, in the order of the crossbar's rows.
#[derive(Clone, Debug)]
pub struct Fluid {
    crossbar: Crossbar,
    drain: Drain,
    solved: Solved,
    service: OnceLock<Result<ServiceCurve, Error>>,
}

/// The course of Algorithm 4.1 at a total load of 1, with T = 1.
#[derive(Clone, Debug)]
pub(super) struct Drain {
    pub(super) shares: Vec<f64>,
    pub(super) saturation_loads: Vec<f64>,
    pub(super) phases: Vec<Phase>,
}

/// A stretch of time in which no queue empties.
#[derive(Clone, Debug)]
pub(super) struct Phase {
    pub(super) end: f64,
    pub(super) rates: Vec<f64>,
}

impl Fluid {
    /// Runs Algorithm 4.1. There is a share for each input, and they sum to 1 within 1e-6.
    ///
    /// The size limits of [`Crossbar::saturated_throughputs`] hold for the inputs with a share.
    pub fn new(crossbar: &Crossbar, shares: &[f64]) -> Result<Self, Error> {
        let inputs = crossbar.inputs();
        if shares.len() != inputs {
            let count = shares.len();
            return Err(Error::Invalid(format!(
                "there are {count} shares for {inputs} inputs"
            )));
        }
        let mut shares = normalised(shares, "the shares")?;
        shares
            .iter_mut()
            .filter(|share| **share < LEAST_SHARE)
            .for_each(|share| *share = 0.0);
        crossbar.check_size()?;
        let mut saturation = Saturation::new(crossbar);
        let drain = Drain::run(shares, &mut saturation)?;
        let solved = saturation.solved;
        Ok(Self {
            crossbar: crossbar.clone(),
            drain,
            solved,
            service: OnceLock::new(),
        })
    }

    /// The total load from which each queue is unstable (eq. 5.1): infinite for a share of 0.
    pub fn saturation_loads(&self) -> Vec<f64> {
        self.drain.saturation_loads.clone()
    }

    /// The packets that each input sends in a slot (eq. 5.3).
    pub fn throughputs(&self, total_load: Rate) -> Vec<f64> {
        let inputs = 0..self.crossbar.inputs();
        inputs
            .map(|input| self.drain.throughput(input, total_load.get()))
            .collect()
    }

    /// One over the mean time at the head of each queue (Approximation 6.1).
    ///
    /// Inputs that saturate together are treated alike: eq. 6.9 holds for all that are next to
    /// saturate. An input of share 0 has the rate that a lone packet would meet there.
    ///
    /// The first call solves the saturated switch for subsets of the inputs. Unless routing is
    /// uniform, that is [`Error::TooLarge`] for an input that depends on more than 12 stable ones.
    pub fn service_rates(&self, total_load: Rate) -> Result<Vec<f64>, Error> {
        let curve = self.service.get_or_init(|| {
            let solved = self.solved.clone();
            ServiceCurve::new(
                &self.drain,
                Saturation {
                    solved,
                    ..Saturation::new(&self.crossbar)
                },
            )
        });
        Ok(curve.as_ref().map_err(Clone::clone)?.at(total_load.get()))
    }

    /// The mean slots until a packet reaches the head of its queue, under Bernoulli arrivals
    /// (eq. 6.1). It is `None` for a queue with no steady state.
    pub fn mean_waits(&self, total_load: Rate) -> Result<Vec<Option<f64>>, Error> {
        let load = total_load.get();
        let wait = |(input, service): (usize, f64)| {
            let arrival = load * self.drain.shares[input];
            (load < self.drain.saturation_loads[input] && arrival < service)
                .then(|| arrival * (1.0 - service) / (service * (service - arrival)))
        };
        Ok(self
            .service_rates(total_load)?
            .into_iter()
            .enumerate()
            .map(wait)
            .collect())
    }
}

impl Drain {
    fn run(shares: Vec<f64>, saturation: &mut Saturation) -> Result<Self, Error> {
        let mut levels = shares.clone();
        let mut backlogged: Vec<_> = (0..shares.len()).filter(|&i| shares[i] > 0.0).collect();
        let mut saturation_loads = vec![f64::INFINITY; shares.len()];
        let mut phases = Vec::new();
        let mut end = 0.0;
        while !backlogged.is_empty() {
            let rates = saturation.throughputs(&backlogged)?;
            let times = backlogged.iter().map(|&i| levels[i] / rates[i]);
            let length = times.fold(f64::INFINITY, f64::min);
            end += length;
            backlogged.retain(|&i| {
                levels[i] -= length * rates[i];
                let remains = levels[i] > TIE * end * rates[i];
                if !remains {
                    saturation_loads[i] = 1.0 / end;
                }
                remains
            });
            phases.push(Phase { end, rates });
        }
        Ok(Self {
            shares,
            saturation_loads,
            phases,
        })
    }

    /// The fluid that leaves a queue by time 1 (eq. 5.3a).
    pub(super) fn throughput(&self, input: usize, load: f64) -> f64 {
        if load <= self.saturation_loads[input] {
            return load * self.shares[input];
        }
        let mut drained = 0.0;
        let mut start = 0.0;
        for phase in &self.phases {
            let end = (load * phase.end).min(1.0);
            drained += (end - start) * phase.rates[input];
            start = end;
        }
        drained
    }
}
