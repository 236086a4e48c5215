//! What a simulation must record, and what it needs to start.

use switchlab_engine::InvalidParameter;
use switchlab_models::{Levels, TimesWanted};
use switchlab_scenario::Named;
use switchlab_scenario::model::{KeyError, Quantity, Skip};

const MOST_PATH_STEPS: f64 = 1e8;

/// The x of each quantity of `metric`.
pub(crate) fn xs_of(quantities: &[Quantity], metric: impl Named) -> impl Iterator<Item = f64> {
    let name = metric.name();
    quantities
        .iter()
        .filter(move |quantity| quantity.metric == name)
        .map(|quantity| quantity.x)
}

pub(crate) fn has(quantities: &[Quantity], metric: impl Named) -> bool {
    xs_of(quantities, metric).next().is_some()
}

/// The levels between which a probability mass function is read.
pub(crate) fn steps_of(quantities: &[Quantity], pmf: impl Named) -> impl Iterator<Item = f64> {
    xs_of(quantities, pmf).flat_map(|x| [x, x + 1.0])
}

/// What `quantities` want of a time that has these metrics.
pub(crate) fn times_wanted<M: Named>(
    quantities: &[Quantity],
    mean: M,
    tail: Option<M>,
    quantile: M,
) -> TimesWanted {
    TimesWanted {
        mean: has(quantities, mean),
        levels: tail.map_or_else(Levels::default, |tail| xs_of(quantities, tail).collect()),
        quantiles: has(quantities, quantile),
    }
}

pub(crate) fn check_path_length(times: &[f64], steps_per_time: f64) -> Result<(), Skip> {
    if times
        .last()
        .is_some_and(|end| end * steps_per_time > MOST_PATH_STEPS)
    {
        return Err(Skip::because(
            "a sample path may take 1e8 steps; end it earlier",
        ));
    }
    Ok(())
}

/// For values that are each valid, and together pass what a double holds.
pub(crate) fn cannot_simulate(error: InvalidParameter) -> KeyError {
    KeyError::new(
        "traffic",
        format!("this traffic cannot be simulated: {error}"),
    )
}
