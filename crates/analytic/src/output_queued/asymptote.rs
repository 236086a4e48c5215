//! The geometric tail of the workload, and its limit for many ports.

use crate::checks::stable;
use crate::numerics::{MAX_EXPONENT, bisect};
use crate::{Error, Lengths, Rate};

/// The root b of eq. 27 is above this at every float below load 1.
const LEAST_ROOT: f64 = 1e-20;
/// It is below this at every positive load.
const GREATEST_ROOT: f64 = 800.0;
/// Closer to load 1, b − (1 − load) is lost to rounding, and a series is the more accurate.
const NEAR_LOAD_ONE: f64 = 1e-6;

/// P(J ≥ x) ~ c₁ e^(−βx) as the whole number x grows (eq. 19).
///
/// This holds when all lengths share a factor too: an empty slot lowers J by 1, so the increments
/// always have span 1. The exact tail then ripples around the asymptote, and the ripple dies out.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Asymptote {
    /// β, per slot of work.
    pub decay_rate: f64,
    /// c₁.
    pub constant: f64,
}

impl Asymptote {
    /// c₁ e^(−βx). It is not capped at 1, and x is not rounded.
    pub fn tail(&self, x: f64) -> f64 {
        (self.constant * (-self.decay_rate * x).exp()).min(f64::MAX)
    }

    /// The tail at `n` less the tail at `n + 1`.
    pub fn pmf(&self, n: f64) -> f64 {
        self.tail(n) * -(-self.decay_rate).exp_m1()
    }
}

/// The asymptote as the number of ports grows at a fixed positive load, for packets of one length
/// D (Theorem 3 and its corollary).
pub fn large_n(load: Rate, packet_length: u32) -> Result<Asymptote, Error> {
    let load = checked_load(load, packet_length)?;
    if load == 0.0 {
        return Err(Error::Invalid(
            "at load 0 the workload is always 0 and has no tail".into(),
        ));
    }
    let length = f64::from(packet_length);
    let idle = 1.0 - load;
    if idle < NEAR_LOAD_ONE {
        return Ok(Asymptote {
            decay_rate: 2.0 * idle * (1.0 + idle / 3.0) / length,
            constant: 1.0 - 2.0 * idle / 3.0,
        });
    }
    // With b = ln(1 + y₂), eq. 27 is load (e^b − 1) = b, and so load (1 + y₂) = load + b.
    let b = bisect(LEAST_ROOT, GREATEST_ROOT, |b| {
        if b < MAX_EXPONENT {
            load * b.exp_m1() < b
        } else {
            load.ln() + b < b.ln()
        }
    });
    Ok(Asymptote {
        decay_rate: b / length,
        constant: idle / (b - idle),
    })
}

/// A packet's mean wait in the same limit: load D/(2 (1 − load)), as in the M/D/1 queue.
pub fn large_n_mean_wait(load: Rate, packet_length: u32) -> Result<f64, Error> {
    let load = checked_load(load, packet_length)?;
    Ok(load * f64::from(packet_length) / (2.0 * (1.0 - load)))
}

fn checked_load(load: Rate, packet_length: u32) -> Result<f64, Error> {
    Lengths::constant(packet_length)?;
    stable(load.get())
}
