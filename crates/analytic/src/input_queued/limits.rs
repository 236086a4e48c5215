//! Closed forms for uniform traffic.
//!
//! The limit of many ports is from Karol, Hluchyj and Morgan, "Input versus output queueing on a
//! space-division packet switch". The heads of line that want one output form a slotted M/D/1
//! queue served in random order, and the time in it is the service time of a Geo/G/1 input queue.

use std::f64::consts::SQRT_2;

use crate::{Error, Probability};

/// An input's saturation throughput in the limit of many ports: 2 − √2.
pub fn large_n_saturation_throughput() -> f64 {
    2.0 - SQRT_2
}

/// One over the mean time at the head of the line, in the limit of many ports.
///
/// From a `load` of 2 − √2 it is [`Error::Unstable`], which gives the load as a multiple of that.
pub fn large_n_service_rate(load: Probability) -> Result<f64, Error> {
    let load = load.get();
    let limit = large_n_saturation_throughput();
    if load >= limit {
        return Err(Error::Unstable { load: load / limit });
    }
    Ok(2.0 * (1.0 - load) / (2.0 - load))
}

/// The mean slots until a packet reaches the head of the line, in the limit of many ports under
/// Bernoulli arrivals. It is unstable where [`large_n_service_rate`] is.
pub fn large_n_mean_wait(load: Probability) -> Result<f64, Error> {
    large_n_service_rate(load)?;
    let p = load.get();
    // The first two moments of K, the rivals that a new head meets: those left over and those new.
    let left_over = p * p / (2.0 * (1.0 - p));
    let rivals = left_over + p;
    let rivals_squared = 2.0 * left_over * rivals + p.powi(3) / (3.0 * (1.0 - p)) + p * p + rivals;
    // By a first-step argument, the slots it loses have mean aK and second moment bK² + cK.
    let a = 1.0 / (2.0 - p);
    let b = 2.0 * a / (3.0 - 2.0 * p);
    let c = a * (a * p + b * (1.0 - p + p * p));
    let factorial_moment = b * rivals_squared + (c + a) * rivals;
    // 1 − p E[S], factored so that it stays positive right up to the limit.
    let idle = (large_n_saturation_throughput() - p) * (2.0 + SQRT_2 - p) / (2.0 * (1.0 - p));
    Ok(p * factorial_moment / (2.0 * idle))
}

/// [`large_n_mean_wait`] plus the mean time at the head of the line, the sending slot included.
pub fn large_n_mean_sojourn(load: Probability) -> Result<f64, Error> {
    Ok(large_n_mean_wait(load)? + 1.0 / large_n_service_rate(load)?)
}

/// An input's throughput under one iteration of parallel iterative matching, with every virtual
/// output queue backlogged: 1 − (1 − 1/N)^M, the chance of a grant. It is 0 without ports.
pub fn pim_saturation_throughput(inputs: u32, outputs: u32) -> f64 {
    if inputs == 0 || outputs == 0 {
        return 0.0;
    }
    -(f64::from(outputs) * (-1.0 / f64::from(inputs)).ln_1p()).exp_m1()
}
