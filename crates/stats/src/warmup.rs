//! A test of whether a warm-up is long enough.

use crate::{Excursion, Tally};

/// Standard errors by which the early and the late observations must differ.
const SIGNIFICANT: f64 = 4.0;

/// Whether any quantity differs between replications observed early in their warm-up and
/// independent ones observed after it. If none does, the start has long faded by the warm-up's end.
pub fn still_drifts(early: &[Tally], late: &[Tally]) -> bool {
    let estimate = |tally: &Tally| tally.estimate(Excursion::default());
    early
        .iter()
        .zip(late)
        .any(|(early, late)| match (estimate(early), estimate(late)) {
            (Some(early), Some(late)) if !early.is_scarce() && !late.is_scarce() => {
                let noise = (early.error / early.value).hypot(late.error / late.value);
                (early.value / late.value).ln().abs() > SIGNIFICANT * noise + 1e-3
            }
            _ => false,
        })
}
