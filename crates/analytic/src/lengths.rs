//! Distributions of packet lengths.

use crate::checks::SUM_TOLERANCE;
use crate::numerics::sum;
use crate::{Error, Probability};

/// Larger exponents of a cumulant are shifted down to this, so that sums of their powers fit.
const LARGEST_EXPONENT: f64 = 600.0;

/// A distribution on the positive integers.
///
/// # Examples
///
/// ```
/// use switchlab_analytic::Lengths;
///
/// let mixed = Lengths::from_pmf(vec![(1, 0.75), (9, 0.25)])?;
/// assert_eq!(mixed.mean(), 0.75 * 1.0 + 0.25 * 9.0);
/// # Ok::<(), switchlab_analytic::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Lengths(pub(crate) Shape);

#[derive(Clone, Debug, PartialEq, PartialOrd)]
pub(crate) enum Shape {
    /// Distinct lengths in rising order, with positive probabilities.
    Table(Vec<Entry>),
    /// `shift` plus the trials up to a first success, whose chance `stop` is below 1.
    Geometric { stop: f64, shift: u32 },
}

/// A length and its probability.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(crate) struct Entry {
    pub length: u32,
    pub chance: f64,
}

impl Entry {
    pub fn certain(length: u32) -> Self {
        Self {
            length,
            chance: 1.0,
        }
    }
}

/// ln E[e^(θX)] and its derivative, at one θ.
pub(crate) struct Cumulant {
    pub value: f64,
    pub slope: f64,
}

impl Cumulant {
    /// Where the mean of e^(θX) is infinite.
    pub const DIVERGENT: Self = Self {
        value: f64::INFINITY,
        slope: f64::INFINITY,
    };
}

impl Lengths {
    /// Always `length`.
    pub fn constant(length: u32) -> Result<Self, Error> {
        Self::from_pmf(vec![(length, 1.0)])
    }

    /// Pairs of a length and its probability, in any order. Repeated lengths add up. The
    /// probabilities must sum to 1 within 1e-6, and are scaled to do so exactly.
    pub fn from_pmf(pmf: Vec<(u32, f64)>) -> Result<Self, Error> {
        let mut table = Vec::with_capacity(pmf.len());
        for (length, chance) in pmf {
            if length == 0 {
                return Err(Error::Invalid("a length must be at least 1".into()));
            }
            Probability::new(chance)?;
            table.push(Entry { length, chance });
        }
        let total = sum(table.iter().map(|entry| entry.chance));
        if (total - 1.0).abs() > SUM_TOLERANCE {
            return Err(Error::Invalid(format!(
                "the probabilities of the lengths must sum to 1, not {total}"
            )));
        }
        table.retain(|entry| entry.chance > 0.0);
        table.sort_by_key(|entry| entry.length);
        let merged = table
            .chunk_by(|a, b| a.length == b.length)
            .map(|run| Entry {
                length: run[0].length,
                chance: sum(run.iter().map(|entry| entry.chance)) / total,
            });
        Ok(Self(Shape::Table(merged.collect())))
    }

    /// Geometric on `shift + 1`, `shift + 2`, ... The `mean` is that of the whole length, shift
    /// included, so it is at least `shift + 1`.
    pub fn geometric(mean: f64, shift: u32) -> Result<Self, Error> {
        let least = f64::from(shift) + 1.0;
        if !(least..=f64::from(u32::MAX)).contains(&mean) {
            return Err(Error::Invalid(format!(
                "the mean of these geometric lengths must be from {least} to {}, not {mean}",
                u32::MAX
            )));
        }
        if mean == least {
            return Self::constant(shift + 1);
        }
        Ok(Self(Shape::Geometric {
            stop: 1.0 / (mean - f64::from(shift)),
            shift,
        }))
    }

    /// The mean length.
    pub fn mean(&self) -> f64 {
        match self.0 {
            Shape::Table(ref table) => sum(table
                .iter()
                .map(|entry| f64::from(entry.length) * entry.chance)),
            Shape::Geometric { stop, shift } => f64::from(shift) + 1.0 / stop,
        }
    }

    /// E[L (L − 1)].
    pub(crate) fn factorial_moment(&self) -> f64 {
        match self.0 {
            Shape::Table(ref table) => sum(table
                .iter()
                .map(|entry| f64::from(entry.length) * f64::from(entry.length - 1) * entry.chance)),
            Shape::Geometric { stop, .. } => {
                (1.0 - stop) / (stop * stop) + self.mean() * (self.mean() - 1.0)
            }
        }
    }

    /// The greatest length, which may be infinite.
    pub(crate) fn longest(&self) -> f64 {
        match &self.0 {
            Shape::Table(table) => table.last().map_or(0.0, |entry| f64::from(entry.length)),
            Shape::Geometric { .. } => f64::INFINITY,
        }
    }

    /// ln E[e^(θL)] and its derivative, for θ ≥ 0.
    pub(crate) fn cumulant(&self, theta: f64) -> Cumulant {
        match self.0 {
            Shape::Table(ref table) => {
                let offset = (theta * self.longest() - LARGEST_EXPONENT).max(0.0);
                let mut growth = 0.0;
                let mut mass = 0.0;
                let mut moment = 0.0;
                for &Entry { length, chance } in table {
                    let exponent = theta * f64::from(length) - offset;
                    let tilted = chance * exponent.exp();
                    growth += chance * exponent.exp_m1();
                    mass += tilted;
                    moment += tilted * f64::from(length);
                }
                let value = if offset > 0.0 {
                    offset + mass.ln()
                } else {
                    growth.ln_1p()
                };
                Cumulant {
                    value,
                    slope: moment / mass,
                }
            }
            Shape::Geometric { stop, shift } => {
                let toward_pole = (1.0 - stop) / stop * theta.exp_m1();
                if toward_pole >= 1.0 {
                    return Cumulant::DIVERGENT;
                }
                let shift = f64::from(shift);
                Cumulant {
                    value: theta * (shift + 1.0) - (-toward_pole).ln_1p(),
                    slope: shift + 1.0 / (stop * (1.0 - toward_pole)),
                }
            }
        }
    }
}
