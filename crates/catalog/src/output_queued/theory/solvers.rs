//! Which solver fits one output, and what it says.

use switchlab_analytic::output_queued::{BernoulliOutput, Feed};
use switchlab_analytic::renewal::{self, ContinuousFeed, Durations, RenewalFeed, RenewalOutput};
use switchlab_analytic::single_server::{Class, Md1, Mm1, Mm1k, cobham_mean_wait};
use switchlab_analytic::{Error, Probability, Rate};
use switchlab_scenario::distribution::{DistributionSpec, LawSpec};
use switchlab_scenario::model::Skip;
use switchlab_scenario::number::nearly_equal;

use super::feeds::{class, durations, grouped, lengths};
use super::question::Question;
use super::service::Served;
use super::switch::Theory;
use crate::notes::no_solver;
use crate::output_queued::spec::{Buffer, Scheduler};
use crate::traffic::spec::Source;
use crate::traffic::theory::{Flow, packet_rate};

/// A renewal chain is solved at least this far out, so that a point's metrics can share it.
const LEAST_REACH: u64 = 1000;

impl Theory {
    /// The exact answer for one output: one value, or one for each x.
    pub(super) fn answer(&self, output: usize, question: Question) -> Result<Vec<f64>, Skip> {
        let flows: Vec<Flow> = self.traffic.flows(output).collect();
        if let Some(values) = self.at_sight(output, &flows, question) {
            return Ok(values);
        }
        self.check_solvable(output, &flows, question)?;
        let buffer = self.packet_limit()?;
        if !self.is_slotted() {
            return self.continuous(&flows, buffer, question);
        }
        let all_are = |kind: fn(&Source) -> bool| flows.iter().all(|flow| kind(&flow.input.source));
        let chain = if all_are(|source| matches!(source, Source::Bernoulli(_))) {
            bernoulli_chain(&flows)?
        } else if all_are(|source| matches!(source, Source::Poisson(_))) {
            poisson_chain(&flows)?
        } else if all_are(|source| renewal_gap(source).is_some()) {
            return self.renewal(&flows, question);
        } else {
            return Err(no_solver("this kind of traffic"));
        };
        match buffer {
            Some(buffer) => of_finite_chain(&chain, buffer, question),
            None => of_unlimited_chain(&chain, question),
        }
    }

    /// The packets that may wait at an output that has one class.
    fn packet_limit(&self) -> Result<Option<u32>, Skip> {
        match self.spec.buffer {
            Buffer::Unlimited => Ok(None),
            Buffer::Packets(packets, _) => Ok(Some(packets)),
            Buffer::Bytes(..) | Buffer::Shared(_) => Err(no_solver("a buffer in bytes")),
        }
    }

    /// The share of the time in which `output` sends, if it loses nothing.
    fn lossless_throughput(&self, output: usize) -> f64 {
        if self.is_shaped(output) {
            self.classes_at(output).iter().map(Served::sent).sum()
        } else {
            self.traffic.load_on(output).min(1.0)
        }
    }

    /// The answers that need no solver.
    fn at_sight(&self, output: usize, flows: &[Flow], question: Question) -> Option<Vec<f64>> {
        let sends_all = !self.can_lose(output);
        let never_waits = self.longest_wait(output) == 0.0;
        let at_zero = |xs: &[f64]| xs.iter().map(|&x| f64::from(x <= 0.0)).collect();
        match question {
            Question::Loss => sends_all.then(|| vec![0.0]),
            Question::Throughput => sends_all.then(|| vec![self.lossless_throughput(output)]),
            Question::MeanWait(_) => never_waits.then(|| vec![0.0]),
            Question::WaitTail(xs) => never_waits.then(|| at_zero(xs)),
            Question::MeanWorkload => flows.is_empty().then(|| vec![0.0]),
            Question::WorkloadTail(xs) | Question::WorkloadPmf(xs) | Question::QueueTail(xs) => {
                flows.is_empty().then(|| at_zero(xs))
            }
            Question::SojournTail(_) | Question::DecayRate | Question::TailConstant => None,
        }
    }

