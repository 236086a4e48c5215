//! Tails with an unbounded buffer.

use super::arguments::{offered_load, tail};
use crate::checks::stable;
use crate::numerics::{ln_poisson, sum};
use crate::output_queued::BernoulliOutput;
use crate::{Distribution, Error, Lengths, Rate};

/// The M/M/1 queue: exponential lengths, served in order of arrival.
///
/// # Examples
///
/// With a mean length of 1, P(wait ≥ x) = ρ e^(−(1 − ρ) x).
///
/// ```
/// use switchlab_analytic::{Rate, single_server::Mm1};
///
/// let queue = Mm1::new(Rate::new(0.5)?, 1.0)?;
/// assert!((queue.wait_tail(2.0)? - 0.5 * f64::exp(-1.0)).abs() < 1e-12);
/// # Ok::<(), switchlab_analytic::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Mm1 {
    load: f64,
    mean_length: f64,
}

impl Mm1 {
    /// The queue, if its load is below 1.
    pub fn new(rate: Rate, mean_length: f64) -> Result<Self, Error> {
        Ok(Self {
            load: stable(offered_load(rate, mean_length)?)?,
            mean_length,
        })
    }

    /// The probability of at least this many packets, the one being sent included.
    pub fn queue_tail(&self, packets: u64) -> f64 {
        self.load.powf(packets as f64)
    }

    /// P(wait ≥ x).
    pub fn wait_tail(&self, x: f64) -> Result<f64, Error> {
        tail(x, self.mean_length, |x| {
            self.load * ((self.load - 1.0) * x).exp()
        })
    }

    /// P(sojourn ≥ x).
    pub fn sojourn_tail(&self, x: f64) -> Result<f64, Error> {
        tail(x, self.mean_length, |x| ((self.load - 1.0) * x).exp())
    }
}

/// The M/D/1 queue: one length, served in order of arrival.
///
/// # Examples
///
/// With a length of 1 and 0 < x ≤ 1, Erlang's formula gives P(wait ≥ x) = 1 − (1 − ρ) e^(ρx).
///
/// ```
/// use switchlab_analytic::{Rate, single_server::Md1};
///
/// let queue = Md1::new(Rate::new(0.5)?, 1.0)?;
/// assert!((queue.wait_tail(0.5)? - (1.0 - 0.5 * f64::exp(0.25))).abs() < 1e-12);
/// # Ok::<(), switchlab_analytic::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Md1 {
    load: f64,
    length: f64,
    /// The packets that wait. Seen once every `length`, they obey Q' = max(0, Q + A − 1).
    queue: Distribution,
}

impl Md1 {
    /// A Poisson count with a mean below 1 is negligible from here on.
    const MOST_ARRIVALS: u64 = 180;

    /// The queue, if its load is below 1.
    pub fn new(rate: Rate, length: f64) -> Result<Self, Error> {
        let load = stable(offered_load(rate, length)?)?;
        let slotted = BernoulliOutput::poisson(&[(Rate::new(load)?, Lengths::constant(1)?)])?;
        Ok(Self {
            load,
            length,
            queue: slotted.workload(u64::MAX)?,
        })
    }

    /// P(wait ≥ x), by the formula of Franx (*A simple solution for the M/D/c waiting time
    /// distribution*), which only adds.
    pub fn wait_tail(&self, x: f64) -> Result<f64, Error> {
        // With k = ⌊x⌋ + 1, the tail is P(Q + the arrivals in a time k − x ≥ k).
        tail(x, self.length, |x| {
            let level = (x as u64).saturating_add(1);
            let mean = self.load * (1.0 - x.fract());
            let term =
                |j| ln_poisson(j as f64, mean).exp() * self.queue.tail(level.saturating_sub(j));
            sum((0..Self::MOST_ARRIVALS).map(term))
        })
    }
}
