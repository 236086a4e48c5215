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
        Self { chance, normal_quantile: -Normal::standard().inverse_cdf(chance / 2.0) }
    }

    /// The risk of each of `comparisons` intervals that share this one, by Bonferroni's inequality.
    pub fn shared_by(self, comparisons: usize) -> Self {
        Self::new(self.chance / comparisons.max(1) as f64)
    }

    fn student_quantile(self, freedom: f64) -> f64 {
        let z = self.normal_quantile;
        if freedom < 2.0 && self.chance < 1e-7 {
            // The library's inverse fails this far out. One degree of freedom is Cauchy's law, and the widest.
            return 1.0 / (std::f64::consts::FRAC_PI_2 * self.chance).tan();
        }
        if freedom < 30.0 {
            return StudentsT::new(0.0, 1.0, freedom.max(1.0))
                .map_or(f64::INFINITY, |student| -student.inverse_cdf(self.chance / 2.0));
        }
        // Abramowitz and Stegun, eq. 26.7.5: much faster than inverting, and good to 0.1% here.
        let square = z * z;
        let terms = [
            (square + 1.0) / 4.0,
            ((5.0 * square + 16.0) * square + 3.0) / 96.0,
            (((3.0 * square + 19.0) * square + 17.0) * square - 15.0) / 384.0,
        ];
        z * (1.0 + terms.iter().rev().fold(0.0, |sum, term| (sum + term) / freedom))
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
        Self { value, low: value - margin, high: value + margin, scarce: false }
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
    pub(crate) freedom: f64,
    pub(crate) resolution: f64,
    pub(crate) hits: u64,
    pub(crate) replications: u64,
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
        let Self { value, error, resolution, .. } = *self;
        if self.replications < 2 || (self.freedom < 0.5 && self.hits > 1) {
            return Interval { value, low: 0.0, high: f64::INFINITY, scarce: true };
        }
        // Student's t on the logarithm, which is Hall's correction for the skew of exponential clumps.
        let factor = || (risk.student_quantile(self.freedom) * error / value).exp();
        if self.is_scarce() {
            let (mut low, mut high) = self.clump_limits(risk);
            if self.hits == self.replications {
                (low, high) = (low.min(value / factor()), high.max(value * factor()));
            }
            return Interval { value, low, high, scarce: true };
        }
        // Replications that all came out alike, or a share that is all but 1, do not rule out an
        // excursion that none of them met.
        let unseen = value * (resolution * (2.0 / risk.chance).ln()).min(1.0);
        let unseen =
            if error <= 1e-7 * value || (value - 1.0).abs() < 3.0 * unseen.min(0.01) { unseen } else { 0.0 };
        let factor = factor();
        let (low, high) = ((value / factor).min(value - unseen), (value * factor).max(value + unseen));
        Interval { value, low, high, scarce: false }
    }

    /// Poisson limits on the number of clumps, each as large as the data or the model's memory allow.
    fn clump_limits(&self, risk: Risk) -> (f64, f64) {
        let observed = if self.value > 0.0 { 2.0 * self.error * (self.error / self.value) } else { 0.0 };
        let clump = observed.max(self.resolution);
        if clump <= 0.0 {
            return (0.0, f64::INFINITY);
        }
        // The gamma quantile of Wilson and Hilferty.
        let quantile = |shape: f64, z: f64| {
            shape * (1.0 - 1.0 / (9.0 * shape) + z / (3.0 * shape.sqrt())).max(0.0).powi(3)
        };
        let (count, z) = (self.value / clump, risk.normal_quantile);
        (clump * quantile(count, -z), clump * quantile(count + 1.0, z))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn student_quantiles_match_the_tables() {
        for (chance, freedom, printed) in
            [(0.05, 1.0, 12.706), (0.05, 30.0, 2.042), (0.001, 10.0, 4.587), (0.001, 60.0, 3.460)]
        {
            assert!((Risk::new(chance).student_quantile(freedom) - printed).abs() < 1e-3);
        }
    }
}
