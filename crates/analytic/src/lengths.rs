//! Distributions of packet lengths.

use crate::Error;
use crate::numerics::sum;

/// A distribution on the positive integers.
#[derive(Clone, Debug, PartialEq)]
pub struct Lengths(pub(crate) Shape);

#[derive(Clone, Debug, PartialEq, PartialOrd)]
pub(crate) enum Shape {
    /// Distinct lengths in rising order, with positive probabilities.
    Table(Vec<(u32, f64)>),
    /// `shift` plus the trials up to a first success, whose chance `stop` is below 1.
    Geometric { stop: f64, shift: u32 },
}

impl Lengths {
    /// Always `length`.
    pub fn constant(length: u32) -> Result<Self, Error> {
        Self::from_pmf(vec![(length, 1.0)])
    }

    /// Pairs of a length and its probability, in any order. Repeated lengths add up. The
    /// probabilities must sum to 1 within 1e-6, and are scaled to do so exactly.
    pub fn from_pmf(mut pmf: Vec<(u32, f64)>) -> Result<Self, Error> {
        for &(length, probability) in &pmf {
            if length == 0 {
                return Err(Error::Invalid("a length must be at least 1".into()));
            }
            crate::Probability::new(probability)?;
        }
        let total = sum(pmf.iter().map(|entry| entry.1));
        if (total - 1.0).abs() > 1e-6 {
            return Err(Error::Invalid(format!(
                "the probabilities of the lengths must sum to 1, not {total}"
            )));
        }
        pmf.retain(|entry| entry.1 > 0.0);
        pmf.sort_by_key(|entry| entry.0);
        let merged = pmf
            .chunk_by(|a, b| a.0 == b.0)
            .map(|run| (run[0].0, sum(run.iter().map(|entry| entry.1)) / total));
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
            Shape::Table(ref table) => sum(table.iter().map(|&(l, p)| f64::from(l) * p)),
            Shape::Geometric { stop, shift } => f64::from(shift) + 1.0 / stop,
        }
    }

    /// E[L (L − 1)].
    pub(crate) fn factorial_moment(&self) -> f64 {
        match self.0 {
            Shape::Table(ref table) => sum(table
                .iter()
                .map(|&(l, p)| f64::from(l) * f64::from(l - 1) * p)),
            Shape::Geometric { stop, .. } => {
                (1.0 - stop) / (stop * stop) + self.mean() * (self.mean() - 1.0)
            }
        }
    }

    /// The greatest length, which may be infinite.
    pub(crate) fn longest(&self) -> f64 {
        match &self.0 {
            Shape::Table(table) => table.last().map_or(0.0, |entry| f64::from(entry.0)),
            Shape::Geometric { .. } => f64::INFINITY,
        }
    }

    /// ln E[e^(θL)] and its derivative, for θ ≥ 0. Both are infinite where the mean diverges.
    pub(crate) fn cumulant(&self, theta: f64) -> (f64, f64) {
        match self.0 {
            Shape::Table(ref table) => {
                let offset = (theta * self.longest() - 600.0).max(0.0);
                let mut growth = 0.0;
                let mut mass = 0.0;
                let mut moment = 0.0;
                for &(length, p) in table {
                    let exponent = theta * f64::from(length) - offset;
                    let tilted = p * exponent.exp();
                    growth += p * exponent.exp_m1();
                    mass += tilted;
                    moment += tilted * f64::from(length);
                }
                let value = if offset > 0.0 {
                    offset + mass.ln()
                } else {
                    growth.ln_1p()
                };
                (value, moment / mass)
            }
            Shape::Geometric { stop, shift } => {
                let toward_pole = (1.0 - stop) / stop * theta.exp_m1();
                if toward_pole >= 1.0 {
                    return (f64::INFINITY, f64::INFINITY);
                }
                let shift = f64::from(shift);
                (
                    theta * (shift + 1.0) - (-toward_pole).ln_1p(),
                    shift + 1.0 / (stop * (1.0 - toward_pole)),
                )
            }
        }
    }
}
