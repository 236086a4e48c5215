//! An output that serves in order of arrival, in slotted time.

use switchlab_analytic::output_queued::{BernoulliOutput, Feed};
use switchlab_analytic::renewal::{RenewalFeed, RenewalOutput};
use switchlab_analytic::slots::{MarkovFeed, MarkovOutput};
use switchlab_analytic::{Probability, Rate};
use switchlab_scenario::model::Skip;

use super::feeds::{grouped, renewal_gap};
use super::question::Question;
use super::switch::Theory;
use crate::notes::no_solver;
use crate::traffic::spec::Source;
use crate::traffic::theory::Flow;
use crate::traffic::theory::processes::{lengths, slot_arrivals};

/// A renewal chain is solved at least this far out, so that a point's metrics can share it.
const LEAST_REACH: u64 = 1000;

impl Theory {
    /// `flows` are all those of `output`.
    pub(super) fn slotted(
        &self,
        output: usize,
        flows: &[Flow],
        buffer: Option<u32>,
        question: Question,
    ) -> Result<Vec<f64>, Skip> {
        let all_are = |kind: fn(&Source) -> bool| flows.iter().all(|flow| kind(&flow.input.source));
        let chain = if all_are(|source| matches!(source, Source::Bernoulli(_))) {
            bernoulli_chain(flows)?
        } else if all_are(|source| matches!(source, Source::Poisson(_))) {
            poisson_chain(flows)?
        } else if all_are(|source| renewal_gap(source).is_some()) && buffer.is_none() {
            return self.renewal(output, flows, question);
        } else {
            return self.of_markov_sources(output, flows, buffer, question);
        };
        match (buffer, question) {
            (Some(buffer), _) => of_finite_chain(&chain, buffer, question),
            (None, Question::SojournTail(..)) => self.of_classes(output, flows, question),
            (None, _) => of_unlimited_chain(&chain, question),
        }
    }

    /// The paper's multi-dimensional chain.
    fn renewal(&self, output: usize, flows: &[Flow], question: Question) -> Result<Vec<f64>, Skip> {
        let feeds = grouped(flows, |flow, inputs| {
            let gap = renewal_gap(&flow.input.source);
            let gap = gap.ok_or_else(|| no_solver("this kind of traffic"))?;
            Ok(RenewalFeed {
                inputs,
                gaps: lengths(&gap)?,
                share: Probability::new(flow.share)?,
                lengths: lengths(&flow.input.length)?,
            })
        })?;
        let chain = RenewalOutput::new(&feeds)?;
        let solution = || {
            self.solved.renewal.of(
                &chain,
                feeds.clone(),
                question.highest_level().max(LEAST_REACH),
            )
        };
        Ok(match question {
            Question::DecayRate => vec![chain.decay_rate()?.unwrap_or(f64::INFINITY)],
            Question::MeanWorkload => vec![solution()?.mean_workload()],
            Question::MeanWait(_) => vec![solution()?.mean_wait()],
            Question::WorkloadTail(_) | Question::WorkloadPmf(_) => {
                question.read(solution()?.workload())
            }
            Question::WaitTail(..) => match solution()?.wait() {
                Some(wait) => question.read(wait),
                None => self.of_markov_sources(output, flows, None, question)?,
            },
            Question::SojournTail(..) => self.of_markov_sources(output, flows, None, question)?,
            Question::TailConstant => vec![
                solution()?
                    .tail_constant()
                    .ok_or_else(|| Skip::because("this tail has no single constant"))?,
            ],
            Question::QueueTail(_) | Question::Loss | Question::Throughput => {
                return Err(no_solver_of_lengths());
            }
        })
    }

