//! From the answers for single outputs to the exact values of a row.

use switchlab_scenario::distribution::Support;
use switchlab_scenario::model::{Claim, Skip};

use super::one_output::rate_of;
use super::question::Question;
use super::switch::{Curve, ROUNDING, Theory};
use crate::notes::no_solver;
use crate::output_queued::metrics::Metric;
use crate::quantile::quantile;

/// Decay rates that differ by less than this share are the same.
const SAME_RATE: f64 = 1e-9;

/// Gives the values of a curve at one output.
type OfOutput<'a> = &'a dyn Fn(Curve, usize) -> Result<Vec<f64>, Skip>;

impl Theory {
    pub(super) fn exact(&self, curve: Curve) -> Result<Vec<Claim>, Skip> {
        if is_extreme(curve.metric) {
            return Ok(Vec::new());
        }
        if self.spec.traffic.trace().is_some() {
            return Err(Skip::because("a trace has no theory"));
        }
        if self.lines_matter(curve) {
            return Err(no_solver("frames that their input lines space out"));
        }
        let values = self.pooled(curve, &|curve, output| self.exact_at(curve, output))?;
        Ok(values.into_iter().map(Claim::exact).collect())
    }

    /// What would be exact if the input lines did not matter, where they do.
    pub(super) fn instant_arrivals(&self, curve: Curve) -> Vec<Claim> {
        let has_no_solver = self.spec.traffic.trace().is_some() || is_extreme(curve.metric);
        // Only the lines can keep an unbounded queue stable at a load of 1.
        let is_full = |output| {
            !self.spec.buffer.is_finite() && (self.traffic.load_on(output) - 1.0).abs() <= ROUNDING
        };
        if has_no_solver || !self.lines_matter(curve) || self.outputs(curve.port).any(is_full) {
            return Vec::new();
        }
        let claim = |value| {
            Claim::approximation(value, 0.0)
                .unjudged("it ignores that each input's line spaces its frames")
        };
        // `exact` has said why there is no solver here.
        let values = self
            .pooled(curve, &|curve, output| self.exact_at(curve, output))
            .unwrap_or_default();
        values.into_iter().map(claim).collect()
    }

    /// Whether it changes `curve` that an input must finish one frame before it starts the next.
    fn lines_matter(&self, curve: Curve) -> bool {
        let outputs = || self.outputs(curve.port);
        let is_unhindered = |output| self.longest_wait(output) == 0.0 && !self.can_lose(output);
        let is_only_work = [Metric::Throughput, Metric::LossProbability].contains(&curve.metric)
            && !outputs().any(|output| self.can_lose(output));
        let is_of_waits = curve.metric.is_of_packets()
            || [Metric::MeanQueue, Metric::QueueTail].contains(&curve.metric);
        let never_waits = is_of_waits && outputs().all(is_unhindered);
        self.spec.traffic.has_input_lines() && !is_only_work && !never_waits
    }

    /// The values for the row's output, or for the whole switch.
    pub(super) fn pooled(&self, curve: Curve, of_output: OfOutput) -> Result<Vec<f64>, Skip> {
        let offered = |output| rate_of(&self.flows_of(curve, output));
        let sent = |output| match self.outputs(curve.port).len() {
            1 => Ok(offered(output)),
            _ => Ok(offered(output) * (1.0 - self.answer(output, Question::Loss)?[0])),
        };
        match curve.metric {
            Metric::MeanWorkload
            | Metric::WorkloadPmf
            | Metric::WorkloadTail
            | Metric::Throughput
            | Metric::MeanQueue
            | Metric::QueueTail
            | Metric::MeanOccupancy => self.mean_over_outputs(curve, of_output, |_| Ok(1.0)),
            Metric::DeadlineMissProbability | Metric::LossProbability => {
                self.mean_over_outputs(curve, of_output, |output| Ok(offered(output)))
            }
            Metric::MeanWait
            | Metric::WaitTail
            | Metric::MeanDelay
            | Metric::MeanDeliveredDelay
            | Metric::DelayTail => self.mean_over_outputs(curve, of_output, sent),
            Metric::WaitQuantile => self.quantiles(curve, Metric::WaitTail, of_output),
            Metric::DelayQuantile => self.quantiles(curve, Metric::DelayTail, of_output),
            Metric::DecayRate => Ok(vec![self.slowest_tails(curve, of_output)?.0]),
            Metric::TailConstant => {
                let (_, slowest) = self.slowest_tails(curve, of_output)?;
                let constants = slowest
                    .into_iter()
                    .map(|output| Ok(of_output(curve, output)?[0]));
                Ok(vec![
                    constants.sum::<Result<f64, Skip>>()? / self.outputs(curve.port).len() as f64,
                ])
            }
            Metric::MinDelay
            | Metric::MaxDelay
            | Metric::MaxBacklog
            | Metric::WorkloadPath
            | Metric::ResidualPath => Ok(Vec::new()),
        }
    }

    fn mean_over_outputs(
        &self,
        curve: Curve,
        of_output: OfOutput,
        weight: impl Fn(usize) -> Result<f64, Skip>,
    ) -> Result<Vec<f64>, Skip> {
        let mut sums = vec![0.0; curve.xs.len()];
        let mut total = 0.0;
        for output in self.outputs(curve.port) {
            let weight = weight(output)?;
            if weight > 0.0 {
                for (sum, value) in sums.iter_mut().zip(of_output(curve, output)?) {
                    *sum += weight * value;
                }
                total += weight;
            }
        }
        Ok(sums
            .into_iter()
            .map(|sum| if total > 0.0 { sum / total } else { 0.0 })
            .collect())
    }

    fn quantiles(&self, curve: Curve, tail: Metric, of_output: OfOutput) -> Result<Vec<f64>, Skip> {
        let support = if self.is_slotted() {
            Support::Whole
        } else {
            Support::Real
        };
        let tail = |xs: &[f64]| {
            self.pooled(
                Curve {
                    metric: tail,
                    xs,
                    ..curve
                },
                of_output,
            )
        };
        curve
            .xs
            .iter()
            .map(|&level| quantile(level, self.traffic.mean_length(), support, tail))
            .collect()
    }

    /// The least decay rate, with the outputs that have it. Far out, their tails are all that is
    /// left of the mean over outputs.
    fn slowest_tails(&self, curve: Curve, of_output: OfOutput) -> Result<(f64, Vec<usize>), Skip> {
        let curve = Curve {
            metric: Metric::DecayRate,
            ..curve
        };
        let outputs = self.outputs(curve.port);
        let rates: Vec<f64> = outputs
            .clone()
            .map(|output| Ok(of_output(curve, output)?[0]))
            .collect::<Result<_, Skip>>()?;
        let least = rates.iter().copied().fold(f64::INFINITY, f64::min);
        if least.is_infinite() {
            return Err(Skip::because(
                "the workload is bounded, so its tail has no decay rate",
            ));
        }
        let slowest = outputs
            .zip(rates)
            .filter(|&(_, rate)| rate <= least * (1.0 + SAME_RATE));
        Ok((least, slowest.map(|(output, _)| output).collect()))
    }
}

/// Such a metric has bounds, and no solver.
fn is_extreme(metric: Metric) -> bool {
    [Metric::MinDelay, Metric::MaxDelay, Metric::MaxBacklog].contains(&metric)
}
