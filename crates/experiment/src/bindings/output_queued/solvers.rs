//! Which solver fits one output, and what it says.

use std::sync::{Arc, Mutex, PoisonError};

use switchlab_analytic::output_queued::{BernoulliOutput, Feed};
use switchlab_analytic::renewal::{
    self, ContinuousFeed, Durations, RenewalFeed, RenewalOutput, RenewalSolution,
};
use switchlab_analytic::single_server::{Class, Md1, Mm1, Mm1k, cobham_mean_wait};
use switchlab_analytic::{Lengths, Probability, Rate};
use switchlab_engine::{Distribution, Law};
use switchlab_models::traffic::{Arrivals, Flow};

use super::OutputQueued;
use crate::bindings::no_solver;
use crate::model::Skip;

/// The renewal chains that a point has solved, with how far out: its metrics and like outputs share
/// them.
#[derive(Default)]
pub(super) struct Solutions(Mutex<Vec<Solved>>);

type Solved = (Vec<RenewalFeed>, u64, Arc<RenewalSolution>);

/// Something that a solver can be asked of one output.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Question<'a> {
    Loss,
    Throughput,
    MeanWorkload,
    MeanWait(Option<u8>),
    WorkloadTail(&'a [f64]),
    WorkloadPmf(&'a [f64]),
    WaitTail(&'a [f64]),
    /// The wait plus the packet's own, random, length.
    SojournTail(&'a [f64]),
    DecayRate,
    TailConstant,
}

/// The tail or the probability of a distribution on the whole numbers, at each x.
fn read_whole(distribution: &switchlab_analytic::Distribution, question: Question) -> Vec<f64> {
    match question {
        Question::WorkloadPmf(xs) => xs.iter().map(|&x| distribution.pmf(x as u64)).collect(),
        _ => question
            .xs()
            .iter()
            .map(|x| distribution.tail(x.ceil() as u64))
            .collect(),
    }
}

impl<'a> Question<'a> {
    fn xs(self) -> &'a [f64] {
        match self {
            Self::WorkloadTail(xs)
            | Self::WorkloadPmf(xs)
            | Self::WaitTail(xs)
            | Self::SojournTail(xs) => xs,
            _ => &[],
        }
    }

    fn highest_level(self) -> u64 {
        self.xs()
            .iter()
            .fold(0, |highest, x| highest.max(x.ceil() as u64))
    }
}

impl OutputQueued {
    /// The exact answer for one output: one value, or one for each x.
    pub(super) fn answer(&self, output: usize, question: Question) -> Result<Vec<f64>, Skip> {
        let flows: Vec<Flow> = self.switch.traffic.flows(output).collect();
        let never_waits = self.switch.longest_wait(output) == 0.0;
        let at_zero = |xs: &[f64]| xs.iter().map(|&x| f64::from(x <= 0.0)).collect();
        let is_in_order = self.priorities.len() < 2;
        match question {
            Question::Loss if !self.switch.can_lose(output) => Ok(vec![0.0]),
            Question::Throughput if !self.switch.can_lose(output) => {
                Ok(vec![self.switch.traffic.load_on(output).min(1.0)])
            }
            Question::MeanWait(_) if never_waits => Ok(vec![0.0]),
            Question::WaitTail(xs) if never_waits => Ok(at_zero(xs)),
            Question::MeanWorkload if flows.is_empty() => Ok(vec![0.0]),
            Question::WorkloadTail(xs) | Question::WorkloadPmf(xs) if flows.is_empty() => {
                Ok(at_zero(xs))
            }
            Question::DecayRate | Question::TailConstant if self.switch.buffer.is_some() => {
                Err(Skip::because("a finite buffer has no tail"))
            }
            _ if !is_in_order && self.switch.buffer.is_some() => {
                Err(no_solver("priorities with a finite buffer"))
            }
            Question::WaitTail(_) | Question::SojournTail(_) if !is_in_order => {
                Err(no_solver("the distribution of waits with priorities"))
            }
            Question::SojournTail(_) if self.switch.traffic.serial_inputs => {
                Err(no_solver("the delay of frames of several sizes"))
            }
            Question::MeanWait(_) if !is_in_order && self.is_slotted() => {
                Err(no_solver("waits with priorities in slotted time"))
            }
            _ if !self.is_slotted() => self.continuous(&flows, question),
            _ if flows
                .iter()
                .all(|flow| matches!(flow.input.arrivals, Arrivals::Renewal(_)))
                && !flows.is_empty() =>
            {
                self.renewal(&flows, question)
            }
            _ => self.independent_slots(&flows, question),
        }
    }

    /// Bernoulli or Poisson inputs, whose slots are independent.
    fn independent_slots(&self, flows: &[Flow], question: Question) -> Result<Vec<f64>, Skip> {
        let chain = match flows.first().map(|flow| &flow.input.arrivals) {
            None | Some(Arrivals::Bernoulli(_)) => {
                let feed = |flow: &Flow, inputs| {
                    Ok(Feed {
                        inputs,
                        rate: Probability::new(flow.rate)?,
                        lengths: lengths(&flow.input.length)?,
                    })
                };
                BernoulliOutput::new(&grouped(flows, feed)?)?
            }
            Some(Arrivals::Poisson(_)) => {
                let source = |flow: &Flow, inputs| {
                    Ok((
                        Rate::new(flow.rate * f64::from(inputs))?,
                        lengths(&flow.input.length)?,
                    ))
                };
                BernoulliOutput::poisson(&grouped(flows, source)?)?
            }
            _ => return Err(no_solver("this kind of traffic")),
        };
        let finite = self
            .switch
            .buffer
            .map(|buffer| chain.with_buffer(buffer))
            .transpose()?;
        // A bounded workload has a tail that falls infinitely fast.
        let asymptote = || {
            chain.large_deviation().map(|tail| {
                tail.map_or((f64::INFINITY, 0.0), |tail| {
                    (tail.decay_rate, tail.constant)
                })
            })
        };
        Ok(match (question, finite) {
            (Question::Loss, Some(finite)) => vec![finite.loss_probability()],
            (Question::Throughput, Some(finite)) => vec![finite.throughput()],
            (Question::MeanWorkload, Some(finite)) => vec![finite.mean_workload()],
            (Question::MeanWait(_), Some(finite)) => vec![finite.mean_wait()],
            (Question::WorkloadTail(_) | Question::WorkloadPmf(_), Some(finite)) => {
                read_whole(&finite.workload()?, question)
            }
            (Question::WaitTail(_), Some(finite)) => read_whole(&finite.wait()?, question),
            (Question::MeanWorkload, None) => vec![chain.mean_workload()?],
            (Question::MeanWait(_), None) => vec![chain.mean_wait()?],
            (Question::WorkloadTail(_) | Question::WorkloadPmf(_), None) => {
                read_whole(&chain.workload(question.highest_level())?, question)
            }
            (Question::WaitTail(_), None) => {
                read_whole(&chain.wait(question.highest_level())?, question)
            }
            (Question::DecayRate, _) => vec![asymptote()?.0],
            (Question::TailConstant, _) => vec![asymptote()?.1],
            _ => return Err(no_solver("the delay of packets of several lengths")),
        })
    }

    /// The paper's multi-dimensional chain.
    fn renewal(&self, flows: &[Flow], question: Question) -> Result<Vec<f64>, Skip> {
        if self.switch.buffer.is_some() {
            return Err(no_solver("renewal traffic with a finite buffer"));
        }
        let feeds = grouped(flows, |flow, inputs| match &flow.input.arrivals {
            Arrivals::Renewal(gap) => Ok(RenewalFeed {
                inputs,
                gaps: lengths(gap)?,
                share: Probability::new(flow.share)?,
                lengths: lengths(&flow.input.length)?,
            }),
            _ => Err(no_solver("this kind of traffic")),
        })?;
        let chain = RenewalOutput::new(&feeds)?;
        if question == Question::DecayRate {
            return Ok(vec![chain.decay_rate()?.unwrap_or(f64::INFINITY)]);
        }
        let level = question.highest_level().max(1000);
        let mut solutions = self
            .solutions
            .0
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        let solution = match solutions
            .iter()
            .find(|(solved, reach, _)| *solved == feeds && *reach >= level)
        {
            Some((.., solution)) => Arc::clone(solution),
            None => Arc::clone(
                &solutions
                    .push_mut((feeds, level, Arc::new(chain.solve(level)?)))
                    .2,
            ),
        };
        Ok(match question {
            Question::MeanWorkload => vec![solution.mean_workload()],
            Question::MeanWait(_) => vec![solution.mean_wait()],
            Question::WorkloadTail(_) | Question::WorkloadPmf(_) => {
                read_whole(solution.workload(), question)
            }
            Question::WaitTail(_) => read_whole(
                solution
                    .wait()
                    .ok_or_else(|| no_solver("the distribution of these waits"))?,
                question,
            ),
            Question::TailConstant => vec![
                solution
                    .tail_constant()
                    .ok_or_else(|| Skip::because("this tail has no single constant"))?,
            ],
            _ => return Err(no_solver("the delay of packets of several lengths")),
        })
    }

    fn continuous(&self, flows: &[Flow], question: Question) -> Result<Vec<f64>, Skip> {
        if question == Question::DecayRate {
            let feeds = grouped(flows, |flow, inputs| {
                let gaps = match &flow.input.arrivals {
                    Arrivals::Renewal(gap) => durations(gap)?,
                    Arrivals::Poisson(rate) => Durations::new(
                        renewal::Law::Exponential {
                            mean: 1.0 / rate.get(),
                        },
                        0.0,
                    )?,
                    _ => return Err(no_solver("this kind of traffic")),
                };
                Ok(ContinuousFeed {
                    inputs,
                    gaps,
                    share: Probability::new(flow.share)?,
                    lengths: durations(&flow.input.length)?,
                })
            })?;
            return Ok(vec![
                renewal::continuous_decay_rate(&feeds)?.unwrap_or(f64::INFINITY),
            ]);
        }
        let is_poisson = |flow: &Flow| match &flow.input.arrivals {
            Arrivals::Renewal(gap) => gap.is_exponential(),
            arrivals => matches!(arrivals, Arrivals::Poisson(_)),
        };
        if !flows.iter().all(is_poisson) {
            return Err(no_solver("traffic that is not Poisson, in continuous time"));
        }
        let all = class(flows, None)?;
        let common = flows
            .first()
            .map(|flow| &flow.input.length)
            .filter(|&first| flows.iter().all(|flow| flow.input.length == *first));
        let at_each = |tail: &dyn Fn(f64) -> Result<f64, switchlab_analytic::Error>| {
            Ok(question
                .xs()
                .iter()
                .map(|&x| tail(x))
                .collect::<Result<_, _>>()?)
        };
        let is_exponential = common.is_some_and(Distribution::is_exponential);
        if let Some(buffer) = self.switch.buffer {
            let queue = if is_exponential {
                Mm1k::new(all.rate, all.mean, buffer)?
            } else {
                return Err(no_solver("a finite buffer, unless lengths are exponential"));
            };
            return match question {
                Question::Loss => Ok(vec![queue.loss_probability()]),
                Question::Throughput => Ok(vec![queue.throughput()]),
                Question::MeanWorkload => Ok(vec![queue.mean_workload()]),
                Question::MeanWait(_) => Ok(vec![queue.mean_wait()]),
                Question::WaitTail(_) => at_each(&|x| queue.wait_tail(x)),
                Question::SojournTail(_) => at_each(&|x| queue.sojourn_tail(x)),
                _ => at_each(&|x| queue.workload_tail(x)),
            };
        }
        // Poisson arrivals see the workload of a random instant, so in order of arrival it is their
        // wait.
        match (question, common.and_then(Distribution::as_constant)) {
            (Question::MeanWorkload, _) => Ok(vec![cobham_mean_wait(&[all], 0)?]),
            (Question::MeanWait(priority), _) => {
                let classes: Vec<Class> = self
                    .priorities
                    .iter()
                    .map(|&priority| class(flows, Some(priority)))
                    .collect::<Result<_, _>>()?;
                let wanted = (0..classes.len()).filter(|&index| {
                    priority.is_none_or(|wanted| wanted == self.priorities[index])
                });
                let mut waiting = 0.0;
                let mut rate = 0.0;
                for index in wanted.filter(|&index| classes[index].rate.get() > 0.0) {
                    waiting += classes[index].rate.get() * cobham_mean_wait(&classes, index)?;
                    rate += classes[index].rate.get();
                }
                Ok(vec![waiting / rate])
            }
            (Question::TailConstant, _) if is_exponential => Ok(vec![all.rate.get() * all.mean]),
            (Question::SojournTail(_), _) if is_exponential => {
                at_each(&|x| Mm1::new(all.rate, all.mean)?.sojourn_tail(x))
            }
            (_, _) if is_exponential => at_each(&|x| Mm1::new(all.rate, all.mean)?.wait_tail(x)),
            (Question::WaitTail(_) | Question::WorkloadTail(_), Some(length)) => {
                let queue = Md1::new(all.rate, length)?;
                at_each(&|x| queue.wait_tail(x))
            }
            _ => Err(no_solver(
                "this metric, unless all lengths are exponential or one constant",
            )),
        }
    }
}

/// The packets of one priority, or all, as one Poisson stream.
fn class(flows: &[Flow], priority: Option<u8>) -> Result<Class, Skip> {
    let total = |of: fn(&Distribution) -> f64| {
        flows
            .iter()
            .map(|flow| flow.rate * flow.input.share_of(priority) * of(&flow.input.length))
            .sum::<f64>()
    };
    let rate = total(|_| 1.0);
    let mean_of = |of| if rate > 0.0 { total(of) / rate } else { 1.0 };
    Ok(Class {
        rate: Rate::new(rate)?,
        mean: mean_of(Distribution::mean),
        second_moment: mean_of(Distribution::second_moment),
    })
}

/// A feed for each set of identical flows, which the solvers treat as one.
fn grouped<T>(
    flows: &[Flow],
    feed: impl Fn(&Flow, u32) -> Result<T, Skip>,
) -> Result<Vec<T>, Skip> {
    let mut groups: Vec<(&Flow, u32)> = Vec::new();
    for flow in flows {
        let is_alike = |known: &Flow| {
            known.share == flow.share
                && known.input.arrivals == flow.input.arrivals
                && known.input.length == flow.input.length
        };
        // Looking back a little keeps thousands of different inputs cheap.
        match groups
            .iter_mut()
            .rev()
            .take(16)
            .find(|(known, _)| is_alike(known))
        {
            Some((_, count)) => *count += 1,
            None => groups.push((flow, 1)),
        }
    }
    groups
        .into_iter()
        .map(|(flow, count)| feed(flow, count))
        .collect()
}

fn lengths(whole: &Distribution) -> Result<Lengths, Skip> {
    Ok(match whole.atoms() {
        Some(atoms) => Lengths::from_pmf(
            atoms
                .into_iter()
                .map(|(value, weight)| (value as u32, weight))
                .collect(),
        )?,
        None => Lengths::geometric(whole.mean(), whole.shift() as u32)?,
    })
}

fn durations(distribution: &Distribution) -> Result<Durations, Skip> {
    let law = match distribution.law().clone() {
        _ if distribution.is_raised() => match distribution.atoms() {
            Some(atoms) => {
                let (values, probabilities) = atoms.into_iter().unzip();
                return Ok(Durations::new(
                    renewal::Law::Discrete {
                        values,
                        probabilities,
                    },
                    0.0,
                )?);
            }
            None => return Err(no_solver("the decay rate of padded frames")),
        },
        Law::Constant(value) => renewal::Law::Constant(value),
        Law::Exponential { mean } => renewal::Law::Exponential { mean },
        Law::Geometric { mean } => renewal::Law::Geometric { mean },
        Law::Uniform { min, max } => renewal::Law::Uniform { min, max },
        Law::Discrete {
            values,
            probabilities,
        } => renewal::Law::Discrete {
            values,
            probabilities,
        },
        Law::Erlang { shape, mean } => renewal::Law::Erlang { shape, mean },
        Law::Hyperexponential {
            means,
            probabilities,
        } => renewal::Law::Hyperexponential {
            means,
            probabilities,
        },
        Law::Lognormal { mean, std_dev } => renewal::Law::Lognormal { mean, std_dev },
        Law::Pareto { mean, shape } => renewal::Law::Pareto { mean, shape },
        _ => return Err(no_solver("this distribution")),
    };
    Ok(Durations::new(law, distribution.shift())?)
}
