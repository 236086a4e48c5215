//! Karol, Hluchyj and Morgan's limit of many uniform ports, whose error falls as 1 / N.

use std::sync::LazyLock;

use switchlab_analytic::Probability;
use switchlab_analytic::input_queued::{self as theory, Crossbar};

use switchlab_scenario::model::Limit;
use switchlab_scenario::model::{Claim, ReferenceKind, Skip};

use crate::input_queued::metrics::Metric;

/// With fewer ports, or a wider tolerance, the 1 / N term says little of the error.
const FEWEST_PORTS: usize = 4;
const MOST_TOLERANCE: f64 = 0.25;

/// The limit of the saturated chain's throughput.
static SATURATED: LazyLock<Result<Limit, Skip>> = LazyLock::new(|| {
    let solve = |ports: u32| {
        Ok((
            f64::from(ports),
            Crossbar::uniform(ports, ports)?.saturated_throughputs()?[0],
        ))
    };
    let solutions: Result<Vec<_>, Skip> = [10, 12, 14, 16].into_iter().map(solve).collect();
    Limit::extrapolated("ports", &solutions?)
});

pub(super) fn claim(
    metric: Metric,
    ports: usize,
    load: Probability,
) -> Result<Option<Claim>, Skip> {
    let most = theory::large_n_saturation_throughput();
    let in_limit = |value: f64, of_saturated: &dyn Fn(f64) -> f64| {
        Claim::in_limit(
            value,
            SATURATED.clone().map(|limit| limit.map(of_saturated)),
        )
    };
    // No solver gives a stable queue's times. These bounds on N × the error are from
    // `scenarios/studies/input-queued-large-n.toml`.
    let near_limit = |value: f64, coefficient: f64| {
        let tolerance = coefficient / ports as f64;
        match ports >= FEWEST_PORTS && tolerance <= MOST_TOLERANCE {
            true => Claim::new(ReferenceKind::Asymptotic, value, tolerance),
            false => Claim::new(ReferenceKind::Asymptotic, value, 0.0)
                .unjudged("too few ports for it to hold at this load"),
        }
    };
    let offered = load.get();
    let margin = most - offered;
    Ok(Some(match metric {
        Metric::SaturationLoad => {
            in_limit(most * ports as f64, &|saturated| saturated * ports as f64)
        }
        Metric::Throughput => in_limit(offered.min(most), &|saturated| offered.min(saturated)),
        Metric::ServiceRate if offered >= most => in_limit(most, &|saturated| saturated),
        Metric::ServiceRate => near_limit(theory::large_n_service_rate(load)?, 1.6 * offered),
        Metric::MeanWait => near_limit(theory::large_n_mean_wait(load)?, 1.6 + 0.3 / margin),
        Metric::MeanSojourn => {
            near_limit(theory::large_n_mean_sojourn(load)?, 0.6 * offered / margin)
        }
        Metric::SojournTail
        | Metric::SojournQuantile
        | Metric::LossProbability
        | Metric::FluidLevel => return Ok(None),
    }))
}
