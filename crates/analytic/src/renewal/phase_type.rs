//! The transform of the time until a Markov chain is absorbed.

use crate::Error;
use crate::checks::SUM_TOLERANCE;
use crate::numerics::sum;

/// The decay rate takes thousands of transforms, each in time as the cube of the phases.
const MOST_PHASES: usize = 32;
/// A row whose sum is within this share of its diagonal from 0 sums to 0 but for rounding.
const ROUNDING: f64 = 1e-9;
/// Up to this size, the logarithm of the transform comes from its difference from 1.
const NEAR_ZERO: f64 = 0.5;
const LN_ZERO: f64 = f64::NEG_INFINITY;

/// The chances α of the first phase, and the sub-generator T.
#[derive(Clone, Copy)]
pub(super) struct PhaseType<'a> {
    pub start: &'a [f64],
    pub rates: &'a [Vec<f64>],
}

/// Logarithms of sums over the chain's paths, with R = (−T − θI)⁻¹.
struct PathSums {
    /// α R (−T 1), which is E[e^(θX)].
    transform: f64,
    /// α R 1, which is (E[e^(θX)] − 1) / θ, and the mean at θ = 0.
    slope: f64,
}

impl PhaseType<'_> {
    /// Checks the rates; `start` is known to be a distribution.
    pub fn check(self) -> Result<(), Error> {
        let size = self.start.len();
        if size > MOST_PHASES {
            return Err(Error::TooLarge(format!(
                "a phase-type law may have {MOST_PHASES} phases, not {size}"
            )));
        }
        if self.rates.len() != size || self.rates.iter().any(|row| row.len() != size) {
            return Err(Error::Invalid(format!(
                "the rates of {size} phases must be {size} rows of {size}"
            )));
        }
        for (from, row) in self.rates.iter().enumerate() {
            let has_its_sign = |to: usize| (row[to] < 0.0) == (to == from) && row[to].is_finite();
            if !(0..size).all(has_its_sign) || sum(row.iter().copied()) > -row[from] * ROUNDING {
                return Err(Error::Invalid(format!(
                    "the row rates[{from}] must be finite, negative on the diagonal and only \
                     there, and sum to at most 0"
                )));
            }
        }
        if self.path_sums(0.0).transform.abs() > SUM_TOLERANCE {
            return Err(Error::Invalid(
                "the chain of a phase-type law must be sure to be absorbed".into(),
            ));
        }
        Ok(())
    }

    pub fn mean(self) -> f64 {
        self.path_sums(0.0).slope.exp()
    }

    /// ln E[e^(θX)], infinite where the mean diverges.
    pub fn cumulant(self, theta: f64) -> f64 {
        let sums = self.path_sums(theta);
        if sums.transform.abs() > NEAR_ZERO {
            sums.transform
        } else {
            (theta * sums.slope.exp()).ln_1p()
        }
    }

    /// Removes the phases one by one, and adds the paths through each to those that are left. In
    /// logarithms nothing underflows at a large −θ. A sum that diverges is infinite, which matters
    /// only if the chain can get there.
    fn path_sums(self, theta: f64) -> PathSums {
        let size = self.start.len();
        let mut rows: Vec<Vec<f64>> = (0..size).map(|from| self.steps(from, theta)).collect();
        let mut first: Vec<f64> = self.start.iter().map(|chance| chance.ln()).collect();
        first.extend([LN_ZERO; 2]);
        for phase in 0..size {
            let onwards = std::mem::take(&mut rows[phase]);
            // 1 + w + w² + ..., for the weight w of a return.
            let returns = -(-onwards[phase].min(0.0).exp_m1()).ln();
            for row in rows[phase + 1..].iter_mut().chain([&mut first]) {
                let entry = ln_product(row[phase], returns);
                for (weight, &onward) in row.iter_mut().zip(&onwards).skip(phase + 1) {
                    *weight = ln_sum(*weight, ln_product(entry, onward));
                }
            }
        }
        PathSums {
            transform: first[size],
            slope: first[size + 1],
        }
    }

    /// The logarithms of the weights of a step to each phase, and then of the last step of each of
    /// the [`PathSums`].
    fn steps(self, from: usize, theta: f64) -> Vec<f64> {
        let row = &self.rates[from];
        let leaving = -row[from];
        let exit = -sum(row.iter().copied());
        let mut rates = row.clone();
        rates[from] = 0.0;
        rates.push(if exit > leaving * ROUNDING { exit } else { 0.0 });
        rates.push(1.0);
        let stay = -(leaving - theta).max(0.0).ln();
        rates
            .iter()
            .map(|rate| ln_product(rate.ln(), stay))
            .collect()
    }
}

/// ln(e^a e^b), where 0 times infinity is 0.
fn ln_product(a: f64, b: f64) -> f64 {
    if a.min(b) == LN_ZERO { LN_ZERO } else { a + b }
}

/// ln(e^a + e^b).
fn ln_sum(a: f64, b: f64) -> f64 {
    let high = a.max(b);
    let low = a.min(b);
    if low.is_infinite() {
        high
    } else {
        high + (low - high).exp().ln_1p()
    }
}
