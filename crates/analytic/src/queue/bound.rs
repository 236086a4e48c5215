//! A bound on the mean wait, for any independent gaps and service times.

use crate::Error;
use crate::checks::stable;

/// The first two moments of a time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Variability {
    /// Above 0.
    pub mean: f64,
    /// It may be infinite.
    pub variance: f64,
}

/// The bound of Kingman, "Some inequalities for the queue GI/G/1". With several servers it is that
/// of one server which takes every `servers`-th customer, where waits are no shorter (Wolff, "An
/// upper bound for multi-channel queues").
pub fn kingman_bound(gaps: Variability, service: Variability, servers: u32) -> Result<f64, Error> {
    let servers = f64::from(servers);
    let load = stable(service.mean / (servers * gaps.mean))?;
    Ok((gaps.variance + service.variance / servers) / (2.0 * gaps.mean * (1.0 - load)))
}
