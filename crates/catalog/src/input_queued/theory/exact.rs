//! The cases of the switch that are known exactly.

use switchlab_analytic::output_queued::{BernoulliOutput, Feed};
use switchlab_analytic::{Lengths, Probability};
use switchlab_scenario::model::Skip;

use super::switch::{ROUNDING, Regime, Theory};
use crate::curve::Curve;
use crate::input_queued::metrics::Metric;
use crate::input_queued::spec::Queues;

impl Theory {
    /// No value where the switch is simply not one of the exact cases.
    pub(super) fn exact(
        &self,
        curve: Curve<Metric>,
        regime: &dyn Fn() -> Option<Regime>,
    ) -> Result<Vec<f64>, Skip> {
        if self.spec.traffic.trace().is_some() {
            return Err(Skip::because("a trace has no theory"));
        }
        let rates: Vec<f64> = (0..self.spec.inputs)
            .map(|input| self.traffic.rate(input))
            .collect();
        let offered = || vec![self.pooled(curve, &rates, &rates)];
        let is_unhindered = self.inputs(curve.port).all(|input| self.unhindered[input]);
        let has_packets = self.inputs(curve.port).any(|input| rates[input] > 0.0);
        let takes_one_slot = is_unhindered && has_packets;
        let is_unlimited = self.spec.buffer.is_none();
        Ok(match curve.metric {
            Metric::SaturationLoad => self.exact_saturation_load(curve)?.into_iter().collect(),
            Metric::LossProbability if is_unhindered || is_unlimited => vec![0.0],
            Metric::MeanWait if is_unhindered => vec![0.0],
            Metric::Throughput if is_unhindered => offered(),
            Metric::SojournTail if takes_one_slot => {
                curve.xs.iter().map(|&x| f64::from(x <= 1.0)).collect()
            }
            Metric::ServiceRate | Metric::MeanSojourn | Metric::SojournQuantile
                if takes_one_slot =>
            {
                vec![1.0; curve.xs.len()]
            }
            Metric::Throughput | Metric::ServiceRate if is_unlimited => match regime() {
                // A stable queue sends all that it gets.
                Some(Regime::Stable) if curve.metric == Metric::Throughput => offered(),
                Some(Regime::Overloaded) => {
                    vec![self.pooled(curve, self.saturated()?, self.saturated()?)]
                }
                Some(Regime::Stable) | None => Vec::new(),
            },
            Metric::MeanSojourn
                if is_unlimited && curve.port.is_none() && self.has_one_output() =>
            {
                vec![sojourn_at_one_output(&rates)?]
            }
            Metric::Throughput
            | Metric::ServiceRate
            | Metric::MeanWait
            | Metric::MeanSojourn
            | Metric::SojournTail
            | Metric::SojournQuantile
            | Metric::LossProbability
            | Metric::FluidLevel => Vec::new(),
        })
    }

    fn has_one_output(&self) -> bool {
        let used = (0..self.spec.outputs).filter(|&output| self.traffic.reaches(output, None));
        self.has_independent_slots() && used.take(2).count() == 1
    }

    /// The last input saturates with all others backlogged. With one output, the first saturates
    /// when the total load is 1.
    fn exact_saturation_load(&self, curve: Curve<Metric>) -> Result<Option<f64>, Skip> {
        if curve.port.is_none() && self.has_one_output() {
            return Ok(Some(1.0));
        }
        if self.spec.shares.contains(&0.0)
            || !(self.is_the_papers() || self.spec.queues == Queues::Voq)
        {
            return Ok(None);
        }
        let loads: Vec<f64> = self
            .saturated()?
            .iter()
            .zip(&self.spec.shares)
            .map(|(throughput, share)| throughput / share)
            .collect();
        let mine = self.pooled(curve, &loads, &loads);
        let last = loads.iter().copied().fold(0.0, f64::max);
        Ok((mine >= last * (1.0 - ROUNDING)).then_some(mine))
    }
}

/// The output is busy whenever any input has a packet, as an output queue would be.
fn sojourn_at_one_output(rates: &[f64]) -> Result<f64, Skip> {
    let feed = |&rate: &f64| {
        Ok(Feed {
            inputs: 1,
            rate: Probability::new(rate)?,
            lengths: Lengths::constant(1)?,
        })
    };
    let feeds: Vec<Feed> = rates.iter().map(feed).collect::<Result<_, Skip>>()?;
    Ok(1.0 + BernoulliOutput::new(&feeds)?.mean_wait()?)
}
