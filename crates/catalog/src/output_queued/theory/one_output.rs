//! The exact values of a row at one output, from the solvers' answers.

use switchlab_scenario::model::Skip;
use switchlab_scenario::number::nearly_equal;

use super::feeds::{common_constant, is_poisson};
use super::question::Question;
use super::switch::{Curve, JUST_SHORT, ROUNDING, Theory};
use crate::notes::no_solver;
use crate::output_queued::metrics::Metric;
use crate::traffic::theory::Flow;

impl Theory {
    pub(super) fn exact_at(&self, curve: Curve, output: usize) -> Result<Vec<f64>, Skip> {
        let xs = curve.xs;
        let ask = |question| self.answer_for(curve, output, question);
        let flows = self.flows_of(curve, output);
        match curve.metric {
            Metric::MeanWorkload => ask(Question::MeanWorkload),
            Metric::WorkloadPmf => ask(Question::WorkloadPmf(xs)),
            Metric::WorkloadTail => ask(Question::WorkloadTail(xs)),
            Metric::MeanWait => ask(Question::MeanWait(curve.class)),
            Metric::WaitTail => ask(Question::WaitTail(curve.class, xs)),
            Metric::DelayTail => self.delay_tail(curve, &flows, output, xs),
            Metric::Throughput if curve.class.is_none() => ask(Question::Throughput),
            Metric::Throughput => Ok(vec![self.throughput_of_part(curve, &flows, output)?]),
            Metric::LossProbability => ask(Question::Loss),
            Metric::DecayRate => ask(Question::DecayRate),
            Metric::TailConstant => ask(Question::TailConstant),
            Metric::MeanDelay | Metric::MeanDeliveredDelay => {
                let wait = ask(Question::MeanWait(curve.class))?[0];
                Ok(vec![wait + self.mean_unhindered_delay(&flows, output)?])
            }
            Metric::DeadlineMissProbability => Ok(vec![self.missed(curve, &flows, output)?]),
            Metric::MeanQueue => Ok(vec![self.mean_queue(curve, &flows, output)?]),
            Metric::QueueTail => self.queue_tail(curve, &flows, output),
            Metric::MeanOccupancy => Err(no_solver("a buffer in bytes")),
            // Quantiles come from the pooled tail.
            Metric::WaitQuantile
            | Metric::DelayQuantile
            | Metric::MinDelay
            | Metric::MaxDelay
            | Metric::MaxBacklog
            | Metric::WorkloadPath
            | Metric::ResidualPath => Ok(Vec::new()),
        }
    }

    /// The answer for the output, where it holds for the flow of `curve` too.
    fn answer_for(
        &self,
        curve: Curve,
        output: usize,
        question: Question,
    ) -> Result<Vec<f64>, Skip> {
        let answer = self.answer(output, question)?;
        let never_happens = || {
            if question == Question::Loss {
                !self.can_lose(output)
            } else {
                self.longest_wait(output) == 0.0
            }
        };
        if curve.flow.is_some() && !never_happens() && !self.flows_fare_alike(output) {
            return Err(no_solver("one of several flows that are not Poisson"));
        }
        if curve.class.is_some() && self.can_lose(output) && !self.classes_lose_alike(output) {
            return Err(no_solver(
                "the loss of a class, if the inputs have different classes",
            ));
        }
        Ok(answer)
    }

    fn classes_lose_alike(&self, output: usize) -> bool {
        let flows: Vec<Flow> = self.traffic.flows(output).collect();
        let has_first_mix = |flow: &Flow| flow.input.priorities == flows[0].input.priorities;
        flows.iter().all(is_poisson) || flows.iter().all(has_first_mix)
    }

    /// Whether the packets of each flow find `output` as those of any other do.
    fn flows_fare_alike(&self, output: usize) -> bool {
        let flows: Vec<Flow> = self.traffic.flows(output).collect();
        flows.iter().all(is_poisson) || flows.iter().all(|flow| flow.input == flows[0].input)
    }

    /// That of one class or flow, whose packets are those of `flows`.
    fn throughput_of_part(&self, curve: Curve, flows: &[Flow], output: usize) -> Result<f64, Skip> {
        let load: f64 = flows.iter().map(Flow::load).sum();
        if flows.is_empty() {
            return Ok(0.0);
        }
        if self.can_lose(output) {
            return Ok(load * (1.0 - self.answer_for(curve, output, Question::Loss)?[0]));
        }
        let mut classes = self.classes_at(output).iter();
        let class = classes.find(|class| Some(class.priority) == curve.class);
        Ok(class.map_or(0.0, |class| class.sent() * (load / class.load)))
    }

    /// Little's law.
    fn mean_queue(&self, curve: Curve, flows: &[Flow], output: usize) -> Result<f64, Skip> {
        if flows.is_empty() {
            return Ok(0.0);
        }
        let wait = self.answer(output, Question::MeanWait(curve.class))?[0];
        let loss = self.answer_for(curve, output, Question::Loss)?[0];
        let load: f64 = flows.iter().map(Flow::load).sum();
        Ok((1.0 - loss) * (rate_of(flows) * wait + load))
    }

