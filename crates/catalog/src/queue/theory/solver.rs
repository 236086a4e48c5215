//! Which solver fits a queue.

use switchlab_analytic::Rate;
use switchlab_analytic::matrix_analytic::{MarkovArrivals, PhaseType};
use switchlab_analytic::queue::{MarkovQueue, MarkovSolution, RenewalQueue};
use switchlab_analytic::transforms::{ClassQueue, FiniteQueue};
use switchlab_scenario::distribution::DistributionSpec;
use switchlab_scenario::model::Skip;

use super::Random;
use crate::mg1::mg1;
use crate::notes::no_solver;
use crate::traffic::theory::processes::{durations, is_poisson, markov_arrivals, phase_type};

pub(super) enum Solver {
    Markov(Box<MarkovSolution>),
    Renewal(RenewalQueue),
    /// M/G/1/K.
    Finite(FiniteQueue),
    /// M/G/1.
    Unlimited(ClassQueue),
}

impl Random<'_> {
    pub(super) fn solver(&self) -> Result<&Solver, Skip> {
        let solver = self.theory.solver.get_or_init(|| match self.chain() {
            Ok(chain) => Ok(Solver::Markov(Box::new(chain))),
            Err(skip) => self.beyond_chains().unwrap_or(Err(skip)),
        });
        solver.as_ref().map_err(Skip::clone)
    }

    /// `None` unless the gaps or the service times are exponential, and a solver takes the rest.
    fn beyond_chains(&self) -> Option<Result<Solver, Skip>> {
        let of_mg1 = || {
            let rate = Rate::new(self.rate)?;
            Ok(match self.theory.buffer {
                Some(buffer) => {
                    Solver::Finite(FiniteQueue::new(rate, durations(self.service)?, buffer)?)
                }
                None => Solver::Unlimited(mg1(rate, self.service)?),
            })
        };
        let of_gmc = |gaps: DistributionSpec| {
            let queue =
                RenewalQueue::new(&durations(&gaps)?, self.service.mean(), self.theory.servers)?;
            Ok(Solver::Renewal(queue))
        };
        if self.is_mg1() {
            return Some(of_mg1());
        }
        let is_gmc = self.service.is_exponential() && self.theory.buffer.is_none();
        self.gaps().filter(|_| is_gmc).map(of_gmc)
    }

    fn chain(&self) -> Result<MarkovSolution, Skip> {
        let service = match self.is_erlang_loss() {
            true => PhaseType::exponential(self.service.mean()),
            false => phase_type(self.service)
                .ok_or_else(|| no_solver("this metric, unless service is of phase type"))?,
        };
        self.solve(markov_arrivals(self.input)?, service)
    }

    pub(super) fn solve(
        &self,
        arrivals: MarkovArrivals,
        service: PhaseType,
    ) -> Result<MarkovSolution, Skip> {
        let queue = MarkovQueue {
            arrivals,
            service,
            servers: self.theory.servers,
            buffer: self.theory.buffer,
        };
        Ok(queue.solve()?)
    }

    /// M/G/1, with a limit on its queue or without.
    fn is_mg1(&self) -> bool {
        is_poisson(&self.input.source) && self.theory.servers == 1
    }

    /// M/G/c/c, whose number of customers depends on the mean of the service alone.
    fn is_erlang_loss(&self) -> bool {
        is_poisson(&self.input.source) && self.theory.buffer == Some(0)
    }
}
