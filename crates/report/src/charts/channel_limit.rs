//! The load that fills a mesh's busiest channel, as an upright line beside its latency.

use switchlab_runner::results::{Point, ReferenceKind, Row};
use switchlab_scenario::figure::Figure;

use super::chart::{Series, Trace, TraceValue};
use super::scales::places;
use super::series::is_shown;
use crate::channel_loads::LOAD_KEYS;

const LATENCY: &str = "mean_latency";
const NAME: &str = "channel-limit";

/// Where the limit lies on the `axis`, if `row` is a latency against the load, at `x`.
pub(super) fn position(
    figure: &Figure,
    axis: &str,
    point: &Point,
    row: &Row,
    x: f64,
) -> Option<f64> {
    let is_wanted = row.metric == LATENCY
        && LOAD_KEYS.contains(&axis)
        && figure.x_formula.is_none()
        && is_shown(figure, NAME);
    // Below saturation, the throughput is in proportion to the load.
    let throughput = point.row("throughput", None, None).filter(|_| is_wanted)?;
    let headroom = throughput.reference(NAME)?.value / throughput.reference("exact")?.value;
    Some(x * headroom).filter(|limit| limit.is_finite())
}

/// Gives each series the line at its limit, as high as the values of all.
pub(super) fn add_lines(all: &mut [Series], limit_of: impl Fn(&Series) -> Option<f64>) {
    let heights = || places(all).map(|(_, y)| y);
    let ends = [
        heights().fold(f64::INFINITY, f64::min),
        heights().fold(0.0, f64::max),
    ];
    for series in all {
        let Some(x) = limit_of(series).filter(|_| ends[0] <= ends[1]) else {
            continue;
        };
        let at_height = |value| TraceValue {
            x,
            value,
            error: None,
            verdict: None,
        };
        series.references.push(Trace {
            name: NAME.into(),
            kind: ReferenceKind::UpperBound,
            values: ends.map(at_height).into(),
        });
    }
}
