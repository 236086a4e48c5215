//! Tables of masses on 0, 1, 2, ...

use super::range::NEGLIGIBLE;
use super::vector::{divide, sum};

/// The masses on 0 to `size` − 1 of a count that is always `value`.
pub(crate) fn point_mass(value: usize, size: usize) -> Vec<f64> {
    let mut pmf = vec![0.0; size];
    pmf[value] = 1.0;
    pmf
}

/// Σ n `pmf[n]`, by a plain sum.
pub(crate) fn mean(pmf: &[f64]) -> f64 {
    pmf.iter()
        .enumerate()
        .map(|(n, mass)| n as f64 * mass)
        .sum()
}

/// Divides the masses by their compensated sum.
pub(crate) fn normalize(masses: &mut [f64]) {
    let total = sum(masses.iter().copied());
    divide(masses, total);
}

/// Divides the masses by their plain sum, which rounds differently from [`normalize`].
pub(crate) fn normalize_uncompensated(masses: &mut [f64]) {
    let total = masses.iter().sum();
    divide(masses, total);
}

/// Drops the negligible masses at the end.
pub(crate) fn trim(masses: &mut Vec<f64>) {
    let last = masses.iter().rposition(|&mass| mass >= NEGLIGIBLE);
    masses.truncate(last.map_or(0, |last| last + 1));
}

/// Entry k is the sum of the entries after k.
pub(crate) fn sums_after(masses: &[f64]) -> Vec<f64> {
    let mut sums = vec![0.0; masses.len().saturating_sub(1)];
    let mut total = 0.0;
    for k in (0..sums.len()).rev() {
        total += masses[k + 1];
        sums[k] = total;
    }
    sums
}

/// A pmf with one peak, from `ratio(k)` = P(k + 1)/P(k). Starting at the peak avoids underflow.
pub(super) fn from_mode(mode: usize, ratio: impl Fn(f64) -> f64) -> Vec<f64> {
    let mut pmf = point_mass(mode, mode + 1);
    for k in (0..mode).rev() {
        pmf[k] = pmf[k + 1] / ratio(k as f64);
        if pmf[k] < NEGLIGIBLE {
            break;
        }
    }
    let mut mass = ratio(mode as f64);
    while mass >= NEGLIGIBLE {
        pmf.push(mass);
        mass *= ratio((pmf.len() - 1) as f64);
    }
    normalize(&mut pmf);
    pmf
}
