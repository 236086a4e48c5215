//! A test of whether a warm-up is long enough.

use crate::{Estimate, Excursion, Tally};

/// Standard errors by which the early and the late observations must differ.
const SIGNIFICANT: f64 = 4.0;
/// The relative difference that is let pass even where there is no noise.
const NEGLIGIBLE: f64 = 1e-3;

/// Whether any quantity differs between replications observed early in their warm-up and
/// independent ones observed after it. If none does, the start has long faded by the warm-up's end.
pub fn still_drifts(early: &[Tally], late: &[Tally]) -> bool {
    early
        .iter()
        .zip(late)
        .any(|(early, late)| differ(early, late))
}

fn differ(early: &Tally, late: &Tally) -> bool {
    let (Some(early), Some(late)) = (trusted_estimate(early), trusted_estimate(late)) else {
        return false;
    };
    let noise = (early.error / early.value).hypot(late.error / late.value);
    (early.value / late.value).ln().abs() > SIGNIFICANT * noise + NEGLIGIBLE
}

fn trusted_estimate(tally: &Tally) -> Option<Estimate> {
    tally
        .estimate(Excursion::default())
        .filter(|estimate| !estimate.is_scarce())
}
