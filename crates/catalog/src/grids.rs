//! The x of a curve that a scenario asks for with `true`.

use switchlab_scenario::number::{round_step, tidy};

pub(crate) const QUANTILE_GRID: [f64; 3] = [0.5, 0.9, 0.99];
const MOST_STEPS: f64 = 20.0;
const MOST_REACH: f64 = 1e12;
const PATH_STEPS: u32 = 500;

/// Round values above 0, out to about `reach`.
pub(crate) fn grid_to(reach: f64) -> Vec<f64> {
    with_least_step(reach, 0.0)
}

/// The same in whole numbers.
pub(crate) fn whole_grid_to(reach: f64) -> Vec<f64> {
    with_least_step(reach, 1.0)
}

fn with_least_step(reach: f64, least_step: f64) -> Vec<f64> {
    let reach = if reach.is_finite() && reach > 0.0 {
        reach.min(MOST_REACH)
    } else {
        1.0
    };
    let step = round_step(reach, MOST_STEPS).max(least_step);
    let steps = ((reach / step) as u32).max(1);
    (1..=steps)
        .map(|index| tidy(f64::from(index) * step))
        .collect()
}

/// `grid` with 0 before it.
pub(crate) fn from_zero(grid: Vec<f64>) -> Vec<f64> {
    [vec![0.0], grid].concat()
}

/// The times at which a sample path of this `length` is shown.
pub(crate) fn path_grid(length: f64) -> Vec<f64> {
    let step = round_step(length, PATH_STEPS.into());
    (0..=PATH_STEPS)
        .map(|index| tidy(f64::from(index) * step))
        .collect()
}
