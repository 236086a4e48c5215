//! Numbers with a checked range.

use crate::Error;

/// A number from 0 to 1.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Probability(f64);

impl Probability {
    /// Checks that `value` is from 0 to 1.
    pub fn new(value: f64) -> Result<Self, Error> {
        if (0.0..=1.0).contains(&value) {
            // `abs` clears the sign of a negative zero.
            Ok(Self(value.abs()))
        } else {
            Err(Error::Invalid(format!(
                "a probability must be from 0 to 1, not {value}"
            )))
        }
    }

    /// The number itself.
    pub fn get(self) -> f64 {
        self.0
    }
}

/// A rate or a load: finite and not negative.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Rate(f64);

impl Rate {
    /// Checks that `value` is finite and not negative.
    pub fn new(value: f64) -> Result<Self, Error> {
        if value.is_finite() && value >= 0.0 {
            Ok(Self(value.abs()))
        } else {
            Err(Error::Invalid(format!(
                "a rate must be finite and at least 0, not {value}"
            )))
        }
    }

    /// The number itself.
    pub fn get(self) -> f64 {
        self.0
    }
}
