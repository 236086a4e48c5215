//! The times of a trace, kept as they are written until the first is taken off.
//!
//! A double holds a time since 1970 to a quarter of a microsecond, which is four frames at 10
//! Gbit/s.

use std::fmt;
use std::time::Duration;

use rust_decimal::Decimal;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Timestamp(Decimal);

impl Timestamp {
    /// `text` may have a decimal comma. `None` if it is no number, or 1e28 or more from 0.
    pub fn parse(text: &str) -> Option<Self> {
        let text = if text.contains(',') {
            &text.replace(',', ".")
        } else {
            text
        };
        let exact = if text.contains(['e', 'E']) {
            Decimal::from_scientific(text)
        } else {
            text.parse()
        };
        // A decimal holds 28 places. A text with more is a printed double, and loses nothing as
        // one.
        let rounded = || Decimal::from_f64_retain(text.parse().ok()?);
        exact.ok().or_else(rounded).map(Self)
    }

    /// The time since `first`, times 10 to the power of `exponent`.
    pub fn since(self, first: Self, exponent: i32) -> f64 {
        let difference = self.0.saturating_sub(first.0);
        let digits = difference.mantissa();
        // The processor converts only the narrower type itself.
        let digits =
            i64::try_from(digits).map_or_else(|_| wide_to_float(digits), |narrow| narrow as f64);
        // Powers of ten are exact and their inverses are not, so this rounds once.
        match exponent - difference.scale() as i32 {
            power @ 0.. => digits * 10f64.powi(power),
            power => digits / 10f64.powi(-power),
        }
    }

    pub fn is_negative(self) -> bool {
        self.0 < Decimal::ZERO
    }

    pub fn is_whole(self) -> bool {
        self.0.is_integer()
    }
}

#[cold]
#[inline(never)]
fn wide_to_float(digits: i128) -> f64 {
    digits as f64
}

/// In seconds.
impl From<Duration> for Timestamp {
    fn from(time: Duration) -> Self {
        // The longest duration has 94 bits of nanoseconds, and a decimal holds 96.
        Self(Decimal::from_i128_with_scale(time.as_nanos() as i128, 9))
    }
}

impl fmt::Display for Timestamp {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.0.normalize().fmt(out)
    }
}
