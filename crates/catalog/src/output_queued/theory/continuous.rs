//! An output that serves in order of arrival, in continuous time.

use switchlab_analytic::renewal::{self, ContinuousFeed, Durations};
use switchlab_analytic::single_server::{Md1, Mm1, Mm1k, mg1_mean_wait};
use switchlab_analytic::transforms::{FiniteQueue, FiniteTime};
use switchlab_analytic::{Error, Probability};
use switchlab_scenario::distribution::DistributionSpec;
use switchlab_scenario::model::Skip;
use switchlab_scenario::number::nearly_equal;

use super::feeds::{class, common_constant, grouped, is_poisson, mean_workload, renewal_gap};
use super::question::Question;
use super::switch::Theory;
use crate::mg1::{Inverted, customers_of_mg1};
use crate::notes::no_solver;
use crate::traffic::theory::processes::durations;
use crate::traffic::theory::{Flow, packet_rate};

impl Theory {
    /// `flows` are all those of `output`.
    pub(super) fn continuous(
        &self,
        output: usize,
        flows: &[Flow],
        buffer: Option<u32>,
        question: Question,
    ) -> Result<Vec<f64>, Skip> {
        if question == Question::DecayRate {
            return Ok(vec![continuous_decay_rate(flows)?]);
        }
        // For Poisson arrivals other solvers take any lengths, and give the reason if they fail
        // too.
        let of_phase_type_chain = || self.of_phase_type_chain(output, flows, buffer, question);
        if !flows.iter().all(is_poisson) {
            return of_phase_type_chain();
        }
        let all = class(flows, None)?;
        let is_like_all = |length: &DistributionSpec| {
            length.is_exponential() && nearly_equal(length.mean(), all.mean)
        };
        let is_exponential = flows.iter().all(|flow| is_like_all(&flow.length()));
        if let Some(buffer) = buffer {
            if is_exponential {
                return of_mm1k(&Mm1k::new(all.rate, all.mean, buffer)?, question);
            }
            return of_phase_type_chain()
                .or_else(|_| self.of_mg1k(output, flows, buffer, question));
        }
        let mm1 = || Mm1::new(all.rate, all.mean);
        // Poisson arrivals see the workload of a random instant, so in order of arrival it is their
        // wait.
        match (question, common_constant(flows)) {
            (Question::MeanWorkload | Question::MeanWait(_), _) => Ok(vec![mg1_mean_wait(all)?]),
            (Question::TailConstant, _) if is_exponential => Ok(vec![all.rate.get() * all.mean]),
            (Question::QueueTail(xs), _) if is_exponential => {
                at_each(xs, |x| Ok(mm1()?.queue_tail(x as u64)))
            }
            (Question::SojournTail(_, xs), _) if is_exponential => {
                at_each(xs, |x| mm1()?.sojourn_tail(x))
            }
            (Question::WaitTail(_, xs) | Question::WorkloadTail(xs), _) if is_exponential => {
                at_each(xs, |x| mm1()?.wait_tail(x))
            }
            (Question::WaitTail(_, xs) | Question::WorkloadTail(xs), Some(length)) => {
                let queue = Md1::new(all.rate, length)?;
                at_each(xs, |x| queue.wait_tail(x))
            }
            (Question::WaitTail(..) | Question::WorkloadTail(_) | Question::SojournTail(..), _) => {
                of_phase_type_chain().or_else(|_| self.of_classes(output, flows, question))
            }
            (Question::QueueTail(xs), _) => of_phase_type_chain()
                .or_else(|_| customers_of_mg1(all.rate, mixed_lengths(flows)?, xs)),
            (
                Question::WorkloadPmf(_)
                | Question::TailConstant
                | Question::DecayRate
                | Question::Loss
                | Question::Throughput,
                _,
            ) => Err(no_solver(
                "this metric, unless all lengths are exponential with one mean",
            )),
        }
    }

