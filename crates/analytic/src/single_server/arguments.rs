//! The checks of a queue's parameters, and of the point of a tail.

use crate::checks::representable;
use crate::{Error, Rate};

/// The load, once the mean length is checked.
pub(super) fn offered_load(rate: Rate, mean_length: f64) -> Result<f64, Error> {
    if !(mean_length.is_finite() && mean_length > 0.0) {
        return Err(Error::Invalid(format!(
            "a mean length must be finite and above 0, not {mean_length}"
        )));
    }
    representable(rate.get() * mean_length, "the load")
}

/// The tail at `x`. `positive` gives it at a finite point, in units of `length`.
pub(super) fn tail(x: f64, length: f64, positive: impl FnOnce(f64) -> f64) -> Result<f64, Error> {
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
