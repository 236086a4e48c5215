//! For each model, the binding of its scenario keys, metrics and references.

pub(crate) mod input_queued;
pub(crate) mod jsq;
pub(crate) mod link;
pub(crate) mod output_queued;
mod patterns;
mod routing;
pub(crate) mod shared_buffer;
mod timing;
mod trace;
mod traffic;

use switchlab_models::{Levels, TimesWanted};

use crate::model::{Curve, Quantity, Skip};
use crate::number::{round_step, tidy};

/// The most ports of a switch.
const MOST_PORTS: u64 = 65_536;

/// The most packets in a buffer.
const MOST_BUFFER: u64 = 10_000_000;
const QUANTILE_GRID: [f64; 3] = [0.5, 0.9, 0.99];

/// Skips an exact reference for a case that may well have a solution elsewhere.
fn no_solver(case: &str) -> Skip {
    Skip::because(format!("switchlab has no solver for {case}"))
}

/// What `quantities` want of the packets' `time`, such as "wait".
fn times_wanted(quantities: &[Quantity], time: &str) -> TimesWanted {
    let has = |metric: String| quantities.iter().any(|quantity| quantity.metric == metric);
    TimesWanted {
        mean: has(format!("mean_{time}")),
        levels: levels(quantities, &format!("{time}_tail"), ""),
        quantiles: has(format!("{time}_quantile")),
    }
}

/// The least x with P(X ≤ x) ≥ `level`, from a `tail` that gives P(X ≥ x) at many x for the price
/// of one.
fn quantile_from_tail(
    level: f64,
    scale: f64,
    whole: bool,
    tail: &dyn Fn(Vec<f64>) -> Result<Vec<f64>, Skip>,
) -> Result<f64, Skip> {
    const STEPS: u32 = 16;
    // The answer is the last x whose tail is above 1 − level; `low` is always such an x.
    let mut low = 0.0;
    let mut step = if whole { 1.0 } else { scale };
    let mut is_bracketed = false;
    while step < 1e15 * scale {
        let tails = tail(
            (1..=STEPS)
                .map(|index| low + f64::from(index) * step)
                .collect(),
        )?;
        let above = tails
            .iter()
            .take_while(|&&tail| tail > 1.0 - level + 1e-14)
            .count();
        low += above as f64 * step;
        is_bracketed |= above < tails.len();
        if is_bracketed
            && if whole {
                step == 1.0
            } else {
                step < 1e-12 * (low + scale)
            }
        {
            return Ok(low);
        }
        step *= if is_bracketed {
            1.0 / f64::from(STEPS)
        } else {
            f64::from(STEPS)
        };
    }
    Err(Skip::because("the quantile is too far out"))
}

/// The levels that the quantities of a tail and of a probability mass function need.
fn levels(quantities: &[Quantity], tail: &str, pmf: &str) -> Levels {
    let of = |quantity: &Quantity| match quantity.metric {
        metric if metric == tail => vec![quantity.x],
        metric if metric == pmf => vec![quantity.x, quantity.x + 1.0],
        _ => Vec::new(),
    };
    quantities.iter().flat_map(of).collect()
}

/// Up to 20 round values above 0, out to about `reach`.
fn grid_to(reach: f64, whole: bool) -> Vec<f64> {
    let reach = if reach.is_finite() && reach > 0.0 {
        reach.min(1e12)
    } else {
        1.0
    };
    let step = if whole {
        round_step(reach, 20.0).max(1.0)
    } else {
        round_step(reach, 20.0)
    };
    (1..=((reach / step) as u32).max(1))
        .map(|index| tidy(f64::from(index) * step))
        .collect()
}

/// The times at which a sample path of this `length` is shown.
fn path_grid(length: f64) -> Vec<f64> {
    (0..=500)
        .map(|index| tidy(f64::from(index) * round_step(length, 500.0)))
        .collect()
}

fn check_path_length(curve: &Curve, steps_per_time: f64) -> Result<(), Skip> {
    if curve
        .xs
        .last()
        .is_some_and(|end| end * steps_per_time > 1e8)
    {
        return Err(Skip::because(
            "a sample path may take 1e8 steps; end it earlier",
        ));
    }
    Ok(())
}

/// "output 3" or "outputs 1, 2 and 5 more", for ports counted from 0.
fn name_ports(noun: &str, ports: &[usize]) -> String {
    let numbers: Vec<String> = ports
        .iter()
        .take(8)
        .map(|port| (port + 1).to_string())
        .collect();
    let more = if ports.len() > 8 {
        format!(" and {} more", ports.len() - 8)
    } else {
        String::new()
    };
    format!(
        "{noun}{} {}{more}",
        if ports.len() == 1 { "" } else { "s" },
        numbers.join(", ")
    )
}
