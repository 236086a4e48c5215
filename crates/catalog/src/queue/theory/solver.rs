//! Which solvers fit a queue.

use std::sync::OnceLock;

use switchlab_analytic::Rate;
use switchlab_analytic::matrix_analytic::PhaseType;
use switchlab_analytic::queue::{MarkovQueue, MarkovSolution, RenewalQueue};
use switchlab_analytic::transforms::{ClassQueue, FiniteQueue};
use switchlab_scenario::distribution::DistributionSpec;
use switchlab_scenario::model::Skip;

use super::DrawnQueue;
use crate::mg1::mg1;
use crate::notes::no_solver;
use crate::traffic::theory::processes::{durations, is_poisson, markov_arrivals, phase_type};

pub(super) enum Solver {
    /// MAP/PH/c/K.
    Markov(Box<MarkovSolution>),
    Gmc(RenewalQueue),
    Mg1k(FiniteQueue),
    Mg1(ClassQueue),
}

/// Each is `None` for a queue that is not of its kind.
#[derive(Default)]
pub(super) struct Solvers {
    chain: OnceLock<Option<Result<Solver, Skip>>>,
    /// For exponential gaps or exponential service, whatever the other is.
    classical: OnceLock<Option<Result<Solver, Skip>>>,
}

impl DrawnQueue<'_> {
    /// The answer of the first solver that has one, or else the reason of the first that fits.
    pub(super) fn ask<T>(&self, question: impl Fn(&Solver) -> Result<T, Skip>) -> Result<T, Skip> {
        let Solvers { chain, classical } = &self.theory.solvers;
        let answer =
            |solver: &Result<Solver, Skip>| question(solver.as_ref().map_err(Skip::clone)?);
        let of_chain = chain.get_or_init(|| self.chain()).as_ref().map(answer);
        let of_classical = || {
            classical
                .get_or_init(|| self.classical())
                .as_ref()
                .map(answer)
        };
        match of_chain {
            Some(Ok(value)) => Ok(value),
            Some(Err(skip)) => of_classical().and_then(Result::ok).ok_or(skip),
            None => of_classical().unwrap_or_else(|| {
                Err(no_solver(
                    "this queue, unless gaps and service are of phase type",
                ))
            }),
        }
    }

    fn chain(&self) -> Option<Result<Solver, Skip>> {
        // In M/G/c/c, the number of customers depends on the mean of the service alone.
        let service = match is_poisson(&self.input.source) && self.theory.buffer == Some(0) {
            true => PhaseType::exponential(self.service.mean()),
            false => phase_type(self.service)?,
        };
        let queue = MarkovQueue {
            arrivals: markov_arrivals(self.input).ok()?,
            service,
            servers: self.theory.servers,
            buffer: self.theory.buffer,
        };
        Some(
            queue
                .solve()
                .map(Box::new)
                .map(Solver::Markov)
                .map_err(Skip::from),
        )
    }

    fn classical(&self) -> Option<Result<Solver, Skip>> {
        let is_gmc = self.service.is_exponential() && self.theory.buffer.is_none();
        let is_mg1 = is_poisson(&self.input.source) && self.theory.servers == 1;
        match self.gaps() {
            Some(gaps) if is_gmc => Some(self.gmc(&gaps)),
            Some(_) | None => is_mg1.then(|| self.mg1()),
        }
    }

    fn gmc(&self, gaps: &DistributionSpec) -> Result<Solver, Skip> {
        let queue = RenewalQueue::new(&durations(gaps)?, self.service.mean(), self.theory.servers)?;
        Ok(Solver::Gmc(queue))
    }

    fn mg1(&self) -> Result<Solver, Skip> {
        let rate = Rate::new(self.rate)?;
        Ok(match self.theory.buffer {
            Some(buffer) => Solver::Mg1k(FiniteQueue::new(rate, durations(self.service)?, buffer)?),
            None => Solver::Mg1(mg1(rate, self.service)?),
        })
    }
}
