//! Validated numbers.

use std::ops::RangeInclusive;

use rand::Rng;

use crate::Stream;

/// A parameter outside its range; the message says which and why.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct InvalidParameter(pub String);

pub(crate) fn ensure(
    holds: bool,
    message: impl FnOnce() -> String,
) -> Result<(), InvalidParameter> {
    if holds {
        Ok(())
    } else {
        Err(InvalidParameter(message()))
    }
}

pub(crate) fn ensure_at_least(name: &str, value: f64, least: f64) -> Result<(), InvalidParameter> {
    ensure(value.is_finite() && value >= least, || {
        format!("{name} must be finite and at least {least}, not {value}")
    })
}

pub(crate) fn ensure_above(name: &str, value: f64, bound: f64) -> Result<(), InvalidParameter> {
    ensure(value.is_finite() && value > bound, || {
        format!("{name} must be finite and above {bound}, not {value}")
    })
}

pub(crate) fn ensure_within(
    name: &str,
    value: f64,
    range: RangeInclusive<f64>,
) -> Result<(), InvalidParameter> {
    ensure(range.contains(&value), || {
        let least = range.start();
        let most = range.end();
        format!("{name} must be from {least} to {most}, not {value:?}")
    })
}

/// A number from 0 to 1.
///
/// ```
/// # use switchlab_engine::{Probability, StreamFamily};
/// let load = Probability::new(0.8)?;
/// let mut stream = StreamFamily::new(1).stream(0);
/// let arrivals = (0..10_000).filter(|_| load.happens(&mut stream)).count();
/// assert!((7800..8200).contains(&arrivals));
///
/// assert!(Probability::new(1.1).is_err());
/// # Ok::<(), switchlab_engine::InvalidParameter>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Probability {
    value: f64,
    /// The value in units of 2^-63, so that a draw needs no floating point.
    threshold: u64,
}

impl Probability {
    /// Refuses anything outside [0, 1].
    pub fn new(value: f64) -> Result<Self, InvalidParameter> {
        ensure((0.0..=1.0).contains(&value), || {
            format!("a probability is from 0 to 1, not {value}")
        })?;
        Ok(Self::clamped(value))
    }

    /// For a computed value that rounding may have pushed out of [0, 1]. NaN becomes 0.
    pub fn clamped(value: f64) -> Self {
        let value = if value > 0.0 { value.min(1.0) } else { 0.0 };
        Self {
            value,
            threshold: (value * 2f64.powi(63)) as u64,
        }
    }

    /// The number itself.
    pub fn get(self) -> f64 {
        self.value
    }

    /// True with this probability, resolved to 2^-63.
    #[inline]
    pub fn happens(self, stream: &mut Stream) -> bool {
        stream.next_u64() >> 1 < self.threshold
    }
}

/// Events in a unit of time: finite and not negative.
///
/// ```
/// # use switchlab_engine::Rate;
/// assert_eq!(Rate::new(2.5)?.get(), 2.5);
/// assert!(Rate::new(-1.0).is_err());
/// # Ok::<(), switchlab_engine::InvalidParameter>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Rate(f64);

impl Rate {
    /// Refuses negative, infinite and NaN values.
    pub fn new(value: f64) -> Result<Self, InvalidParameter> {
        ensure(value.is_finite() && value >= 0.0, || {
            format!("a rate is finite and at least 0, not {value}")
        })?;
        Ok(Self(value))
    }

    /// The number itself.
    pub fn get(self) -> f64 {
        self.0
    }
}