    /// Skips what no solver covers, whatever the sources.
    fn check_solvable(
        &self,
        output: usize,
        flows: &[Flow],
        question: Question,
    ) -> Result<(), Skip> {
        let has_buffer = self.spec.buffer.is_finite();
        let has_priorities = self.classes_at(output).len() > 1;
        let is_sojourn = matches!(question, Question::SojournTail(_));
        // Packets of one length are as many in any order.
        let depends_on_order = match question {
            Question::MeanWait(Some(_)) | Question::QueueTail(_) => true,
            Question::MeanWait(None) => common_constant(flows).is_none(),
            Question::Loss
            | Question::Throughput
            | Question::MeanWorkload
            | Question::WorkloadTail(_)
            | Question::WorkloadPmf(_)
            | Question::WaitTail(_)
            | Question::SojournTail(_)
            | Question::DecayRate
            | Question::TailConstant => false,
        };
        let is_round_robin = matches!(self.spec.scheduler, Scheduler::Dwrr { .. });
        if has_buffer && matches!(question, Question::DecayRate | Question::TailConstant) {
            Err(Skip::because("a finite buffer has no tail"))
        } else if self.is_shaped(output) {
            Err(no_solver("a shaper"))
        } else if has_priorities && is_round_robin && depends_on_order {
            Err(no_solver("waits under round robin"))
        } else if has_priorities && has_buffer {
            Err(no_solver("priorities with a finite buffer"))
        } else if has_priorities && (is_sojourn || matches!(question, Question::WaitTail(_))) {
            Err(no_solver("the distribution of waits with priorities"))
        } else if is_sojourn && self.spec.traffic.has_input_lines() {
            Err(no_solver("the delay of frames of several sizes"))
        } else if has_priorities && self.is_slotted() && matches!(question, Question::MeanWait(_)) {
            Err(no_solver("waits with priorities in slotted time"))
        } else {
            Ok(())
        }
    }

    /// The paper's multi-dimensional chain.
    fn renewal(&self, flows: &[Flow], question: Question) -> Result<Vec<f64>, Skip> {
        if self.spec.buffer.is_finite() {
            return Err(no_solver("renewal traffic with a finite buffer"));
        }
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
            self.solutions.of(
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
            Question::WaitTail(_) => question.read(
                solution()?
                    .wait()
                    .ok_or_else(|| no_solver("the distribution of these waits"))?,
            ),
            Question::TailConstant => vec![
                solution()?
                    .tail_constant()
                    .ok_or_else(|| Skip::because("this tail has no single constant"))?,
            ],
            Question::SojournTail(_)
            | Question::QueueTail(_)
            | Question::Loss
            | Question::Throughput => {
                return Err(no_solver_of_sojourns());
            }
        })
    }

    fn continuous(
        &self,
        flows: &[Flow],
        buffer: Option<u32>,
        question: Question,
    ) -> Result<Vec<f64>, Skip> {
        if question == Question::DecayRate {
            return Ok(vec![continuous_decay_rate(flows)?]);
        }
        if !flows.iter().all(is_poisson) {
            return Err(no_solver("traffic that is not Poisson, in continuous time"));
        }
        let all = class(flows, None)?;
        let is_like_all = |length: &DistributionSpec| {
            length.is_exponential() && nearly_equal(length.mean(), all.mean)
        };
        let is_exponential = flows.iter().all(|flow| is_like_all(&flow.length()));
        if let Some(buffer) = buffer {
            if !is_exponential {
                return Err(no_solver("a finite buffer, unless lengths are exponential"));
            }
            return of_mm1k(&Mm1k::new(all.rate, all.mean, buffer)?, question);
        }
        let mm1 = || Mm1::new(all.rate, all.mean);
        // Poisson arrivals see the workload of a random instant, so in order of arrival it is their
        // wait.
        match (question, common_constant(flows)) {
            (Question::MeanWorkload, _) => Ok(vec![cobham_mean_wait(&[all], 0)?]),
            (Question::MeanWait(priority), _) => {
                Ok(vec![self.mean_wait_of_classes(flows, priority)?])
            }
            (Question::TailConstant, _) if is_exponential => Ok(vec![all.rate.get() * all.mean]),
            (Question::QueueTail(xs), _) if is_exponential => {
                at_each(xs, |x| Ok(mm1()?.queue_tail(x as u64)))
            }
            (Question::SojournTail(xs), _) if is_exponential => {
                at_each(xs, |x| mm1()?.sojourn_tail(x))
            }
            (Question::WaitTail(xs) | Question::WorkloadTail(xs), _) if is_exponential => {
                at_each(xs, |x| mm1()?.wait_tail(x))
            }
            (Question::WaitTail(xs) | Question::WorkloadTail(xs), Some(length)) => {
                let queue = Md1::new(all.rate, length)?;
                at_each(xs, |x| queue.wait_tail(x))
            }
            (
                Question::WaitTail(_)
                | Question::WorkloadTail(_)
                | Question::WorkloadPmf(_)
                | Question::SojournTail(_)
                | Question::QueueTail(_)
                | Question::TailConstant
                | Question::DecayRate
                | Question::Loss
                | Question::Throughput,
                _,
            ) => Err(no_solver(
                "this metric, unless all lengths are exponential or one constant",
            )),
        }
    }

    /// Cobham's mean wait of one priority, or its mean over all packets.
    fn mean_wait_of_classes(&self, flows: &[Flow], priority: Option<u8>) -> Result<f64, Skip> {
        let classes: Vec<Class> = self
            .priorities
            .iter()
            .map(|&priority| class(flows, Some(priority)))
            .collect::<Result<_, _>>()?;
        let mut waiting = 0.0;
        let mut total_rate = 0.0;
        for (index, class) in classes.iter().enumerate() {
            let rate = class.rate.get();
            if rate > 0.0 && priority.is_none_or(|wanted| wanted == self.priorities[index]) {
                waiting += rate * cobham_mean_wait(&classes, index)?;
                total_rate += rate;
            }
        }
        Ok(waiting / total_rate)
    }
}