    fn of_mg1k(
        &self,
        output: usize,
        flows: &[Flow],
        buffer: u32,
        question: Question,
    ) -> Result<Vec<f64>, Skip> {
        let output = self.first_like(output);
        let all = class(flows, None)?;
        let queue = self.solved.finite.of(output, || {
            Ok(FiniteQueue::new(all.rate, mixed_lengths(flows)?, buffer)?)
        })?;
        let tails = |time: FiniteTime, xs| {
            let invert = || Ok(Inverted::new(queue.tail(time)?));
            self.solved.finite_tails.of((output, time), invert)?.at(xs)
        };
        Ok(match question {
            Question::Loss => vec![queue.loss_probability()],
            Question::Throughput => vec![queue.throughput() * all.mean],
            Question::MeanWait(_) => vec![queue.mean_wait()],
            Question::MeanWorkload => {
                vec![mean_workload(all, queue.throughput(), queue.mean_wait())]
            }
            Question::WaitTail(_, xs) => tails(FiniteTime::Wait, xs)?,
            Question::SojournTail(_, xs) => tails(FiniteTime::Sojourn, xs)?,
            Question::WorkloadTail(xs) => tails(FiniteTime::Workload, xs)?,
            Question::QueueTail(_) => question.read(&queue.customers()),
            Question::WorkloadPmf(_) | Question::DecayRate | Question::TailConstant => {
                return Err(no_solver("this metric with a finite buffer"));
            }
        })
    }
}

/// Each packet of a Poisson stream is of any flow, whatever came before it.
fn mixed_lengths(flows: &[Flow]) -> Result<Durations, Skip> {
    let part = |flow: &Flow, count| Ok((flow.rate * f64::from(count), durations(&flow.length())?));
    Ok(Durations::mixture(grouped(flows, part)?)?)
}

fn of_mm1k(queue: &Mm1k, question: Question) -> Result<Vec<f64>, Skip> {
    match question {
        Question::Loss => Ok(vec![queue.loss_probability()]),
        Question::Throughput => Ok(vec![queue.throughput()]),
        Question::MeanWorkload => Ok(vec![queue.mean_workload()]),
        Question::MeanWait(_) => Ok(vec![queue.mean_wait()]),
        Question::WaitTail(_, xs) => at_each(xs, |x| queue.wait_tail(x)),
        Question::SojournTail(_, xs) => at_each(xs, |x| queue.sojourn_tail(x)),
        Question::WorkloadTail(xs) => at_each(xs, |x| queue.workload_tail(x)),
        Question::QueueTail(xs) => at_each(xs, |x| Ok(queue.queue_tail(x as u64))),
        Question::WorkloadPmf(_) | Question::DecayRate | Question::TailConstant => {
            Err(no_solver("this metric with a finite buffer"))
        }
    }
}

fn at_each(xs: &[f64], tail: impl Fn(f64) -> Result<f64, Error>) -> Result<Vec<f64>, Skip> {
    Ok(xs.iter().map(|&x| tail(x)).collect::<Result<_, _>>()?)
}

/// Infinite for a bounded workload.
fn continuous_decay_rate(flows: &[Flow]) -> Result<f64, Skip> {
    let feeds = grouped(flows, |flow, inputs| {
        let gaps = match renewal_gap(&flow.input.source) {
            Some(gap) => durations(&gap)?,
            None if is_poisson(flow) => {
                let mean = 1.0 / packet_rate(flow.input);
                Durations::new(renewal::Law::Exponential { mean }, 0.0)?
            }
            None => return Err(no_solver("this kind of traffic")),
        };
        Ok(ContinuousFeed {
            inputs,
            gaps,
            share: Probability::new(flow.share)?,
            lengths: durations(&flow.length())?,
        })
    })?;
    Ok(renewal::continuous_decay_rate(&feeds)?.unwrap_or(f64::INFINITY))
}
