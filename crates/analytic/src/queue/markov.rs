//! MAP/PH/c/K, which holds Erlang's B and C as its smallest cases.

use std::sync::{Mutex, OnceLock};

use super::delays::Delays;
use super::levels::{AllBusy, Levels};
use crate::Error;
use crate::checks::stable;
use crate::matrix_analytic::matrix::{Vector, row_sums, times};
use crate::matrix_analytic::qbd::{self, Extent, Stationary};
use crate::matrix_analytic::{Compositions, MOST_PHASES, MarkovArrivals, PhaseType};
use crate::numerics::{Budget, Limit};

/// The most states in all, and the nominal nanoseconds for a solution.
const MOST_STATES: f64 = 2e6;
pub(super) const MOST_WORK: f64 = 1e9;
/// The nominal nanoseconds to set up a level at which servers are idle.
const LEVEL_COST: f64 = 4000.0;

/// Markovian arrivals, and servers with phase-type times.
///
/// ```
/// use switchlab_analytic::Rate;
/// use switchlab_analytic::matrix_analytic::{MarkovArrivals, PhaseType};
/// use switchlab_analytic::queue::MarkovQueue;
///
/// // Erlang's B for 1 erlang on 2 servers is (1/2) / (1 + 1 + 1/2).
/// let queue = MarkovQueue {
///     arrivals: MarkovArrivals::poisson(Rate::new(1.0)?),
///     service: PhaseType::exponential(1.0),
///     servers: 2,
///     buffer: Some(0),
/// };
/// assert!((queue.solve()?.loss_probability() - 0.2).abs() < 1e-15);
/// # Ok::<(), switchlab_analytic::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct MarkovQueue {
    /// Their rate is above 0.
    pub arrivals: MarkovArrivals,
    /// The time that a customer takes.
    pub service: PhaseType,
    /// At least 1.
    pub servers: u32,
    /// The places to wait; `None` for no limit.
    pub buffer: Option<u32>,
}

impl MarkovQueue {
    /// The phases of a level at which all servers are busy. The work grows as their cube.
    fn phases(&self) -> f64 {
        self.arrivals.phases() as f64 * Compositions::count(self.servers, self.service.phases())
    }

    /// Its steady state.
    pub fn solve(&self) -> Result<MarkovSolution, Error> {
        let rate = self.arrivals.rate();
        if self.servers == 0 || rate == 0.0 {
            return Err(Error::Invalid(
                "a queue needs a server and some arrivals".into(),
            ));
        }
        let extent = match self.capacity() {
            Some(capacity) => Extent::Finite(capacity),
            None => {
                stable(rate * self.service.mean() / f64::from(self.servers))?;
                Extent::Repeating(self.servers as usize)
            }
        };
        let mut budget = self.budget()?;
        let all_busy = AllBusy::new(&self.service, self.servers);
        let levels = Levels::new(self, &all_busy);
        Ok(MarkovSolution {
            stationary: qbd::solve(|customers| levels.at(customers), extent, &mut budget)?,
            queue: self.clone(),
            all_busy,
            delays: Default::default(),
        })
    }

    /// The most customers in the system.
    pub(super) fn capacity(&self) -> Option<usize> {
        Some(self.servers as usize + self.buffer? as usize)
    }

    fn budget(&self) -> Result<Budget, Error> {
        let limit = |most: f64, what: &str| {
            Limit::new(
                most,
                format!("the queue's chain would need more than the limit of {most} {what}"),
            )
        };
        limit(MOST_PHASES as f64, "phases").check(self.phases())?;
        let too_long = Limit::new(
            MOST_WORK,
            "the queue's chain has too many levels of this size to be solved within a second",
        );
        let mut budget = Budget::with_limits(too_long, limit(MOST_STATES, "states"));
        budget.store(self.phases() * self.capacity().unwrap_or(self.servers as usize) as f64)?;
        budget.spend(f64::from(self.servers) * (LEVEL_COST + 10.0 * self.phases().powi(2)))?;
        Ok(budget)
    }
}

