//! The chance that an interval misses, and the quantiles that follow from it.

use statrs::distribution::{ContinuousCDF, Normal, StudentsT};

/// With fewer independent events than this, their spread cannot be trusted.
pub(crate) const FEW_EVENTS: f64 = 10.0;

/// The chances whose quantiles are finite and not 0 in doubles.
const LEAST_CHANCE: f64 = 1e-15;
const MOST_CHANCE: f64 = 1.0 - 1e-9;
/// With under two degrees of freedom, the library's inverse of Student's law fails below this.
const LEAST_INVERTIBLE_CHANCE: f64 = 1e-7;
/// From this many degrees of freedom on, a series gives Student's quantile to 0.1%.
const LEAST_FREEDOM_FOR_SERIES: f64 = 30.0;

/// The chance that an interval misses the truth, half of it on each side.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Risk {
    chance: f64,
    normal_quantile: f64,
}

impl Risk {
    /// A chance of missing, kept strictly between 0 and 1.
    pub fn new(chance: f64) -> Self {
        let chance = chance.clamp(LEAST_CHANCE, MOST_CHANCE);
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

    /// How many standard errors Student's interval reaches to each side.
    pub(crate) fn student_quantile(self, freedom: f64) -> f64 {
        if freedom < 2.0 && self.chance < LEAST_INVERTIBLE_CHANCE {
            // One degree of freedom is Cauchy's law, and the widest.
            return 1.0 / (std::f64::consts::FRAC_PI_2 * self.chance).tan();
        }
        if freedom < LEAST_FREEDOM_FOR_SERIES {
            return StudentsT::new(0.0, 1.0, freedom.max(1.0)).map_or(f64::INFINITY, |student| {
                -student.inverse_cdf(self.chance / 2.0)
            });
        }
        // Abramowitz and Stegun, eq. 26.7.5: much faster than inverting.
        let z = self.normal_quantile;
        let square = z * z;
        let first = (square + 1.0) / 4.0;
        let second = ((5.0 * square + 16.0) * square + 3.0) / 96.0;
        let third = (((3.0 * square + 19.0) * square + 17.0) * square - 15.0) / 384.0;
        z * (1.0 + (first + (second + third / freedom) / freedom) / freedom)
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
