//! Confidence intervals that hold for skewed, non-negative data.

use crate::risk::FEW_EVENTS;
use crate::{Interval, Risk};

/// What a [`Tally`](crate::Tally) says of its quantity.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    pub(crate) value: f64,
    pub(crate) error: f64,
    /// The replications, counted as if they were all of one length.
    pub(crate) effective: f64,
    pub(crate) hits: u64,
    pub(crate) replications: u64,
    /// What one excursion may add to the value, by the model's own account.
    pub(crate) least_clump: f64,
    pub(crate) plateau: Option<Plateau>,
}

/// A ratio that most replications share, such as the delay of a packet that meets no other.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Plateau {
    pub level: f64,
    /// The replications that had another.
    pub departures: u64,
}

/// Below this, the squares that give the spread underflow.
const LEAST_VALUE: f64 = 1e-140;

/// With fewer degrees of freedom, one replication outweighs all others, and the spread is unknown.
const LEAST_FREEDOM: f64 = 0.5;

impl Estimate {
    /// The ratio of the sums.
    pub fn value(&self) -> f64 {
        self.value
    }

    /// The standard error of the value.
    pub fn standard_error(&self) -> f64 {
        self.error
    }

    /// Whether the value rests on a few replications, or on a few large contributions.
    pub fn is_scarce(&self) -> bool {
        let few_hits = (self.hits as f64) < FEW_EVENTS && self.hits < self.replications;
        few_hits
            || self.replications < 2
            || self.value < LEAST_VALUE
            || self.value < FEW_EVENTS.sqrt() * self.error
    }

    /// The interval that misses the truth with at most `risk`.
    pub fn interval(&self, risk: Risk) -> Interval {
        if self.replications < 2 || (self.freedom() < LEAST_FREEDOM && self.hits > 1) {
            self.unbounded_interval()
        } else if self.is_scarce() {
            self.scarce_interval(risk)
        } else {
            self.ample_interval(risk)
        }
    }

    /// The degrees of freedom of the standard error.
    fn freedom(&self) -> f64 {
        self.effective.min(self.hits as f64) - 1.0
    }

    /// The factor between the value and each limit. It is Student's t on the logarithm, which is
    /// Hall's correction for the skew of exponential clumps.
    fn student_factor(&self, risk: Risk) -> f64 {
        (risk.student_quantile(self.freedom()) * self.error / self.value).exp()
    }

    fn unbounded_interval(&self) -> Interval {
        Interval {
            value: self.value,
            low: 0.0,
            high: f64::INFINITY,
            scarce: true,
        }
    }

    /// The interval from few events. If every replication had some, Student's limits count too.
    fn scarce_interval(&self, risk: Risk) -> Interval {
        let mut interval = self.clump_interval(risk);
        if self.hits == self.replications {
            let factor = self.student_factor(risk);
            interval.low = interval.low.min(self.value / factor);
            interval.high = interval.high.max(self.value * factor);
        }
        interval
    }

    /// The interval from enough events to trust their spread.
    fn ample_interval(&self, risk: Risk) -> Interval {
        let value = self.value;
        let factor = self.student_factor(risk);
        let reach = self
            .plateau
            .map_or(0.0, |plateau| self.reach_beyond(plateau, risk));
        Interval {
            value,
            low: (value / factor).min(value - reach).max(0.0),
            high: (value * factor).max(value + reach),
            scarce: false,
        }
    }

    /// How far the truth may be from the value, when all that moves it is a few departures from a
    /// plateau. Those are rare events like any other, however large the value itself is.
    fn reach_beyond(&self, plateau: Plateau, risk: Risk) -> f64 {
        let excess = (self.value - plateau.level).abs();
        let departures = Self {
            value: excess,
            hits: plateau.departures,
            plateau: None,
            ..*self
        };
        departures.interval(risk).high - excess
    }

    /// Poisson limits on the number of clumps, each as large as the data or the model's memory
    /// allow.
    fn clump_interval(&self, risk: Risk) -> Interval {
        // Poisson clumps of one size have a variance of that size times their sum. This is twice
        // that size.
        let observed = if self.value > 0.0 {
            2.0 * self.error * (self.error / self.value)
        } else {
            0.0
        };
        let clump = observed.max(self.least_clump);
        if clump <= 0.0 {
            return self.unbounded_interval();
        }
        let count = self.value / clump;
        let z = risk.standard_errors();
        Interval {
            value: self.value,
            low: clump * gamma_quantile(count, -z),
            high: clump * gamma_quantile(count + 1.0, z),
            scarce: true,
        }
    }
}

/// The quantile of a gamma law that matches the normal quantile `z`, by Wilson and Hilferty.
fn gamma_quantile(shape: f64, z: f64) -> f64 {
    let cube_root = 1.0 - 1.0 / (9.0 * shape) + z / (3.0 * shape.sqrt());
    shape * cube_root.max(0.0).powi(3)
}