/// The steady state of a [`MarkovQueue`].
pub struct MarkovSolution {
    pub(super) queue: MarkovQueue,
    pub(super) all_busy: AllBusy,
    pub(super) stationary: Stationary,
    /// For each observer, as far as they have been asked for.
    pub(super) delays: [OnceLock<Mutex<Delays>>; 2],
}

impl MarkovSolution {
    /// The share of the customers that find no room.
    pub fn loss_probability(&self) -> f64 {
        let lost = self
            .queue
            .capacity()
            .map_or(0.0, |full| self.arrivals_at(&self.stationary.levels[full]));
        lost / (lost + self.throughput())
    }

    /// The share of those that find room, but no idle server.
    pub fn wait_probability(&self) -> f64 {
        self.admitted_from(self.queue.servers as usize) / self.throughput()
    }

    /// The customers that are served in a unit of time.
    pub fn throughput(&self) -> f64 {
        self.admitted_from(0)
    }

    /// The mean number of customers that wait.
    pub fn mean_waiting(&self) -> f64 {
        let all_busy = &self.stationary.levels[self.queue.servers as usize..];
        match &self.stationary.beyond {
            // Σ n Rⁿ = R (I − R)⁻².
            Some(beyond) => times(
                &times(&times(&all_busy[0], &beyond.ratio), &beyond.sum),
                &beyond.sum,
            )
            .sum(),
            None => (0..)
                .zip(all_busy)
                .map(|(waiting, level)| f64::from(waiting) * level.sum())
                .sum(),
        }
    }

    /// By Little's law.
    pub fn mean_wait(&self) -> f64 {
        self.mean_waiting() / self.throughput()
    }

    /// The share of the time with at least each of these numbers of customers in the system.
    pub fn queue_tail(&self, customers: &[u64]) -> Vec<f64> {
        let Stationary { levels, beyond } = &self.stationary;
        let top = levels.len() - 1;
        let mut at_least: Vec<f64> = levels.iter().map(|level| level.sum()).collect();
        let mut further = vec![0.0; customers.len()];
        if let Some(beyond) = beyond {
            let from_there = row_sums(&beyond.sum);
            at_least[top] = levels[top].dot(&from_there);
            let steps: Vec<u64> = customers
                .iter()
                .map(|count| count.saturating_sub(top as u64))
                .collect();
            further = beyond
                .further(&levels[top], &steps)
                .iter()
                .map(|level| level.dot(&from_there))
                .collect();
        }
        for level in (0..top).rev() {
            at_least[level] += at_least[level + 1];
        }
        let tail = |(&count, further): (&u64, f64)| {
            at_least
                .get(count as usize)
                .map_or(further, |tail| tail.min(1.0))
        };
        customers.iter().zip(further).map(tail).collect()
    }

    /// The rate of arrivals while the chain has these chances in one level.
    fn arrivals_at(&self, level: &Vector) -> f64 {
        let rates = row_sums(&self.queue.arrivals.arriving);
        let of_servers = level.len() / rates.len();
        level
            .iter()
            .enumerate()
            .map(|(phase, chance)| chance * rates[phase / of_servers])
            .sum()
    }

    /// The rate of the arrivals that find room, and at least `least` customers.
    pub(super) fn admitted_from(&self, least: usize) -> f64 {
        let Stationary { levels, beyond } = &self.stationary;
        let top = levels.len() - 1;
        let from_top = beyond
            .as_ref()
            .map(|beyond| self.arrivals_at(&times(&levels[top], &beyond.sum)));
        let below_top = levels[least..top]
            .iter()
            .map(|level| self.arrivals_at(level));
        below_top.sum::<f64>() + from_top.unwrap_or(0.0)
    }

    /// The rate of those that find an idle server.
    pub(super) fn served_at_once(&self) -> f64 {
        let levels = &self.stationary.levels[..self.queue.servers as usize];
        levels.iter().map(|level| self.arrivals_at(level)).sum()
    }
}
