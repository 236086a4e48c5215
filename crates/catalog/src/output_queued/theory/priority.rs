//! The classes of an output under strict priority, for sources whose slots or instants are
//! independent.

use std::cmp::Ordering;

use switchlab_analytic::Rate;
use switchlab_analytic::queue::Delay;
use switchlab_analytic::single_server::{Class, cobham_mean_wait};
use switchlab_analytic::transforms::{Arrivals, ClassQueue, Feed};
use switchlab_scenario::model::Skip;

use super::feeds::{class, grouped, is_poisson};
use super::question::Question;
use super::service::Served;
use super::switch::Theory;
use crate::mg1::Inverted;
use crate::notes::no_solver;
use crate::output_queued::spec::Scheduler;
use crate::traffic::spec::Source;
use crate::traffic::theory::Flow;
use crate::traffic::theory::processes::durations;

impl Theory {
    /// `flows` are all those of `output`. One class is a case of it too.
    pub(super) fn of_classes(
        &self,
        output: usize,
        flows: &[Flow],
        question: Question,
    ) -> Result<Vec<f64>, Skip> {
        let classes = self.classes_at(output);
        let is_round_robin = matches!(self.spec.scheduler, Scheduler::Dwrr { .. });
        let is_of_work = matches!(question, Question::WorkloadTail(_));
        if is_round_robin && classes.len() > 1 && !is_of_work {
            return Err(no_solver("waits under round robin"));
        }
        if self.spec.buffer.is_finite() {
            return Err(no_solver(
                "this metric, with priorities and a finite buffer",
            ));
        }
        let queue = |priority| {
            Ok::<_, Skip>(ClassQueue::new(
                self.arrivals(flows)?,
                feeds(flows, classes, priority)?,
            )?)
        };
        let tails = |priority, delay, xs| {
            let invert = || Ok(Inverted::new(queue(priority)?.tail(delay)?));
            self.solved
                .class_tails
                .of((self.first_like(output), priority, delay), invert)?
                .at(xs)
        };
        let over_classes = |wanted, of_class: &dyn Fn(u8) -> Result<Vec<f64>, Skip>| {
            mean_over_classes(flows, classes, wanted, of_class)
        };
        match question {
            Question::MeanWait(wanted) if self.is_slotted() => over_classes(wanted, &|priority| {
                Ok(vec![queue(Some(priority))?.mean_wait()])
            }),
            Question::MeanWait(wanted) => {
                self.arrivals(flows)?;
                over_classes(wanted, &|priority| {
                    Ok(vec![cobham(flows, classes, priority)?])
                })
            }
            Question::WaitTail(wanted, xs) => {
                over_classes(wanted, &|priority| tails(Some(priority), Delay::Wait, xs))
            }
            Question::SojournTail(wanted, xs) => over_classes(wanted, &|priority| {
                tails(Some(priority), Delay::Sojourn, xs)
            }),
            // In continuous time, it is the wait if all packets were of one class.
            Question::WorkloadTail(xs) if !self.is_slotted() => tails(None, Delay::Wait, xs),
            Question::WorkloadTail(_)
            | Question::WorkloadPmf(_)
            | Question::MeanWorkload
            | Question::QueueTail(_)
            | Question::Loss
            | Question::Throughput
            | Question::DecayRate
            | Question::TailConstant => Err(no_solver("this metric with priorities")),
        }
    }

    fn arrivals(&self, flows: &[Flow]) -> Result<Arrivals, Skip> {
        let is_bernoulli = |flow: &Flow| matches!(flow.input.source, Source::Bernoulli(_));
        match (self.is_slotted(), flows.iter().all(is_poisson)) {
            (false, true) => Ok(Arrivals::Poisson),
            (true, true) => Ok(Arrivals::PoissonInSlots),
            (true, false) if flows.iter().all(is_bernoulli) => Ok(Arrivals::Bernoulli),
            (_, false) => Err(no_solver("waits with priorities and this kind of traffic")),
        }
    }
}

/// The mean of the values `of_class` over the packets of the `wanted` class, or of all.
fn mean_over_classes(
    flows: &[Flow],
    classes: &[Served],
    wanted: Option<u8>,
    of_class: &dyn Fn(u8) -> Result<Vec<f64>, Skip>,
) -> Result<Vec<f64>, Skip> {
    let mut sums = Vec::new();
    let mut total = 0.0;
    let priorities = classes.iter().map(|class| class.priority);
    for priority in priorities.filter(|&own| wanted.is_none_or(|wanted| wanted == own)) {
        let rate: f64 = flows.iter().map(|flow| flow.rate_of(Some(priority))).sum();
        let values = of_class(priority)?;
        sums.resize(values.len(), 0.0);
        for (sum, value) in sums.iter_mut().zip(values) {
            *sum += rate * value;
        }
        total += rate;
    }
    Ok(sums.into_iter().map(|sum| sum / total).collect())
}

fn cobham(flows: &[Flow], classes: &[Served], priority: u8) -> Result<f64, Skip> {
    let streams: Vec<Class> = (classes.iter())
        .map(|own| class(flows, Some(own.priority)))
        .collect::<Result<_, _>>()?;
    let place = classes.partition_point(|class| class.priority > priority);
    Ok(cobham_mean_wait(&streams, place)?)
}

/// The flows as the class of `priority` sees them; for `None`, as if all packets were of one class.
fn feeds(flows: &[Flow], classes: &[Served], priority: Option<u8>) -> Result<Vec<Feed>, Skip> {
    grouped(flows, |flow, inputs| {
        let sent = |class: &Served| flow.rate_of(Some(class.priority)) * class.sent() / class.load;
        let sent_by = |rank: Ordering| {
            let has_rank =
                |class: &&Served| priority.is_some_and(|own| class.priority.cmp(&own) == rank);
            Rate::new(classes.iter().filter(has_rank).map(sent).sum())
        };
        Ok(Feed {
            inputs,
            lengths: durations(&flow.length())?,
            second_moment: flow.length().second_moment(),
            higher: sent_by(Ordering::Greater)?,
            own: Rate::new(flow.rate_of(priority))?,
            lower: sent_by(Ordering::Less)?,
        })
    })
}