    /// Packets of one length are x or more while their work is above that of x − 1.
    fn queue_tail(&self, curve: Curve, flows: &[Flow], output: usize) -> Result<Vec<f64>, Skip> {
        if flows.is_empty() {
            return Ok(curve.xs.iter().map(|&x| f64::from(x == 0.0)).collect());
        }
        if curve.class.is_some() && self.classes_at(output).len() > 1 {
            return Err(no_solver("the queue of one class"));
        }
        if self.longest_wait(output) == 0.0 {
            let busy = self.answer(output, Question::Throughput)?[0];
            let at = |&x: &f64| [1.0, busy].get(x as usize).copied().unwrap_or(0.0);
            return Ok(curve.xs.iter().map(at).collect());
        }
        let Some(length) = common_constant(flows) else {
            return self.answer(output, Question::QueueTail(curve.xs));
        };
        let work: Vec<f64> = curve
            .xs
            .iter()
            .map(|x| (x - 1.0).max(0.0) * length)
            .collect();
        let tails = self.answer(output, Question::WorkloadTail(&work))?;
        let busy = self.answer(output, Question::Throughput)?[0];
        let at = |(&x, tail): (&f64, f64)| if x == 1.0 { busy } else { tail };
        Ok(curve.xs.iter().zip(tails).map(at).collect())
    }

    /// That delay is linear in the length, so the mean length gives its mean.
    fn mean_unhindered_delay(&self, flows: &[Flow], output: usize) -> Result<f64, Skip> {
        if self.length_range(output).0 < self.header_time(output) {
            return Err(no_solver("frames that are shorter than their header"));
        }
        let have_one_length = || flows.iter().all(|flow| flow.length() == flows[0].length());
        let lose_alike = || {
            flows.iter().all(is_poisson)
                && self.classes_at(output).len() == 1
                && !self.is_shaped(output)
        };
        if self.can_lose(output) && !have_one_length() && !lose_alike() {
            return Err(no_solver("the lengths that a buffer lets through"));
        }
        let rate = rate_of(flows);
        let lines = self.spec.traffic.lines.as_ref();
        if lines.is_none_or(|lines| lines.are_alike()) {
            let work: f64 = flows.iter().map(Flow::load).sum();
            return Ok(self.unhindered_delay(&flows[0], output, work / rate));
        }
        let of_flow =
            |flow: &Flow| flow.rate * self.unhindered_delay(flow, output, flow.length().mean());
        Ok(flows.iter().map(of_flow).sum::<f64>() / rate)
    }

    /// The share of the packets of `flows` that miss their deadlines.
    fn missed(&self, curve: Curve, flows: &[Flow], output: usize) -> Result<f64, Skip> {
        let deadline_of = |flow: &Flow| self.spec.deadline_of(flow.index).unwrap_or(f64::INFINITY);
        let deadline = deadline_of(&flows[0]);
        let is_whole_output = flows.len() == self.traffic.flows(output).count();
        let has_one_deadline = flows.iter().all(|flow| deadline_of(flow) == deadline);
        let has_named_flows = !self.spec.traffic.named_flows().is_empty();
        if has_named_flows && curve.flow.is_none() && !(is_whole_output && has_one_deadline) {
            let of_flow = |flow: &Flow| {
                let curve = Curve {
                    flow: Some(flow.index),
                    ..curve
                };
                Ok(flow.rate * self.missed(curve, &[*flow], output)?)
            };
            return Ok(flows.iter().map(of_flow).sum::<Result<f64, Skip>>()? / rate_of(flows));
        }
        let too_late = if self.is_slotted() {
            deadline + 1.0
        } else {
            deadline * (1.0 + ROUNDING)
        };
        let loss = self.answer_for(curve, output, Question::Loss)?[0];
        Ok(loss + (1.0 - loss) * self.delay_tail(curve, flows, output, &[too_late])?[0])
    }

    pub(super) fn has_one_law_of_lengths(&self, output: usize) -> bool {
        let lengths: Vec<_> = self
            .traffic
            .flows(output)
            .map(|flow| flow.length())
            .collect();
        lengths.windows(2).all(|pair| {
            let are_exponential = pair.iter().all(|length| length.is_exponential());
            pair[0] == pair[1] || (are_exponential && nearly_equal(pair[0].mean(), pair[1].mean()))
        })
    }

    fn delay_tail(
        &self,
        curve: Curve,
        flows: &[Flow],
        output: usize,
        xs: &[f64],
    ) -> Result<Vec<f64>, Skip> {
        let earlier_by = |time: f64| {
            xs.iter()
                .map(|x| (x * (1.0 - JUST_SHORT) - time).max(0.0))
                .collect::<Vec<_>>()
        };
        let ask = |question: Question| self.answer_for(curve, output, question);
        match self.unhindered_range(flows, output) {
            (least, most) if least == most => {
                ask(Question::WaitTail(curve.class, &earlier_by(most)))
            }
            _ if curve.flow.is_some() && !self.has_one_law_of_lengths(output) => Err(no_solver(
                "the delay of one flow among others of other lengths",
            )),
            _ => {
                let beside_length = self.unhindered_delay(&flows[0], output, 0.0);
                ask(Question::SojournTail(
                    curve.class,
                    &earlier_by(beside_length),
                ))
            }
        }
    }
}

/// The packets of `flows` in a slot or time unit.
pub(super) fn rate_of(flows: &[Flow]) -> f64 {
    flows.iter().map(|flow| flow.rate).sum()
}
