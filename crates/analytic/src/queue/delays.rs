//! The distributions of wait and sojourn in MAP/PH/c/K.
//!
//! A customer that finds j others waiting starts after j + 1 services have ended. Its fate is
//! followed in the steps of a uniformized chain, whose number up to a time is Poisson.

use std::sync::{MutexGuard, PoisonError};

use ndarray::s;

use super::markov::{MOST_WORK, MarkovSolution};
use crate::Error;
use crate::matrix_analytic::matrix::{Matrix, Vector, row_sums, times};
use crate::numerics::{Budget, Limit, NEGLIGIBLE, poisson_pmf, poisson_spread};

/// A quantile is found to this share of itself.
const QUANTILE_ACCURACY: f64 = 1e-12;

/// A time that a customer spends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Delay {
    /// Until its service starts.
    Wait,
    /// Until its service ends.
    Sojourn,
}

/// Whose delays are meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Observer {
    /// The customers that find room.
    Customer,
    /// One that would come at a random instant, and join even a full queue. With one server its
    /// wait is the workload.
    Virtual,
}

/// The chances of the servers' phases, for each number of customers that wait ahead.
enum Ahead {
    /// A row for each number.
    Listed(Matrix),
    /// The row of j is `first` R^j `factor`, and `all` is `first` (I − R)⁻¹.
    Geometric {
        first: Vector,
        all: Vector,
        ratio: Matrix,
        factor: Matrix,
    },
}

/// It takes as many steps as the questions so far have needed.
pub struct Delays {
    /// Steps in a unit of time.
    rate: f64,
    ahead: Ahead,
    /// The chances of a step in which the servers go on, and of one in which a service ends.
    going_on: Matrix,
    turning_over: Matrix,
    /// The chance of being in each phase of the customer's own service, and a step of that.
    in_service: Vector,
    serving: Matrix,
    start: Vector,
    /// After each number of steps: the chance that it still waits, and that it has not left.
    still_waiting: Vec<f64>,
    still_present: Vec<f64>,
    budget: Budget,
}

impl MarkovSolution {
    /// The distributions of wait and sojourn.
    pub fn delays(&self, observer: Observer) -> MutexGuard<'_, Delays> {
        let kept = self.delays[observer as usize].get_or_init(|| self.new_delays(observer).into());
        kept.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn new_delays(&self, observer: Observer) -> Delays {
        let service = &self.queue.service;
        let (at_once, ahead) = self.found_by(observer);
        let of_servers = row_sums(&self.all_busy.moves) + row_sums(&self.all_busy.turnovers);
        let of_own = row_sums(&service.moves) + Vector::from(service.exits.clone());
        let may_wait = ahead.total() > 0.0;
        let fastest = |rates: &Vector| rates.iter().copied().fold(0.0, f64::max);
        let rate = fastest(&of_own).max(if may_wait { fastest(&of_servers) } else { 0.0 });
        let step = |moves: &Matrix, leaving: &Vector| {
            (moves + Matrix::from_diag(&leaving.mapv(|own| (rate - own).max(0.0)))) / rate
        };
        let start = Vector::from(service.start.clone());
        let too_long = "the distribution of waits would take more than a second this far out";
        Delays {
            rate,
            still_waiting: vec![ahead.total()],
            still_present: vec![1.0],
            ahead,
            going_on: step(&self.all_busy.moves, &of_servers),
            turning_over: &self.all_busy.turnovers / rate,
            in_service: &start * at_once,
            serving: step(&service.moves, &of_own),
            start,
            budget: Budget::with_limits(
                Limit::new(MOST_WORK, too_long),
                Limit::new(f64::INFINITY, ""),
            ),
        }
    }

    /// The chance that `observer` finds an idle server, and what it finds otherwise.
    fn found_by(&self, observer: Observer) -> (f64, Ahead) {
        let servers = self.queue.servers as usize;
        let (idle, mut busy) = self.stationary.levels.split_at(servers);
        let (at_once, weights) = match observer {
            Observer::Customer => {
                let throughput = self.throughput();
                (
                    self.served_at_once() / throughput,
                    row_sums(&self.queue.arrivals.arriving) / throughput,
                )
            }
            Observer::Virtual => (
                idle.iter().map(|level| level.sum()).sum(),
                Vector::ones(self.queue.arrivals.phases()),
            ),
        };
        // Sums a level over the phase of the arrivals.
        let phases = self.all_busy.moves.nrows();
        let factor = Matrix::from_shape_fn((busy[0].len(), phases), |(state, phase)| {
            weights[state / phases] * f64::from(state % phases == phase)
        });
        if let Some(beyond) = &self.stationary.beyond {
            let ahead = Ahead::Geometric {
                all: times(&busy[0], &beyond.sum),
                first: busy[0].clone(),
                ratio: beyond.ratio.clone(),
                factor,
            };
            return (at_once, ahead);
        }
        if observer == Observer::Customer {
            busy = &busy[..busy.len() - 1];
        }
        let listed = busy
            .iter()
            .rposition(|level| level.sum() >= NEGLIGIBLE)
            .map_or(0, |last| last + 1);
        let levels = Matrix::from_shape_fn((listed, factor.nrows()), |(waiting, state)| {
            busy[waiting][state]
        });
        (at_once, Ahead::Listed(levels.dot(&factor)))
    }
}

