//! The fluid approximation of sections 4 to 6.

use std::sync::OnceLock;

use super::crossbar::{Crossbar, normalised};
use super::drain::Drain;
use super::routing::Routing;
use super::saturation::{Saturation, Solved};
use super::service::ServiceCurve;
use crate::{Error, Rate};

/// A share below this counts as 0, since its saturation load could overflow.
const LEAST_SHARE: f64 = 1e-300;

/// Approximations for a switch whose inputs take fixed shares of a total load.
///
/// Every result has one entry for each input, in the order of the crossbar's rows.
///
/// # Examples
///
/// Two equal inputs of a 2 × 2 switch saturate together, when each is offered 3/4.
///
/// ```
/// use switchlab_analytic::input_queued::{Crossbar, Fluid};
///
/// let fluid = Fluid::new(&Crossbar::uniform(2, 2)?, &[0.5, 0.5])?;
/// assert!((fluid.saturation_loads()[0] - 1.5).abs() < 1e-12);
/// # Ok::<(), switchlab_analytic::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Fluid {
    routing: Routing,
    drain: Drain,
    solved: Solved,
    service: OnceLock<Result<ServiceCurve, Error>>,
}

impl Fluid {
    /// Runs Algorithm 4.1. There is a share for each input, and they sum to 1 within 1e-6.
    ///
    /// The size limits of [`Crossbar::saturated_throughputs`] hold for the inputs with a share.
    pub fn new(crossbar: &Crossbar, shares: &[f64]) -> Result<Self, Error> {
        let routing = &crossbar.0;
        let inputs = routing.inputs();
        if shares.len() != inputs {
            let count = shares.len();
            return Err(Error::Invalid(format!(
                "there are {count} shares for {inputs} inputs"
            )));
        }
        let mut shares = normalised(shares, "the shares")?;
        for share in &mut shares {
            if *share < LEAST_SHARE {
                *share = 0.0;
            }
        }
        routing.check_size()?;
        let mut saturation = Saturation::new(routing);
        let drain = Drain::run(shares, &mut saturation)?;
        let solved = saturation.solved;
        Ok(Self {
            routing: routing.clone(),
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
        let inputs = 0..self.routing.inputs();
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
            let mut saturation = Saturation::new(&self.routing);
            saturation.solved = self.solved.clone();
            ServiceCurve::new(&self.drain, saturation)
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
