//! A value with its limits.

/// A value with the limits between which the truth is taken to lie.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    /// The best guess.
    pub value: f64,
    /// The lower limit.
    pub low: f64,
    /// The upper limit; infinite when nothing is known of the spread.
    pub high: f64,
    /// Too few events were seen for the interval to confirm anything.
    pub scarce: bool,
}

impl Interval {
    /// A value that was computed, give or take a relative error.
    pub fn around(value: f64, relative_error: f64) -> Self {
        let margin = value.abs() * relative_error;
        Self {
            value,
            low: value - margin,
            high: value + margin,
            scarce: false,
        }
    }

    /// The longer side over the value; infinite for a scarce interval.
    pub fn relative_width(&self) -> f64 {
        if self.scarce {
            return f64::INFINITY;
        }
        let longer = (self.high - self.value).max(self.value - self.low);
        if longer > 0.0 {
            longer / self.value.abs()
        } else {
            0.0
        }
    }
}
