//! From the answers for single outputs to the claims on a row.

use super::solvers::Question;
use super::{OutputQueued, is_of_packets};
use crate::bindings::{no_solver, quantile_from_tail};
use crate::model::{Claim, Curve, Skip};

/// Gives the values of a curve at one output.
type OfOutput<'a> = &'a dyn Fn(&Curve, usize) -> Result<Vec<f64>, Skip>;

impl OutputQueued {
    pub(super) fn exact(&self, curve: &Curve) -> Result<Vec<Claim>, Skip> {
        if self.switch.traffic.trace.is_some() {
            return Err(Skip::because("a trace has no theory"));
        }
        if self.lines_matter(curve) {
            return Err(no_solver("frames that their input lines space out"));
        }
        let values = self.pooled(curve, &|curve, output| self.exact_at(curve, output))?;
        Ok(values.into_iter().map(Claim::exact).collect())
    }

    /// What would be exact if the input lines did not matter, where they do.
    pub(super) fn instant_arrivals(&self, curve: &Curve) -> Result<Vec<Claim>, Skip> {
        if self.switch.traffic.trace.is_some() || !self.lines_matter(curve) {
            return Ok(Vec::new());
        }
        let claim = |value| {
            Claim::approximation(value, 0.0)
                .unjudged("it ignores that each input's line spaces its frames")
        };
        // `exact` has said why there is no solver here.
        let values = self
            .pooled(curve, &|curve, output| self.exact_at(curve, output))
            .unwrap_or_default();
        Ok(values.into_iter().map(claim).collect())
    }

    /// Whether it changes `curve` that an input must finish one frame before it starts the next.
    fn lines_matter(&self, curve: &Curve) -> bool {
        let is_unhindered =
            |output| self.switch.longest_wait(output) == 0.0 && !self.switch.can_lose(output);
        let is_only_work = ["throughput", "loss_probability"].contains(&curve.metric)
            && self.switch.buffer.is_none();
        let never_waits =
            is_of_packets(curve.metric) && self.outputs(curve.port).all(is_unhindered);
        self.switch.traffic.serial_inputs && !is_only_work && !never_waits
    }

    /// The values for the row's output, or for the whole switch.
    pub(super) fn pooled(&self, curve: &Curve, of_output: OfOutput) -> Result<Vec<f64>, Skip> {
        let outputs = self.outputs(curve.port);
        let with_metric = |metric| Curve {
            metric,
            ..curve.clone()
        };
        if let Some(time) = curve.metric.strip_suffix("_quantile") {
            let metric = if time == "wait" {
                "wait_tail"
            } else {
                "delay_tail"
            };
            let tail = |xs: Vec<f64>| {
                self.pooled(
                    &Curve {
                        xs,
                        ..with_metric(metric)
                    },
                    of_output,
                )
            };
            let quantile = |&level: &f64| {
                quantile_from_tail(
                    level,
                    self.switch.traffic.mean_length(),
                    self.is_slotted(),
                    &tail,
                )
            };
            return curve.xs.iter().map(quantile).collect();
        }
        if ["decay_rate", "tail_constant"].contains(&curve.metric) {
            // The slowest tails are all that is left of the mean over outputs, far out.
            let of = |metric, output| Ok::<_, Skip>(of_output(&with_metric(metric), output)?[0]);
            let rates: Vec<f64> = outputs
                .clone()
                .map(|output| of("decay_rate", output))
                .collect::<Result<_, _>>()?;
            let slowest = rates.iter().copied().fold(f64::INFINITY, f64::min);
            let slow = outputs
                .clone()
                .zip(rates)
                .filter(|(_, rate)| *rate <= slowest * (1.0 + 1e-9));
            return match curve.metric {
                _ if slowest.is_infinite() => Err(Skip::because(
                    "the workload is bounded, so its tail has no decay rate",
                )),
                "decay_rate" => Ok(vec![slowest]),
                _ => Ok(vec![
                    slow.map(|(output, _)| of("tail_constant", output))
                        .sum::<Result<f64, _>>()?
                        / outputs.len() as f64,
                ]),
            };
        }
        let mut sums = vec![0.0; curve.xs.len()];
        let mut total = 0.0;
        for output in outputs {
            let weight = self.weight(curve, output)?;
            if weight > 0.0 {
                sums.iter_mut()
                    .zip(of_output(curve, output)?)
                    .for_each(|(sum, value)| *sum += weight * value);
                total += weight;
            }
        }
        Ok(sums
            .into_iter()
            .map(|sum| if total > 0.0 { sum / total } else { 0.0 })
            .collect())
    }

    /// An output's weight in the whole switch: its time, its offered packets or its sent ones.
    fn weight(&self, curve: &Curve, output: usize) -> Result<f64, Skip> {
        let offered = self
            .switch
            .traffic
            .flows(output)
            .map(|flow| flow.rate * flow.input.share_of(curve.class))
            .sum();
        Ok(match curve.metric {
            metric if !is_of_packets(metric) => 1.0,
            metric if metric.ends_with("probability") || self.outputs(curve.port).len() == 1 => {
                offered
            }
            _ => offered * (1.0 - self.answer(output, Question::Loss)?[0]),
        })
    }

    pub(super) fn exact_at(&self, curve: &Curve, output: usize) -> Result<Vec<f64>, Skip> {
        let xs = &curve.xs[..];
        let ask = |question| self.answer(output, question);
        match curve.metric {
            "mean_workload" => ask(Question::MeanWorkload),
            "workload_pmf" => ask(Question::WorkloadPmf(xs)),
            "workload_tail" => ask(Question::WorkloadTail(xs)),
            "mean_wait" => ask(Question::MeanWait(curve.class)),
            "wait_tail" => ask(Question::WaitTail(xs)),
            "delay_tail" => self.delay_tail(output, xs),
            "throughput" => ask(Question::Throughput),
            "loss_probability" => ask(Question::Loss),
            "decay_rate" => ask(Question::DecayRate),
            "tail_constant" => ask(Question::TailConstant),
            "mean_delay" => {
                // The unhindered delay is linear in the length.
                let flows = self.switch.traffic.flows(output).map(|flow| {
                    (
                        flow.rate * flow.input.share_of(curve.class),
                        flow.input.length.mean(),
                    )
                });
                let (rate, work) = flows.fold((0.0, 0.0), |(total, work), (rate, length)| {
                    (total + rate, work + rate * length)
                });
                Ok(vec![
                    ask(Question::MeanWait(curve.class))?[0]
                        + self.switch.unhindered_delay(work / rate),
                ])
            }
            _ => {
                let deadline = self.switch.deadline.unwrap_or(f64::INFINITY);
                let too_late = if self.is_slotted() {
                    deadline + 1.0
                } else {
                    deadline * (1.0 + 1e-12)
                };
                let loss = ask(Question::Loss)?[0];
                Ok(vec![
                    loss + (1.0 - loss) * self.delay_tail(output, &[too_late])?[0],
                ])
            }
        }
    }

    fn delay_tail(&self, output: usize, xs: &[f64]) -> Result<Vec<f64>, Skip> {
        let earlier_by = |time: f64| xs.iter().map(|x| (x - time).max(0.0)).collect::<Vec<_>>();
        match self.switch.length_range(output) {
            (shortest, longest) if shortest == longest => self.answer(
                output,
                Question::WaitTail(&earlier_by(self.switch.unhindered_delay(longest))),
            ),
            _ => self.answer(
                output,
                Question::SojournTail(&earlier_by(self.switch.latency)),
            ),
        }
    }
}
