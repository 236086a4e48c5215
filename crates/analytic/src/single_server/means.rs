//! Mean waits for any distribution of lengths.

use super::arguments::offered_load;
use crate::checks::{representable, stable};
use crate::numerics::sum;
use crate::{Error, Rate};

/// How far rounding may take the second moment of a constant length below the squared mean.
const MOMENT_SLACK: f64 = 1e-9;

/// A Poisson stream of packets.
///
/// # Examples
///
/// Packets of length 1 wait ρ/(2 (1 − ρ)) on average.
///
/// ```
/// use switchlab_analytic::Rate;
/// use switchlab_analytic::single_server::{Class, mg1_mean_wait};
///
/// let class = Class {
///     rate: Rate::new(0.8)?,
///     mean: 1.0,
///     second_moment: 1.0,
/// };
/// assert!((mg1_mean_wait(class)? - 2.0).abs() < 1e-12);
/// # Ok::<(), switchlab_analytic::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Class {
    /// Packets in a unit of time.
    pub rate: Rate,
    /// The mean length.
    pub mean: f64,
    /// The mean of the squared length.
    pub second_moment: f64,
}

impl Class {
    fn load(&self) -> Result<f64, Error> {
        let load = offered_load(self.rate, self.mean)?;
        let least = self.mean * self.mean * (1.0 - MOMENT_SLACK);
        if !(self.second_moment.is_finite() && self.second_moment >= least) {
            return Err(Error::Invalid(format!(
                "a second moment must be finite and at least the square of the mean {}, not {}",
                self.mean, self.second_moment
            )));
        }
        Ok(load)
    }
}

/// The mean wait in the M/G/1 queue, by the formula of Pollaczek and Khinchine.
pub fn mg1_mean_wait(class: Class) -> Result<f64, Error> {
    cobham_mean_wait(&[class], 0)
}

/// The mean wait of `classes[index]` under strict non-preemptive priority, highest first, by
/// Cobham's formula. Lower classes may overload the server.
pub fn cobham_mean_wait(classes: &[Class], index: usize) -> Result<f64, Error> {
    if index >= classes.len() {
        return Err(Error::Invalid(format!(
            "there is no class {index} among {} classes",
            classes.len()
        )));
    }
    let loads = classes
        .iter()
        .map(Class::load)
        .collect::<Result<Vec<_>, _>>()?;
    let through = sum(loads[..=index].iter().copied());
    stable(representable(through, "the load")?)?;
    let above = sum(loads[..index].iter().copied());
    // A class is in service for its load, or for the share of the time that higher ones leave.
    let mut free = 1.0;
    let mut residual = 0.0;
    for (class, load) in classes.iter().zip(loads) {
        let share = load.min(free);
        residual += share * class.second_moment / class.mean / 2.0;
        free -= share;
    }
    representable(
        residual / ((1.0 - above) * (1.0 - through)),
        "the mean wait",
    )
}