    /// The chain of the workload and the phases of any sources.
    fn of_markov_sources(
        &self,
        output: usize,
        flows: &[Flow],
        buffer: Option<u32>,
        question: Question,
    ) -> Result<Vec<f64>, Skip> {
        let load = self.traffic.load_on(output);
        let solved = || {
            self.solved.in_slots.of(self.first_like(output), || {
                Ok(MarkovOutput::new(
                    &grouped(flows, markov_feed)?,
                    load,
                    buffer,
                )?)
            })
        };
        Ok(match question {
            Question::Loss => vec![solved()?.loss_probability],
            Question::Throughput => vec![load * (1.0 - solved()?.loss_probability)],
            Question::MeanWorkload => vec![solved()?.workload.mean()],
            Question::MeanWait(_) => vec![solved()?.wait.mean()],
            Question::WorkloadTail(_) | Question::WorkloadPmf(_) => {
                question.read(&solved()?.workload)
            }
            Question::WaitTail(..) => question.read(&solved()?.wait),
            Question::SojournTail(..) => question.read(&solved()?.sojourn),
            Question::QueueTail(_) => return Err(no_solver_of_lengths()),
            Question::DecayRate | Question::TailConstant => {
                return Err(no_solver("the asymptote of this kind of traffic"));
            }
        })
    }
}

fn markov_feed(flow: &Flow, inputs: u32) -> Result<MarkovFeed, Skip> {
    Ok(MarkovFeed {
        inputs,
        arrivals: slot_arrivals(flow.input)?,
        share: Probability::new(flow.share.min(1.0))?,
        lengths: lengths(&flow.input.length)?,
    })
}

fn no_solver_of_lengths() -> Skip {
    no_solver("this metric, for packets of several lengths")
}

fn bernoulli_chain(flows: &[Flow]) -> Result<BernoulliOutput, Skip> {
    let feed = |flow: &Flow, inputs| {
        Ok(Feed {
            inputs,
            rate: Probability::new(flow.rate)?,
            lengths: lengths(&flow.input.length)?,
        })
    };
    Ok(BernoulliOutput::new(&grouped(flows, feed)?)?)
}

fn poisson_chain(flows: &[Flow]) -> Result<BernoulliOutput, Skip> {
    let source = |flow: &Flow, inputs| {
        Ok((
            Rate::new(flow.rate * f64::from(inputs))?,
            lengths(&flow.input.length)?,
        ))
    };
    Ok(BernoulliOutput::poisson(&grouped(flows, source)?)?)
}

fn of_finite_chain(
    chain: &BernoulliOutput,
    buffer: u32,
    question: Question,
) -> Result<Vec<f64>, Skip> {
    let finite = chain.with_buffer(buffer)?;
    Ok(match question {
        Question::Loss => vec![finite.loss_probability()],
        Question::Throughput => vec![finite.throughput()],
        Question::MeanWorkload => vec![finite.mean_workload()],
        Question::MeanWait(_) => vec![finite.mean_wait()],
        Question::WorkloadTail(_) | Question::WorkloadPmf(_) => question.read(&finite.workload()?),
        Question::WaitTail(..) => question.read(&finite.wait()?),
        Question::SojournTail(..)
        | Question::QueueTail(_)
        | Question::DecayRate
        | Question::TailConstant => {
            return Err(no_solver_of_lengths());
        }
    })
}

fn of_unlimited_chain(chain: &BernoulliOutput, question: Question) -> Result<Vec<f64>, Skip> {
    let reach = question.highest_level();
    Ok(match question {
        Question::MeanWorkload => vec![chain.mean_workload()?],
        Question::MeanWait(_) => vec![chain.mean_wait()?],
        Question::WorkloadTail(_) | Question::WorkloadPmf(_) => {
            question.read(&chain.workload(reach)?)
        }
        Question::WaitTail(..) => question.read(&chain.wait(reach)?),
        // A bounded workload has a tail that falls infinitely fast.
        Question::DecayRate => vec![
            chain
                .large_deviation()?
                .map_or(f64::INFINITY, |tail| tail.decay_rate),
        ],
        Question::TailConstant => vec![chain.large_deviation()?.map_or(0.0, |tail| tail.constant)],
        Question::SojournTail(..)
        | Question::QueueTail(_)
        | Question::Loss
        | Question::Throughput => {
            return Err(no_solver_of_lengths());
        }
    })
}
