//! The error of a simulated value, carried through a formula.

use switchlab_stats::{Interval, Risk};

use crate::results::Simulated;

/// A derived value has no retest, so its verdict takes this many standard errors.
pub(super) const VERDICT_ERRORS: f64 = 5.0;
/// A formula is tried at this many steps across an interval.
const STEPS: u32 = 32;
/// Enough to narrow two such steps down to neighbouring doubles.
const NARROWINGS: u32 = 90;
/// An interval with no end is tried up to this many times its value.
const FAR_OUT: f64 = 1e6;
/// An extreme under this share of the other is a zero that rounding missed.
const ROUNDING: f64 = 1e-9;

/// A simulated value with the size of its error on each side.
#[derive(Clone, Copy, Debug)]
pub(super) struct Spread {
    pub value: f64,
    low: f64,
    /// Infinite where nothing is known of the spread.
    high: f64,
    /// How many standard errors the two limits are from the value.
    pub errors: f64,
}

impl Spread {
    pub fn new(simulated: &Simulated, confidence: f64) -> Self {
        Self {
            value: simulated.value,
            low: simulated.low,
            high: simulated.high.unwrap_or(f64::INFINITY),
            errors: Risk::new(1.0 - confidence).standard_errors(),
        }
    }

    pub fn is_bounded(&self) -> bool {
        self.high.is_finite()
    }

    /// The value moved up or down by this many standard errors, on the logarithm as its interval
    /// is.
    pub fn moved(&self, errors: f64) -> f64 {
        let limit = if errors < 0.0 { self.low } else { self.high };
        let share = errors.abs() / self.errors;
        if self.low > 0.0 {
            self.value * (limit / self.value).powf(share)
        } else {
            (self.value + share * (limit - self.value)).max(0.0)
        }
    }

    /// All that `formula` gives within this many standard errors; `None` if it has no value.
    pub fn through(&self, errors: f64, formula: impl Fn(f64) -> Option<f64>) -> Option<Interval> {
        let value = formula(self.value)?;
        let from = self.moved(-errors);
        let to = if self.is_bounded() {
            self.moved(errors)
        } else {
            FAR_OUT * self.value
        };
        let low = least(from, to, &formula).min(value);
        let high = (-least(from, to, &|at| Some(-formula(at)?))).max(value);
        let snapped = |limit: f64, other: f64| {
            if limit.abs() < ROUNDING * other.abs().min(value.abs()) {
                0.0
            } else {
                limit
            }
        };
        let is_bounded = self.is_bounded() && formula(from).and(formula(to)).is_some();
        Some(Interval {
            value,
            low: snapped(low, high),
            high: if is_bounded {
                snapped(high, low)
            } else {
                f64::INFINITY
            },
            scarce: !is_bounded,
        })
    }
}

/// The least value of `formula` between two ends. It may lie inside, as that of `abs` does.
fn least(from: f64, to: f64, formula: &dyn Fn(f64) -> Option<f64>) -> f64 {
    let at_step = |step: u32| from + (to - from) * f64::from(step.min(STEPS)) / f64::from(STEPS);
    let of = |at: f64| formula(at).unwrap_or(f64::INFINITY);
    let best = (0..=STEPS)
        .min_by(|&a, &b| of(at_step(a)).total_cmp(&of(at_step(b))))
        .unwrap_or(0);
    let mut left = at_step(best.saturating_sub(1));
    let mut right = at_step(best + 1);
    for _ in 0..NARROWINGS {
        let third = (right - left) / 3.0;
        if of(left + third) <= of(right - third) {
            right -= third
        } else {
            left += third
        }
    }
    of(at_step(best)).min(of(left))
}
