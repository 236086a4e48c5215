//! Each metric from the solver of a queue.

use std::sync::Arc;

use switchlab_analytic::queue::{Delay, Observer, palm_loss};
use switchlab_analytic::transforms::Tail;
use switchlab_analytic::{Error, Rate};
use switchlab_scenario::distribution::Support;
use switchlab_scenario::model::Skip;

use super::solver::Solver;
use super::{Curve, DrawnQueue};
use crate::mg1::{Inverted, customers_of_mg1};
use crate::notes::no_solver;
use crate::quantile::quantile;
use crate::queue::metrics::Metric;
use crate::traffic::theory::processes::{durations, phase_type};

impl DrawnQueue<'_> {
    pub(super) fn exact(&self, curve: Curve) -> Result<Vec<f64>, Skip> {
        let one = |value: Result<f64, Skip>| Ok(vec![value?]);
        match curve.metric {
            Metric::MeanWait => one(self.mean_wait()),
            Metric::MeanSojourn => Ok(vec![self.mean_wait()? + self.service.mean()]),
            Metric::MeanQueue => one(self.mean_queue(self.mean_wait()?)),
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

    /// The mean customers that go with this mean `wait`, by Little's law.
    pub(super) fn mean_queue(&self, wait: f64) -> Result<f64, Skip> {
        Ok(self.rate * (1.0 - self.loss()?) * (wait + self.service.mean()))
    }

    pub(super) fn mean_wait(&self) -> Result<f64, Skip> {
        if self.never_waits() {
            return Ok(0.0);
        }
        self.ask(|solver| {
            Ok(match solver {
                Solver::Markov(chain) => chain.mean_wait(),
                Solver::Gmc(queue) => queue.mean_wait(),
                Solver::Mg1k(queue) => queue.mean_wait(),
                Solver::Mg1(queue) => queue.mean_wait(),
            })
        })
    }

    fn wait_probability(&self) -> Result<f64, Skip> {
        if self.never_waits() {
            return Ok(0.0);
        }
        self.ask(|solver| {
            Ok(match solver {
                Solver::Markov(chain) => chain.wait_probability(),
                Solver::Gmc(queue) => queue.wait_probability(),
                Solver::Mg1k(queue) => queue.wait_probability(),
                Solver::Mg1(_) => self.load(),
            })
        })
    }

    fn loss(&self) -> Result<f64, Skip> {
        if self.never_loses() {
            return Ok(0.0);
        }
        let is_gmcc = self.theory.buffer == Some(0) && self.service.is_exponential();
        if let Some(gaps) = self
            .gaps()
            .filter(|gaps| is_gmcc && phase_type(gaps).is_none())
        {
            return Ok(palm_loss(
                &durations(&gaps)?,
                self.service.mean(),
                self.theory.servers,
            )?);
        }
        self.ask(|solver| {
            Ok(match solver {
                Solver::Markov(chain) => chain.loss_probability(),
                Solver::Mg1k(queue) => queue.loss_probability(),
                Solver::Gmc(_) | Solver::Mg1(_) => 0.0,
            })
        })
    }

    fn queue_tail(&self, xs: &[f64]) -> Result<Vec<f64>, Skip> {
        if self.rate == 0.0 {
            return Ok(at_zero(xs));
        }
        let counts: Vec<u64> = xs.iter().map(|&x| x as u64).collect();
        self.ask(|solver| match solver {
            Solver::Markov(chain) => Ok(chain.queue_tail(&counts)),
            Solver::Mg1k(queue) => {
                let customers = queue.customers();
                Ok(counts.iter().map(|&count| customers.tail(count)).collect())
            }
            Solver::Mg1(_) => customers_of_mg1(Rate::new(self.rate)?, durations(self.service)?, xs),
            Solver::Gmc(queue) => {
                let tails: Option<Vec<f64>> = counts
                    .iter()
                    .map(|&count| queue.queue_tail(count))
                    .collect();
                tails.ok_or_else(|| {
                    no_solver("fewer customers than servers, unless gaps are of phase type")
                })
            }
        })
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
        self.ask(|solver| {
            Ok(match solver {
                Solver::Markov(chain) => {
                    let mut delays = chain.delays(Observer::Customer);
                    xs.iter()
                        .map(|&x| delays.tail(delay, x))
                        .collect::<Result<_, _>>()?
                }
                Solver::Gmc(queue) => xs.iter().map(|&x| queue.tail(delay, x)).collect(),
                Solver::Mg1k(queue) => self.inverted(delay, || queue.tail(delay.into()))?.at(xs)?,
                Solver::Mg1(queue) => self.inverted(delay, || queue.tail(delay))?.at(xs)?,
            })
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
        self.ask(|solver| {
            Ok(match solver {
                Solver::Markov(chain) => {
                    let mut delays = chain.delays(Observer::Customer);
                    levels
                        .iter()
                        .map(|&level| delays.quantile(delay, level))
                        .collect::<Result<_, _>>()?
                }
                Solver::Gmc(queue) => levels
                    .iter()
                    .map(|&level| queue.quantile(delay, level))
                    .collect(),
                Solver::Mg1k(_) | Solver::Mg1(_) => from_tails()?,
            })
        })
    }
}

/// The tail of a quantity that is always 0.
fn at_zero(xs: &[f64]) -> Vec<f64> {
    xs.iter().map(|&x| f64::from(x <= 0.0)).collect()
}
