//! Checks that several models make.

use crate::Error;

/// How far from 1 the sum of a caller's probabilities may be, as the constructors document.
pub(crate) const SUM_TOLERANCE: f64 = 1e-6;

/// `load`, if a queue has a steady state there.
pub(crate) fn stable(load: f64) -> Result<f64, Error> {
    if load < 1.0 {
        Ok(load)
    } else {
        Err(Error::Unstable { load })
    }
}

/// `value`, if it is finite. An error calls it `name`.
pub(crate) fn representable(value: f64, name: &str) -> Result<f64, Error> {
    if value.is_finite() {
        Ok(value)
    } else {
        Err(Error::TooLarge(format!(
            "{name} does not fit a floating-point number"
        )))
    }
}
