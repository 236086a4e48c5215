//! Binomial probabilities. The methods round differently, so each is named for how it works.

use super::pmf::from_mode;

/// The pmf as far as it is not negligible, from the ratios of neighbouring terms. It suits any
/// whole number of `trials`, however large.
pub(crate) fn binomial_pmf_by_ratios(trials: f64, p: f64) -> Vec<f64> {
    let mode = ((trials + 1.0) * p).min(trials) as usize;
    from_mode(mode, |k| {
        if k < trials {
            (trials - k) / (k + 1.0) * p / (1.0 - p)
        } else {
            0.0
        }
    })
}
