//! Each metric from the solver of a queue.

use std::sync::Arc;

use switchlab_analytic::queue::{Delay, Observer, palm_loss};
use switchlab_analytic::transforms::Tail;
use switchlab_analytic::{Error, Rate};
use switchlab_scenario::distribution::Support;
use switchlab_scenario::model::Skip;

use super::solver::Solver;
use super::{Curve, Random};
use crate::mg1::{Inverted, customers_of_mg1};
use crate::notes::no_solver;
use crate::quantile::quantile;
use crate::queue::metrics::Metric;
use crate::traffic::theory::processes::durations;

impl Random<'_> {
    pub(super) fn exact(&self, curve: Curve) -> Result<Vec<f64>, Skip> {
        let one = |value: Result<f64, Skip>| Ok(vec![value?]);
        match curve.metric {
            Metric::MeanWait | Metric::MeanSojourn | Metric::MeanQueue => {
                one(self.mean(curve.metric, self.mean_wait()?))
            }
            Metric::WaitProbability => one(self.wait_probability()),
            Metric::WaitTail => self.tails(Delay::Wait, curve.xs),
            Metric::SojournTail => self.tails(Delay::Sojourn, curve.xs),
            Metric::WaitQuantile => self.quantiles(Delay::Wait, curve.xs),
            Metric::SojournQuantile => self.quantiles(Delay::Sojourn, curve.xs),
            Metric::QueueTail => self.queue_tail(curve.xs),
            Metric::LossProbability => one(self.loss()),
            Metric::Utilisation => one(Ok(self.load() * (1.0 - self.loss()?))),
        }
    }

    /// The mean `metric` that goes with this mean `wait`, by Little's law.
    pub(super) fn mean(&self, metric: Metric, wait: f64) -> Result<f64, Skip> {
        let sojourn = wait + self.service.mean();
        Ok(if metric == Metric::MeanWait {
            wait
        } else if metric == Metric::MeanSojourn {
            sojourn
        } else {
            self.rate * (1.0 - self.loss()?) * sojourn
        })
    }

    pub(super) fn mean_wait(&self) -> Result<f64, Skip> {
        if self.never_waits() {
            return Ok(0.0);
        }
        Ok(match self.solver()? {
            Solver::Markov(chain) => chain.mean_wait(),
            Solver::Renewal(queue) => queue.mean_wait(),
            Solver::Finite(queue) => queue.mean_wait(),
            Solver::Unlimited(queue) => queue.mean_wait(),
        })
    }

    fn wait_probability(&self) -> Result<f64, Skip> {
        if self.never_waits() {
            return Ok(0.0);
        }
        Ok(match self.solver()? {
            Solver::Markov(chain) => chain.wait_probability(),
            Solver::Renewal(queue) => queue.wait_probability(),
            Solver::Finite(queue) => queue.wait_probability(),
            Solver::Unlimited(_) => self.load(),
        })
    }

    fn loss(&self) -> Result<f64, Skip> {
        if self.never_loses() {
            return Ok(0.0);
        }
        let is_palms = self.theory.buffer == Some(0) && self.service.is_exponential();
        match (self.solver(), self.gaps()) {
            (Ok(Solver::Markov(chain)), _) => Ok(chain.loss_probability()),
            (Ok(Solver::Finite(queue)), _) => Ok(queue.loss_probability()),
            (_, Some(gaps)) if is_palms => Ok(palm_loss(
                &durations(&gaps)?,
                self.service.mean(),
                self.theory.servers,
            )?),
            (solver, _) => Err(solver.err().unwrap_or_else(|| no_solver("this loss"))),
        }
    }

    fn queue_tail(&self, xs: &[f64]) -> Result<Vec<f64>, Skip> {
        if self.rate == 0.0 {
            return Ok(at_zero(xs));
        }
        let counts: Vec<u64> = xs.iter().map(|&x| x as u64).collect();
        match self.solver()? {
            Solver::Markov(chain) => Ok(chain.queue_tail(&counts)),
            Solver::Finite(queue) => {
                let customers = queue.customers();
                Ok(counts.iter().map(|&count| customers.tail(count)).collect())
            }
            Solver::Unlimited(_) => {
                customers_of_mg1(Rate::new(self.rate)?, durations(self.service)?, xs)
            }
            Solver::Renewal(queue) => {
                let tails: Option<Vec<f64>> = counts
                    .iter()
                    .map(|&count| queue.queue_tail(count))
                    .collect();
                tails.ok_or_else(|| {
                    no_solver("fewer customers than servers, unless gaps are of phase type")
                })
            }
        }
    }

    fn tails(&self, delay: Delay, xs: &[f64]) -> Result<Vec<f64>, Skip> {
        if self.never_waits() {
            let of_service = |x: &f64| {
                if *x > 0.0 {
                    self.service.chance_above(x.next_down())
                } else {
                    1.0
                }
            };
            return Ok(match delay {
                Delay::Wait => at_zero(xs),
                Delay::Sojourn => xs.iter().map(of_service).collect(),
            });
        }
        Ok(match self.solver()? {
            Solver::Markov(chain) => {
                let mut delays = chain.delays(Observer::Customer);
                xs.iter()
                    .map(|&x| delays.tail(delay, x))
                    .collect::<Result<_, _>>()?
            }
            Solver::Renewal(queue) => xs.iter().map(|&x| queue.tail(delay, x)).collect(),
            Solver::Finite(queue) => self.inverted(delay, || queue.tail(delay.into()))?.at(xs)?,
            Solver::Unlimited(queue) => self.inverted(delay, || queue.tail(delay))?.at(xs)?,
        })
    }

    fn inverted(
        &self,
        delay: Delay,
        tail: impl FnOnce() -> Result<Tail, Error>,
    ) -> Result<Arc<Inverted>, Skip> {
        self.theory
            .inverted
            .of(delay, || Ok(Inverted::new(tail()?)))
    }

    fn quantiles(&self, delay: Delay, levels: &[f64]) -> Result<Vec<f64>, Skip> {
        let from_tails = || {
            let at = |&level: &f64| {
                quantile(level, self.service.mean(), Support::Real, |xs| {
                    self.tails(delay, xs)
                })
            };
            levels.iter().map(at).collect()
        };
        if self.never_waits() {
            return from_tails();
        }
        Ok(match self.solver()? {
            Solver::Markov(chain) => {
                let mut delays = chain.delays(Observer::Customer);
                levels
                    .iter()
                    .map(|&level| delays.quantile(delay, level))
                    .collect::<Result<_, _>>()?
            }
            Solver::Renewal(queue) => levels
                .iter()
                .map(|&level| queue.quantile(delay, level))
                .collect(),
            Solver::Finite(_) | Solver::Unlimited(_) => from_tails()?,
        })
    }
}

/// The tail of a quantity that is always 0.
fn at_zero(xs: &[f64]) -> Vec<f64> {
    xs.iter().map(|&x| f64::from(x <= 0.0)).collect()
}
