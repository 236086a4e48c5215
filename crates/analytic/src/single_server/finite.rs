//! The M/M/1/K queue, in closed forms that hold at every load.

use super::arguments::{offered_load, tail};
use crate::checks::representable;
use crate::numerics::{ln_poisson, poisson_spread, sum};
use crate::{Error, Rate};

/// Below this |ln load| × size, the mean count comes from a series.
const NEAR_LOAD_ONE: f64 = 0.1;
/// What is added to [`poisson_spread`], so that it holds at small means too.
const SPREAD_MARGIN: f64 = 500.0;

/// The M/M/1/K queue: exponential lengths, served in order of arrival, with K = `buffer` + 1.
///
/// # Examples
///
/// The loss is (1 − ρ) ρ^K/(1 − ρ^(K + 1)), which is 1/15 for ρ = 1/2 and K = 3.
///
/// ```
/// use switchlab_analytic::{Rate, single_server::Mm1k};
///
/// let queue = Mm1k::new(Rate::new(0.5)?, 1.0, 2)?;
/// assert!((queue.loss_probability() - 1.0 / 15.0).abs() < 1e-12);
/// # Ok::<(), switchlab_analytic::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Mm1k {
    mean_length: f64,
    /// The packets held at a random time.
    held: Truncated,
    /// The packets that an admitted one finds.
    found: Truncated,
}

impl Mm1k {
    /// The queue in which `buffer` packets may wait beside the one being sent, at any load.
    pub fn new(rate: Rate, mean_length: f64, buffer: u32) -> Result<Self, Error> {
        let ln_load = offered_load(rate, mean_length)?.ln();
        let capacity = f64::from(buffer) + 1.0;
        representable(capacity * mean_length, "the work in a full buffer")?;
        let held = Truncated {
            ln_load,
            size: capacity + 1.0,
        };
        let found = Truncated {
            ln_load,
            size: capacity,
        };
        Ok(Self {
            mean_length,
            held,
            found,
        })
    }

    /// The probability of at least this many packets, the one being sent included.
    pub fn queue_tail(&self, packets: u64) -> f64 {
        match packets as f64 {
            packets if packets < self.held.size => self.held.tail(packets),
            _ => 0.0,
        }
    }

    /// The share of the packets that are refused.
    pub fn loss_probability(&self) -> f64 {
        self.held.tail(self.held.size - 1.0)
    }

    /// The share of the time in which the server sends.
    pub fn throughput(&self) -> f64 {
        self.held.tail(1.0)
    }

    /// The mean wait of admitted packets.
    pub fn mean_wait(&self) -> f64 {
        self.found.mean() * self.mean_length
    }

    /// The mean work that is left at a random time.
    pub fn mean_workload(&self) -> f64 {
        self.held.mean() * self.mean_length
    }

    /// P(wait ≥ x) for admitted packets.
    pub fn wait_tail(&self, x: f64) -> Result<f64, Error> {
        tail(x, self.mean_length, |x| self.found.outlasts(x, 0.0))
    }

    /// P(sojourn ≥ x) for admitted packets.
    pub fn sojourn_tail(&self, x: f64) -> Result<f64, Error> {
        tail(x, self.mean_length, |x| self.found.outlasts(x, 1.0))
    }

    /// P(workload ≥ x) at a random time.
    pub fn workload_tail(&self, x: f64) -> Result<f64, Error> {
        tail(x, self.mean_length, |x| self.held.outlasts(x, 0.0))
    }
}

/// A count n from 0 to `size` − 1, with chances in proportion to load^n.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Truncated {
    ln_load: f64,
    size: f64,
}

impl Truncated {
    /// P(n ≥ `level`), for a whole number up to `size`.
    fn tail(&self, level: f64) -> f64 {
        let decay = self.ln_load.abs();
        let rest = self.size - level;
        if level == 0.0 || rest == 0.0 || decay == 0.0 {
            return rest / self.size;
        }
        (self.ln_load.min(0.0) * level).exp() * (-decay * rest).exp_m1()
            / (-decay * self.size).exp_m1()
    }

    fn mean(&self) -> f64 {
        let decay = self.ln_load.abs();
        let whole = decay * self.size;
        // Next to load 1 the poles of the two terms cancel, so use the series of 1/(e^y − 1) − 1/y.
        let regular = |y: f64| {
            y / 12.0 - y.powi(3) / 720.0 + y.powi(5) / 30_240.0 - y.powi(7) / 1_209_600.0 - 0.5
        };
        let from_likeliest = if whole < NEAR_LOAD_ONE {
            regular(decay) - self.size * regular(whole)
        } else {
            1.0 / decay.exp_m1() - self.size / whole.exp_m1()
        };
        if self.ln_load > 0.0 {
            self.size - 1.0 - from_likeliest
        } else {
            from_likeliest
        }
    }

    /// The chance that n + `extra` packets take longer than `x`: fewer than that many end by then.
    /// Only counts within 40 deviations of `x` matter, so there are under 6e6 terms.
    fn outlasts(&self, x: f64, extra: f64) -> f64 {
        let spread = poisson_spread(x) + SPREAD_MARGIN;
        let ended = (x - spread) as u64..(x + spread).min(self.size - 1.0 + extra) as u64;
        sum(ended.map(|j| ln_poisson(j as f64, x).exp() * self.tail(j as f64 + 1.0 - extra)))
    }
}
