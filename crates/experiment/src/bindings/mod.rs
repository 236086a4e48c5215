//! For each model, the binding of its scenario keys, metrics and references.

pub(crate) mod link;
pub(crate) mod output_queued;
mod routing;
mod traffic;

use switchlab_models::Levels;

use crate::model::{Curve, Quantity, Skip};
use crate::number::{round_step, tidy};

/// The most ports of a switch.
const MOST_PORTS: u64 = 65_536;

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
    let reach = if reach.is_finite() && reach > 0.0 { reach.min(1e12) } else { 1.0 };
    let step = if whole { round_step(reach, 20.0).max(1.0) } else { round_step(reach, 20.0) };
    (1..=((reach / step) as u32).max(1)).map(|index| tidy(f64::from(index) * step)).collect()
}

/// The times at which a sample path of this `length` is shown.
fn path_grid(length: f64) -> Vec<f64> {
    (0..=500).map(|index| tidy(f64::from(index) * round_step(length, 500.0))).collect()
}

fn check_path_length(curve: &Curve, steps_per_time: f64) -> Result<(), Skip> {
    if curve.xs.last().is_some_and(|end| end * steps_per_time > 1e8) {
        return Err(Skip::because("a sample path may take 1e8 steps; end it earlier"));
    }
    Ok(())
}

/// "output 3" or "outputs 1, 2 and 5 more", for ports counted from 0.
fn name_ports(noun: &str, ports: &[usize]) -> String {
    let numbers: Vec<String> = ports.iter().take(8).map(|port| (port + 1).to_string()).collect();
    let more = if ports.len() > 8 { format!(" and {} more", ports.len() - 8) } else { String::new() };
    format!("{noun}{} {}{more}", if ports.len() == 1 { "" } else { "s" }, numbers.join(", "))
}
