//! From the answers for single outputs to the exact values of a row.

use switchlab_scenario::distribution::Support;
use switchlab_scenario::model::{Claim, Skip};

use super::quantile::quantile;
use super::question::Question;
use super::switch::{Curve, ROUNDING, Theory};
use crate::notes::no_solver;
use crate::output_queued::metrics::Metric;

/// Decay rates that differ by less than this share are the same.
const SAME_RATE: f64 = 1e-9;

/// Gives the values of a curve at one output.
type OfOutput<'a> = &'a dyn Fn(Curve, usize) -> Result<Vec<f64>, Skip>;

impl Theory {
    pub(super) fn exact(&self, curve: Curve) -> Result<Vec<Claim>, Skip> {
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
        if self.spec.traffic.trace().is_some() || !self.lines_matter(curve) {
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
        let is_unhindered = |output| self.longest_wait(output) == 0.0 && !self.can_lose(output);
        let is_only_work = [Metric::Throughput, Metric::LossProbability].contains(&curve.metric)
            && self.spec.buffer.is_none();
        let never_waits =
            curve.metric.is_of_packets() && self.outputs(curve.port).all(is_unhindered);
        self.spec.lines.is_some() && !is_only_work && !never_waits
    }

    /// The values for the row's output, or for the whole switch.
    pub(super) fn pooled(&self, curve: Curve, of_output: OfOutput) -> Result<Vec<f64>, Skip> {
        let offered = |output| {
            self.traffic
                .flows(output)
                .map(|flow| flow.rate_of(curve.class))
                .sum::<f64>()
        };
        let sent = |output| match self.outputs(curve.port).len() {
            1 => Ok(offered(output)),
            _ => Ok(offered(output) * (1.0 - self.answer(output, Question::Loss)?[0])),
        };
        match curve.metric {
            Metric::MeanWorkload
            | Metric::WorkloadPmf
            | Metric::WorkloadTail
            | Metric::Throughput => self.mean_over_outputs(curve, of_output, |_| Ok(1.0)),
            Metric::DeadlineMissProbability | Metric::LossProbability => {
                self.mean_over_outputs(curve, of_output, |output| Ok(offered(output)))
            }
            Metric::MeanWait | Metric::WaitTail | Metric::MeanDelay | Metric::DelayTail => {
                self.mean_over_outputs(curve, of_output, sent)
            }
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
            Metric::WorkloadPath | Metric::ResidualPath => Ok(Vec::new()),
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

    pub(super) fn exact_at(&self, curve: Curve, output: usize) -> Result<Vec<f64>, Skip> {
        let xs = curve.xs;
        let ask = |question| self.answer(output, question);
        match curve.metric {
            Metric::MeanWorkload => ask(Question::MeanWorkload),
            Metric::WorkloadPmf => ask(Question::WorkloadPmf(xs)),
            Metric::WorkloadTail => ask(Question::WorkloadTail(xs)),
            Metric::MeanWait => ask(Question::MeanWait(curve.class)),
            Metric::WaitTail => ask(Question::WaitTail(xs)),
            Metric::DelayTail => self.delay_tail(output, xs),
            Metric::Throughput => ask(Question::Throughput),
            Metric::LossProbability => ask(Question::Loss),
            Metric::DecayRate => ask(Question::DecayRate),
            Metric::TailConstant => ask(Question::TailConstant),
            Metric::MeanDelay => Ok(vec![self.mean_delay(output, curve.class)?]),
            Metric::DeadlineMissProbability => Ok(vec![self.deadline_miss_probability(output)?]),
            // Quantiles come from the pooled tail.
            Metric::WaitQuantile
            | Metric::DelayQuantile
            | Metric::WorkloadPath
            | Metric::ResidualPath => Ok(Vec::new()),
        }
    }

    /// The unhindered delay is linear in the length, so the mean length gives its mean.
    fn mean_delay(&self, output: usize, class: Option<u8>) -> Result<f64, Skip> {
        let flows = || self.traffic.flows(output);
        let rate: f64 = flows().map(|flow| flow.rate_of(class)).sum();
        let work: f64 = flows()
            .map(|flow| flow.rate_of(class) * flow.input.length.mean())
            .sum();
        Ok(self.answer(output, Question::MeanWait(class))?[0] + self.unhindered_delay(work / rate))
    }

    fn deadline_miss_probability(&self, output: usize) -> Result<f64, Skip> {
        let deadline = self.spec.deadline.unwrap_or(f64::INFINITY);
        let too_late = if self.is_slotted() {
            deadline + 1.0
        } else {
            deadline * (1.0 + ROUNDING)
        };
        let loss = self.answer(output, Question::Loss)?[0];
        Ok(loss + (1.0 - loss) * self.delay_tail(output, &[too_late])?[0])
    }

    fn delay_tail(&self, output: usize, xs: &[f64]) -> Result<Vec<f64>, Skip> {
        let earlier_by = |time: f64| xs.iter().map(|x| (x - time).max(0.0)).collect::<Vec<_>>();
        match self.length_range(output) {
            (shortest, longest) if shortest == longest => self.answer(
                output,
                Question::WaitTail(&earlier_by(self.unhindered_delay(longest))),
            ),
            _ => self.answer(
                output,
                Question::SojournTail(&earlier_by(self.spec.latency)),
            ),
        }
    }
}
