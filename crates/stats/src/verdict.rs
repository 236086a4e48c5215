//! The comparison of an interval with what a reference claims.

use serde::{Deserialize, Serialize};

use crate::Interval;

/// The outcome of a comparison.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    /// The interval lies wholly outside the band.
    Disagree,
    /// The evidence neither confirms nor refutes the reference.
    Inconclusive,
    /// The interval meets the band, and is narrow enough for that to mean something.
    Agree,
    /// The reference makes no claim here.
    Unjudged,
}

impl Verdict {
    /// The name in results.
    pub fn name(self) -> &'static str {
        match self {
            Self::Disagree => "disagree",
            Self::Inconclusive => "inconclusive",
            Self::Agree => "agree",
            Self::Unjudged => "unjudged",
        }
    }
}

/// The values that a reference allows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Band {
    low: f64,
    high: f64,
}

/// An interval must lie within the band widened by this many times the precision.
const PRECISIONS_OF_SLACK: f64 = 5.0;
/// The rounding error of any computed value, relative to it.
const ROUNDING: f64 = 1e-12;

impl Band {
    /// `value` give or take a relative `tolerance`.
    pub fn around(value: f64, tolerance: f64) -> Self {
        Self {
            low: value,
            high: value,
        }
        .widened(tolerance)
    }

    /// Everything up to `value`.
    pub fn at_most(value: f64) -> Self {
        Self {
            low: f64::NEG_INFINITY,
            high: value,
        }
    }

    /// Everything from `value` up.
    pub fn at_least(value: f64) -> Self {
        Self {
            low: value,
            high: f64::INFINITY,
        }
    }

    /// The band with each end moved out by a share of itself.
    pub fn widened(self, share: f64) -> Self {
        let margin = |end: f64| {
            if end.is_finite() {
                end.abs() * share
            } else {
                0.0
            }
        };
        Self {
            low: self.low - margin(self.low),
            high: self.high + margin(self.high),
        }
    }

    /// The band with each end moved out by a fixed amount.
    pub fn padded(self, amount: f64) -> Self {
        Self {
            low: self.low - amount,
            high: self.high + amount,
        }
    }

    /// The verdict on `interval`, for a run that aims at a relative `precision`.
    pub fn judge(self, interval: Interval, precision: f64) -> Verdict {
        let band = self.widened(ROUNDING);
        let slack = self.widened(ROUNDING + PRECISIONS_OF_SLACK * precision);
        if interval.high < band.low || interval.low > band.high {
            Verdict::Disagree
        } else if !interval.scarce && slack.low <= interval.low && interval.high <= slack.high {
            Verdict::Agree
        } else {
            Verdict::Inconclusive
        }
    }
}
