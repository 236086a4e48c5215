//! One server of speed 1 in continuous time, with Poisson arrivals.
//!
//! A packet's wait ends when its sending starts, and its sojourn when its sending ends. Every tail
//! at `x` is P(X ≥ x), so it is 1 at `x` ≤ 0.

mod finite;
mod means;
mod unbounded;

pub use finite::Mm1k;
pub use means::{Class, cobham_mean_wait, mg1_mean_wait};
pub use unbounded::{Md1, Mm1};

use crate::{Error, Rate};

/// The load, once the mean length is checked.
fn offered_load(rate: Rate, mean_length: f64) -> Result<f64, Error> {
    if !(mean_length.is_finite() && mean_length > 0.0) {
        return Err(Error::Invalid(format!(
            "a mean length must be finite and above 0, not {mean_length}"
        )));
    }
    representable(rate.get() * mean_length, "the load")
}

fn stable(load: f64) -> Result<f64, Error> {
    if load < 1.0 {
        Ok(load)
    } else {
        Err(Error::Unstable { load })
    }
}

fn representable(value: f64, name: &str) -> Result<f64, Error> {
    if value.is_finite() {
        Ok(value)
    } else {
        Err(Error::TooLarge(format!(
            "{name} does not fit a floating-point number"
        )))
    }
}

/// The tail at `x`. `positive` gives it at a finite point, in units of `length`.
fn tail(x: f64, length: f64, positive: impl FnOnce(f64) -> f64) -> Result<f64, Error> {
    if x.is_nan() {
        Err(Error::Invalid(
            "the point of a tail must be a number, not NaN".into(),
        ))
    } else if x <= 0.0 {
        Ok(1.0)
    } else if (x / length).is_infinite() {
        Ok(0.0)
    } else {
        Ok(positive(x / length).min(1.0))
    }
}
