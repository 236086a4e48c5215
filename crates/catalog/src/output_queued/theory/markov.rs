//! An output in continuous time as a queue with Markovian arrivals and phase-type lengths.

use switchlab_analytic::matrix_analytic::{MarkovArrivals, PhaseType};
use switchlab_analytic::queue::{Delay, MarkovQueue, Observer};
use switchlab_analytic::{Probability, Rate};
use switchlab_scenario::model::Skip;

use super::feeds::{class, grouped, mean_workload};
use super::question::Question;
use super::switch::Theory;
use crate::notes::no_solver;
use crate::traffic::theory::Flow;
use crate::traffic::theory::processes::{is_poisson, markov_arrivals, phase_type};

impl Theory {
    /// `flows` are all those of `output`.
    pub(super) fn of_phase_type_chain(
        &self,
        output: usize,
        flows: &[Flow],
        buffer: Option<u32>,
        question: Question,
    ) -> Result<Vec<f64>, Skip> {
        let solve = || Ok(queue(flows, buffer)?.solve()?);
        let solution = self.solved.in_time.of(self.first_like(output), solve)?;
        let tails = |observer, delay, xs: &[f64]| {
            let mut delays = solution.delays(observer);
            xs.iter()
                .map(|&x| delays.tail(delay, x))
                .collect::<Result<_, _>>()
        };
        let length = class(flows, None)?;
        Ok(match question {
            Question::Loss => vec![solution.loss_probability()],
            Question::Throughput => vec![solution.throughput() * length.mean],
            Question::MeanWait(_) => vec![solution.mean_wait()],
            Question::MeanWorkload => vec![mean_workload(
                length,
                solution.throughput(),
                solution.mean_wait(),
            )],
            Question::WaitTail(_, xs) => tails(Observer::Customer, Delay::Wait, xs)?,
            Question::SojournTail(_, xs) => tails(Observer::Customer, Delay::Sojourn, xs)?,
            Question::WorkloadTail(xs) => tails(Observer::Virtual, Delay::Wait, xs)?,
            Question::QueueTail(xs) => {
                solution.queue_tail(&Vec::from_iter(xs.iter().map(|&x| x as u64)))
            }
            Question::WorkloadPmf(_) | Question::DecayRate | Question::TailConstant => {
                return Err(no_solver(
                    "this metric, with these lengths and this traffic",
                ));
            }
        })
    }
}

fn queue(flows: &[Flow], buffer: Option<u32>) -> Result<MarkovQueue, Skip> {
    let lengths = |flow: &Flow| {
        phase_type(&flow.length())
            .ok_or_else(|| no_solver("this metric, unless lengths are of phase type"))
    };
    let is_like_first = |flow: &Flow| flow.length() == flows[0].length();
    let (arrivals, service) = if flows.iter().all(is_like_first) {
        let service = lengths(&flows[0])?;
        (merged(flows)?, service)
    } else if flows.iter().all(|flow| is_poisson(&flow.input.source)) {
        // Each packet of a Poisson stream is of any flow, whatever came before it.
        let parts = grouped(flows, |flow, count| {
            Ok((flow.rate * f64::from(count), lengths(flow)?))
        })?;
        let mixture =
            PhaseType::mixture(parts).ok_or_else(|| no_solver("so many kinds of length"))?;
        (MarkovArrivals::poisson(class(flows, None)?.rate), mixture)
    } else {
        return Err(no_solver(
            "sources that are not Poisson and differ in their lengths",
        ));
    };
    Ok(MarkovQueue {
        arrivals,
        service,
        servers: 1,
        buffer,
    })
}

fn merged(flows: &[Flow]) -> Result<MarkovArrivals, Skip> {
    let groups = grouped(flows, |flow, count| {
        let own = markov_arrivals(flow.input)?.thinned(Probability::new(flow.share.min(1.0))?);
        Ok(own.copies(count)?)
    })?;
    let mut all = MarkovArrivals::poisson(Rate::new(0.0)?);
    for group in &groups {
        all = all.merged(group)?;
    }
    Ok(all)
}