impl Ahead {
    fn total(&self) -> f64 {
        match self {
            Self::Listed(rows) => rows.sum(),
            Self::Geometric { all, factor, .. } => all.dot(&row_sums(factor)),
        }
    }

    fn step_cost(&self) -> f64 {
        let products = match self {
            Self::Listed(rows) => rows.len() * (20 + rows.ncols()),
            Self::Geometric { factor, .. } => factor.len() * (20 + factor.nrows() + factor.ncols()),
        };
        1500.0 + 0.3 * products as f64
    }

    /// Takes a step, and returns the chance that the customer's own service starts in it.
    fn step(&mut self, going_on: &Matrix, turning_over: &Matrix) -> f64 {
        match self {
            Self::Listed(rows) if rows.is_empty() => 0.0,
            Self::Listed(rows) => {
                let advanced = rows.dot(turning_over);
                *rows = rows.dot(going_on);
                let mut nearer = rows.slice_mut(s![..-1, ..]);
                nearer += &advanced.slice(s![1.., ..]);
                // Numbers below the normal ones are many times slower to work with.
                rows.mapv_inplace(|chance| {
                    if chance < f64::MIN_POSITIVE {
                        0.0
                    } else {
                        chance
                    }
                });
                advanced.row(0).sum()
            }
            Self::Geometric {
                first,
                ratio,
                factor,
                ..
            } => {
                let advanced = factor.dot(turning_over);
                *factor = factor.dot(going_on) + ratio.dot(&advanced);
                first.dot(&row_sums(&advanced))
            }
        }
    }
}

impl Delays {
    /// P(`delay` ≥ `x`).
    pub fn tail(&mut self, delay: Delay, x: f64) -> Result<f64, Error> {
        if x <= 0.0 {
            return Ok(1.0);
        }
        let mean_steps = self.rate * x;
        // The margin covers the skew of a small mean.
        self.extend(delay, mean_steps + poisson_spread(mean_steps) + 200.0)?;
        if mean_steps - poisson_spread(mean_steps) > self.after_steps(delay).len() as f64 {
            return Ok(0.0);
        }
        self.budget.spend(10.0 * mean_steps)?;
        let terms = poisson_pmf(mean_steps)
            .into_iter()
            .zip(self.after_steps(delay));
        Ok(terms
            .map(|(chance, still)| chance * still)
            .sum::<f64>()
            .min(1.0))
    }

    /// The least x with P(`delay` ≤ x) ≥ `level`, which is between 0 and 1.
    pub fn quantile(&mut self, delay: Delay, level: f64) -> Result<f64, Error> {
        let rest = 1.0 - level;
        if self.after_steps(delay)[0] <= rest {
            return Ok(0.0);
        }
        let mut low = 0.0;
        let mut high = 1.0 / self.rate;
        while self.tail(delay, high)? > rest {
            low = high;
            high *= 1.5;
        }
        while high - low > QUANTILE_ACCURACY * high && high > NEGLIGIBLE {
            let middle = low.midpoint(high);
            if self.tail(delay, middle)? > rest {
                low = middle;
            } else {
                high = middle;
            }
        }
        Ok(high)
    }

    fn after_steps(&self, delay: Delay) -> &[f64] {
        match delay {
            Delay::Wait => &self.still_waiting,
            Delay::Sojourn => &self.still_present,
        }
    }

    /// Goes on to this many `steps`, or until nothing is left of `delay`.
    fn extend(&mut self, delay: Delay, steps: f64) -> Result<(), Error> {
        while let [.., latest] = *self.after_steps(delay)
            && latest >= NEGLIGIBLE
            && (self.still_waiting.len() as f64) < steps
        {
            self.budget.spend(self.ahead.step_cost())?;
            let starting = self.ahead.step(&self.going_on, &self.turning_over);
            self.in_service = times(&self.in_service, &self.serving) + &self.start * starting;
            let waiting = self.ahead.total();
            self.still_waiting.push(waiting);
            self.still_present.push(waiting + self.in_service.sum());
        }
        Ok(())
    }
}
