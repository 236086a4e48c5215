//! Control variates: a ratio's amount, less what sums of mean zero explain of it.
//!
//! The replications are dealt into folds, and each fold is corrected with coefficients that were
//! fitted to the others (Avramidis and Wilson, "A Splitting Scheme for Control Variates"). Fitting
//! then brings no bias, and its error shows in the spread of the corrected amounts.

use serde::{Deserialize, Serialize};

use crate::products::Products;
use crate::{Estimate, Ratio, Risk};

const FOLDS: usize = 4;

/// The columns of a replication's row. The first is 1, so its products are plain sums.
const ONE: usize = 0;
const AMOUNT: usize = 1;
const BASE: usize = 2;
const FIRST_CONTROL: usize = 3;

/// Fewer replications than this, or than so many for each control, fit too poorly.
const LEAST_REPLICATIONS: f64 = 30.0;
const LEAST_REPLICATIONS_PER_CONTROL: f64 = 3.0;
/// The controls are used if they leave at most this share of the standard error.
const MOST_ERROR_LEFT: f64 = 0.8;
/// The chance that a sound control fails its test, if its sums are normal.
const FALSE_ALARM: f64 = 1e-9;
/// The same for a combination of controls, which is only a reason not to use them.
const FALSE_DOUBT: f64 = 1e-6;
/// A combination that is under this share of its control is 0 but for rounding.
const ROUNDING: f64 = 1e-6;
/// The controls may explain all that was seen, and not what a rarer event would add. The error
/// allows for this many of the clumps in which the amount comes.
const UNSEEN_CLUMPS: f64 = 2.0;
/// A smaller relative error is lost in the rounding of the sums of squares.
const LEAST_ERROR: f64 = 1e-6;

/// The ratios of independent replications, each with its controls.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ControlTally {
    replications: u64,
    folds: [Products; FOLDS],
}

/// What the controls do for an estimate.
#[derive(Clone, Debug, PartialEq)]
pub enum Correction {
    /// Too little, or there are too few replications or events to fit them.
    Unused,
    /// They give this narrower one.
    Used(Estimate),
    /// The means of the controls at these indexes are not zero, so they might hide a fault.
    Refused(Vec<usize>),
}

impl ControlTally {
    /// Adds a replication.
    pub fn add(&mut self, ratio: Ratio, controls: &[f64]) {
        let row = [&[1.0, ratio.amount, ratio.base], controls].concat();
        self.folds[self.next_fold()].add(&row);
        self.replications += 1;
    }

    /// Adds other replications, as if they were dealt on from here.
    pub fn merge(&mut self, other: &Self) {
        let first = self.next_fold();
        for (fold, more) in other.folds.iter().enumerate() {
            self.folds[(first + fold) % FOLDS].merge(more);
        }
        self.replications += other.replications;
    }

    fn next_fold(&self) -> usize {
        (self.replications % FOLDS as u64) as usize
    }

    /// `plain` is the estimate from the same replications without their controls.
    pub fn correct(&self, plain: &Estimate) -> Correction {
        let all: Products = self.folds.iter().sum();
        let controls = all.columns().saturating_sub(FIRST_CONTROL);
        let needed = LEAST_REPLICATIONS.max(LEAST_REPLICATIONS_PER_CONTROL * controls as f64);
        if controls == 0 || plain.effective < needed || plain.is_scarce() || plain.plateau.is_some()
        {
            return Correction::Unused;
        }
        let is_off = |&control: &usize| {
            let mut alone = vec![0.0; all.columns()];
            alone[FIRST_CONTROL + control] = 1.0;
            !has_mean_0(&all, alone, plain.effective, Risk::new(FALSE_ALARM))
        };
        let refused: Vec<usize> = (0..controls).filter(is_off).collect();
        if !refused.is_empty() {
            return Correction::Refused(refused);
        }
        let in_others = plain.effective * (FOLDS - 1) as f64 / FOLDS as f64;
        let others: [Products; FOLDS] = std::array::from_fn(|fold| self.others(fold));
        if others.iter().any(|sums| lacks_an_event(sums, in_others)) {
            return Correction::Unused;
        }
        let corrected = self.estimate(others.each_ref().map(correction), all.get(ONE, BASE), plain);
        if corrected.error <= MOST_ERROR_LEFT * plain.error && !corrected.is_scarce() {
            Correction::Used(corrected)
        } else {
            Correction::Unused
        }
    }

    /// From the weights of each fold's columns, and the sum of all bases.
    fn estimate(
        &self,
        mut corrections: [Vec<f64>; FOLDS],
        base: f64,
        plain: &Estimate,
    ) -> Estimate {
        let mut amount = 0.0;
        for (fold, weights) in self.folds.iter().zip(&corrections) {
            amount += fold.with_weighted(ONE, weights);
        }
        let value = amount / base;
        let mut residual_squares = 0.0;
        for (fold, weights) in self.folds.iter().zip(&mut corrections) {
            weights[BASE] = -value;
            residual_squares += fold.squares_of_weighted(weights);
        }
        // The folds fit each other, so their errors are not quite independent: each coefficient
        // costs a degree of freedom beside what the residuals show.
        let fitted = corrections[0][FIRST_CONTROL..].iter();
        let effective = plain.effective - fitted.filter(|&&weight| weight != 0.0).count() as f64;
        let seen = (residual_squares.max(0.0) * plain.effective / (effective - 1.0)).sqrt() / base;
        // Poisson clumps of one size have a variance of that size times their sum.
        let clump = plain.error * plain.error / plain.value;
        Estimate {
            value,
            error: seen.hypot(UNSEEN_CLUMPS * clump).hypot(LEAST_ERROR * value),
            effective,
            ..*plain
        }
    }

    fn others(&self, fold: usize) -> Products {
        (1..FOLDS)
            .map(|step| &self.folds[(fold + step) % FOLDS])
            .sum()
    }
}

/// The weights of the columns in the corrected amounts of a fold, from the sums of the `others`.
fn correction(others: &Products) -> Vec<f64> {
    // The base takes part in the fit, as the amount grows with it, but corrects nothing.
    let mut weights = others.residual(AMOUNT, BASE..others.columns());
    weights[BASE] = 0.0;
    weights
}

/// Whether some combination of the controls counts an event that never happened, such as two
/// packets in one slot at a light load. It then only falls with time, and a fit would take it for
/// the base.
fn lacks_an_event(sums: &Products, replications: f64) -> bool {
    (FIRST_CONTROL..sums.columns()).any(|control| {
        let combination = sums.residual(control, BASE..control);
        let sum = sums.with_weighted(ONE, &combination) - combination[BASE] * sums.get(ONE, BASE);
        sum.abs() > ROUNDING * sums.get(control, control).sqrt()
            && !has_mean_0(sums, combination, replications, Risk::new(FALSE_DOUBT))
    })
}

/// Student's test of the controls under these `weights`. It is on their ratio to the base, since a
/// fault grows with the length of a replication.
fn has_mean_0(sums: &Products, mut weights: Vec<f64>, replications: f64, risk: Risk) -> bool {
    weights[BASE] = 0.0;
    let sum = sums.with_weighted(ONE, &weights);
    weights[BASE] = -sum / sums.get(ONE, BASE);
    let freedom = replications - 1.0;
    let error = (sums.squares_of_weighted(&weights).max(0.0) * replications / freedom).sqrt();
    sum.abs() <= risk.student_quantile(freedom) * error
}
