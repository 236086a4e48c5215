//! Mean waits for any distribution of lengths.

use super::{offered_load, representable, stable};
use crate::numerics::sum;
use crate::{Error, Rate};

/// A Poisson stream of packets.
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
        // The slack allows for rounding in the moments of a constant length.
        if !(self.second_moment.is_finite()
            && self.second_moment >= self.mean * self.mean * (1.0 - 1e-9))
        {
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
    let through = stable(representable(
        sum(loads[..=index].iter().copied()),
        "the load",
    )?)?;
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
