//! The paper's approximations, which all rest on Algorithm 4.1, with their measured errors.

use switchlab_analytic::Rate;
use switchlab_scenario::model::{Claim, Skip};

use super::switch::Theory;
use crate::curve::Curve;
use crate::input_queued::metrics::Metric;

/// The paper's approximations were studied for this many inputs and outputs at most.
const STUDIED_PORTS: usize = 4;
/// Times are judged up to this share of the load at which the first input saturates.
const STUDIED_SATURATION: f64 = 0.8;
/// Under this share of its saturation load by Algorithm 4.1, an input is surely stable.
const SURELY_STABLE: f64 = 0.95;

/// The saturation loads by Algorithm 4.1 that a tolerance depends on.
struct SaturationLoads {
    /// That of the row's inputs.
    own: f64,
    /// Those of the first and the last input to saturate.
    first: f64,
    last: f64,
}

/// The worst error of `metric` at a total `load` in `scenarios/studies/input-queued-error*.toml`,
/// and a quarter more; `None` where that would be of no use.
fn tolerance(
    metric: Metric,
    load: f64,
    SaturationLoads { own, first, last }: SaturationLoads,
) -> Option<f64> {
    let share = load / first;
    let is_calm = share <= STUDIED_SATURATION * (1.0 + 1e-9);
    match metric {
        // The algorithm is exact for the last input.
        Metric::SaturationLoad => Some((0.16 * (1.0 - own / last) + 0.001).min(0.081)),
        Metric::Throughput => Some(if load <= SURELY_STABLE * own {
            0.0
        } else {
            0.105
        }),
        Metric::ServiceRate => Some((0.35 * share * share).min(0.22)),
        Metric::MeanSojourn => is_calm.then_some(0.39 * share * share),
        Metric::MeanWait => is_calm.then_some((0.7 * share).min(0.46)),
        Metric::SojournTail
        | Metric::SojournQuantile
        | Metric::LossProbability
        | Metric::FluidLevel => None,
    }
}

impl Theory {
    pub(super) fn approximations(&self, curve: Curve<Metric>) -> Result<Vec<Claim>, Skip> {
        let fluid = self.fluid()?;
        let load = Rate::new(self.total_load())?;
        let waits = || {
            Ok::<_, Skip>(
                fluid
                    .mean_waits(load)?
                    .into_iter()
                    .map(|wait| wait.unwrap_or(f64::NAN)),
            )
        };
        let values = match curve.metric {
            Metric::FluidLevel => {
                return curve
                    .xs
                    .iter()
                    .map(|&time| self.fluid_level(curve, time))
                    .collect();
            }
            Metric::SaturationLoad => fluid.saturation_loads(),
            Metric::Throughput => fluid.throughputs(load),
            Metric::ServiceRate => fluid.service_rates(load)?,
            Metric::MeanWait => waits()?.collect(),
            Metric::MeanSojourn => waits()?
                .zip(fluid.service_rates(load)?)
                .map(|(wait, rate)| wait + 1.0 / rate)
                .collect(),
            Metric::SojournTail | Metric::SojournQuantile | Metric::LossProbability => {
                return Ok(Vec::new());
            }
        };
        let loads = fluid.saturation_loads();
        let lowest = |loads: &[f64]| loads.iter().copied().fold(f64::INFINITY, f64::min);
        let saturation = SaturationLoads {
            own: lowest(&loads[self.inputs(curve.port)]),
            first: lowest(&loads),
            last: loads
                .iter()
                .copied()
                .filter(|load| load.is_finite())
                .fold(0.0, f64::max),
        };
        let tolerance = tolerance(curve.metric, load.get(), saturation);
        let is_studied = self.spec.inputs.max(self.spec.outputs) <= STUDIED_PORTS;
        let value = self.pooled(curve, &values, &fluid.throughputs(load));
        Ok(vec![Claim::studied(
            value,
            tolerance.filter(|_| is_studied),
        )])
    }

    /// What has drained by time t is t times the throughput at a total load of 1 / t (section 5).
    fn fluid_level(&self, curve: Curve<Metric>, time: f64) -> Result<Claim, Skip> {
        let drained = self.fluid()?.throughputs(Rate::new(1.0 / time.max(1e-12))?);
        let left: Vec<f64> = self
            .spec
            .shares
            .iter()
            .zip(drained)
            .map(|(share, rate)| (share - time * rate).max(0.0))
            .collect();
        Ok(Claim::exact(self.pooled(curve, &left, &left)))
    }
}