fn no_solver_of_sojourns() -> Skip {
    no_solver("the delay of packets of several lengths")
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
        Question::WaitTail(_) => question.read(&finite.wait()?),
        Question::SojournTail(_)
        | Question::QueueTail(_)
        | Question::DecayRate
        | Question::TailConstant => {
            return Err(no_solver_of_sojourns());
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
        Question::WaitTail(_) => question.read(&chain.wait(reach)?),
        // A bounded workload has a tail that falls infinitely fast.
        Question::DecayRate => vec![
            chain
                .large_deviation()?
                .map_or(f64::INFINITY, |tail| tail.decay_rate),
        ],
        Question::TailConstant => vec![chain.large_deviation()?.map_or(0.0, |tail| tail.constant)],
        Question::SojournTail(_)
        | Question::QueueTail(_)
        | Question::Loss
        | Question::Throughput => {
            return Err(no_solver_of_sojourns());
        }
    })
}

fn of_mm1k(queue: &Mm1k, question: Question) -> Result<Vec<f64>, Skip> {
    match question {
        Question::Loss => Ok(vec![queue.loss_probability()]),
        Question::Throughput => Ok(vec![queue.throughput()]),
        Question::MeanWorkload => Ok(vec![queue.mean_workload()]),
        Question::MeanWait(_) => Ok(vec![queue.mean_wait()]),
        Question::WaitTail(xs) => at_each(xs, |x| queue.wait_tail(x)),
        Question::SojournTail(xs) => at_each(xs, |x| queue.sojourn_tail(x)),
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

/// The length of all packets of `flows`, if they have one.
pub(super) fn common_constant(flows: &[Flow]) -> Option<f64> {
    let mut lengths = flows.iter().map(|flow| flow.length().as_constant());
    let first = lengths.next()??;
    let is_first = |length| nearly_equal(length, first);
    lengths
        .all(|length| length.is_some_and(is_first))
        .then_some(first)
}

pub(super) fn is_poisson(flow: &Flow) -> bool {
    match &flow.input.source {
        Source::Poisson(_) => true,
        Source::Renewal { gap } => gap.is_exponential(),
        Source::Bernoulli(_)
        | Source::OnOff { .. }
        | Source::Saturated
        | Source::Periodic { .. } => false,
    }
}

/// The gaps of a source that is written as a renewal process, or is one packet in each period at a
/// random offset.
fn renewal_gap(source: &Source) -> Option<DistributionSpec> {
    match source {
        Source::Renewal { gap } => Some(gap.clone()),
        &Source::Periodic {
            period,
            offset: None,
            burst: 1,
        } => Some(LawSpec::Constant(period).into()),
        Source::Periodic { .. }
        | Source::Bernoulli(_)
        | Source::Poisson(_)
        | Source::OnOff { .. }
        | Source::Saturated => None,
    }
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
