//! Confidence intervals that hold for skewed, non-negative data.

use statrs::distribution::{ContinuousCDF, Normal, StudentsT};

/// The chance that an interval misses the truth, half of it on each side.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Risk {
    chance: f64,
    normal_quantile: f64,
}

impl Risk {
    /// A chance of missing, kept strictly between 0 and 1.
    pub fn new(chance: f64) -> Self {
        let chance = chance.clamp(1e-15, 1.0 - 1e-9);
        Self {
            chance,
            normal_quantile: -Normal::standard().inverse_cdf(chance / 2.0),
        }
    }

    /// The risk of each of `comparisons` intervals that share this one, by Bonferroni's inequality.
    pub fn shared_by(self, comparisons: usize) -> Self {
        Self::new(self.chance / comparisons.max(1) as f64)
    }

    /// How many standard errors a normal interval of this risk reaches to each side.
    pub fn standard_errors(self) -> f64 {
        self.normal_quantile
    }

    /// The expected number of events from which on a run is sure to meet enough of them to trust
    /// their spread: the few that it needs, and those that it may miss at this risk.
    pub fn fewest_trusted(self) -> f64 {
        FEW_EVENTS + (2.0 / self.chance).ln()
    }

    fn student_quantile(self, freedom: f64) -> f64 {
        let z = self.normal_quantile;
        if freedom < 2.0 && self.chance < 1e-7 {
            // The library's inverse fails this far out. One degree of freedom is Cauchy's law, and
            // the widest.
            return 1.0 / (std::f64::consts::FRAC_PI_2 * self.chance).tan();
        }
        if freedom < 30.0 {
            return StudentsT::new(0.0, 1.0, freedom.max(1.0)).map_or(f64::INFINITY, |student| {
                -student.inverse_cdf(self.chance / 2.0)
            });
        }
        // Abramowitz and Stegun, eq. 26.7.5: much faster than inverting, and good to 0.1% here.
        let square = z * z;
        let terms = [
            (square + 1.0) / 4.0,
            ((5.0 * square + 16.0) * square + 3.0) / 96.0,
            (((3.0 * square + 19.0) * square + 17.0) * square - 15.0) / 384.0,
        ];
        z * (1.0
            + terms
                .iter()
                .rev()
                .fold(0.0, |sum, term| (sum + term) / freedom))
    }
}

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
        let longer = (self.high - self.value).max(self.value - self.low);
        match (self.scarce, longer > 0.0) {
            (true, _) => f64::INFINITY,
            (false, true) => longer / self.value.abs(),
            (false, false) => 0.0,
        }
    }
}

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

/// With fewer independent events than this, their spread cannot be trusted.
const FEW_EVENTS: f64 = 10.0;

/// Below this, the squares that give the spread underflow.
const LEAST_VALUE: f64 = 1e-140;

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
        let Self { value, error, .. } = *self;
        let freedom = self.effective.min(self.hits as f64) - 1.0;
        if self.replications < 2 || (freedom < 0.5 && self.hits > 1) {
            return Interval {
                value,
                low: 0.0,
                high: f64::INFINITY,
                scarce: true,
            };
        }
        // Student's t on the logarithm, which is Hall's correction for the skew of exponential
        // clumps.
        let factor = || (risk.student_quantile(freedom) * error / value).exp();
        if self.is_scarce() {
            let (mut low, mut high) = self.clump_limits(risk);
            if self.hits == self.replications {
                low = low.min(value / factor());
                high = high.max(value * factor());
            }
            return Interval {
                value,
                low,
                high,
                scarce: true,
            };
        }
        let factor = factor();
        let reach = self
            .plateau
            .map_or(0.0, |plateau| self.reach_beyond(plateau, risk));
        let low = (value / factor).min(value - reach).max(0.0);
        let high = (value * factor).max(value + reach);
        Interval {
            value,
            low,
            high,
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
    fn clump_limits(&self, risk: Risk) -> (f64, f64) {
        let observed = if self.value > 0.0 {
            2.0 * self.error * (self.error / self.value)
        } else {
            0.0
        };
        let clump = observed.max(self.least_clump);
        if clump <= 0.0 {
            return (0.0, f64::INFINITY);
        }
        // The gamma quantile of Wilson and Hilferty.
        let quantile = |shape: f64, z: f64| {
            shape
                * (1.0 - 1.0 / (9.0 * shape) + z / (3.0 * shape.sqrt()))
                    .max(0.0)
                    .powi(3)
        };
        let count = self.value / clump;
        let z = risk.normal_quantile;
        (
            clump * quantile(count, -z),
            clump * quantile(count + 1.0, z),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn student_quantiles_match_the_tables() {
        for (chance, freedom, printed) in [
            (0.05, 1.0, 12.706),
            (0.05, 30.0, 2.042),
            (0.001, 10.0, 4.587),
            (0.001, 60.0, 3.460),
        ] {
            assert!((Risk::new(chance).student_quantile(freedom) - printed).abs() < 1e-3);
        }
    }
}
