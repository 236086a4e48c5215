//! M/G/1/K, by the chain of the customers that each service leaves behind (Takagi, "Queueing
//! Analysis", volume 2).

use super::arrivals::Counts;
use super::complex::Complex;
use super::inversion::{Support, Tail, Transform};
use super::laplace::{Laplace, Unhindered};
use crate::checks::stable;
use crate::numerics::{convolve, dot, normalize, scale};
use crate::queue::Delay;
use crate::renewal::Durations;
use crate::{Distribution, Error, Rate};

/// The recursion for the time that is left of a service is taken upwards while it magnifies
/// rounding by less than this. Downwards it then forgets its start within this many times the room.
const MOST_MAGNIFICATION: f64 = 100.0;
const RUN_UP: usize = 8;
/// The nominal nanoseconds of a step of that recursion.
const STEP_COST: f64 = 8.0;

/// The steady state of one server with Poisson arrivals and some places to wait.
#[derive(Clone, Debug)]
pub struct FiniteQueue {
    rate: f64,
    service: Durations,
    /// The chance that a service leaves each number of customers behind, which is also what a
    /// customer who gets in finds.
    left: Vec<f64>,
    /// The mean customers that are lost during one service.
    lost: f64,
}

/// A time in a [`FiniteQueue`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FiniteTime {
    /// Until the service starts, of a customer who gets in.
    Wait,
    /// Until it ends.
    Sojourn,
    /// The work that is left, at a random instant.
    Workload,
}

impl From<Delay> for FiniteTime {
    fn from(delay: Delay) -> Self {
        match delay {
            Delay::Wait => Self::Wait,
            Delay::Sojourn => Self::Sojourn,
        }
    }
}

impl FiniteQueue {
    /// The most places to wait.
    pub const MOST_BUFFER: u32 = 10_000;

    /// `rate` is above 0.
    pub fn new(rate: Rate, service: Durations, buffer: u32) -> Result<Self, Error> {
        if buffer > Self::MOST_BUFFER {
            return Err(Error::TooLarge(format!(
                "M/G/1/K is solved for at most {} places to wait",
                Self::MOST_BUFFER
            )));
        }
        let budget = &mut super::budget();
        let rate = rate.get();
        let most = buffer as usize;
        let counts = Counts::new(rate, &service, most + 2, budget)?;
        budget.spend(2.0 * (most * most) as f64)?;
        // As many services take the number past n as bring it back from n + 1.
        let backwards: Vec<f64> = counts.more_than.iter().rev().copied().collect();
        let mut left = vec![1.0];
        for n in 0..most {
            let from_above_0 = &backwards[most + 1 - n..=most];
            let up = left[0] * counts.more_than[n] + dot(&left[1..], from_above_0);
            // The sum is kept at 1, since the chances may differ by more than a double holds.
            let down = counts.exactly[0];
            scale(&mut left, down / (down + up));
            left.push(up / (down + up));
        }
        normalize(&mut left);
        let lost_from = |(n, chance): (usize, &f64)| chance * counts.excess[most + 1 - n.max(1)];
        Ok(Self {
            lost: left.iter().enumerate().map(lost_from).sum(),
            rate,
            service,
            left,
        })
    }

    /// The share of the customers that find no room.
    pub fn loss_probability(&self) -> f64 {
        self.lost / (1.0 + self.lost)
    }

    /// The share of the others that wait.
    pub fn wait_probability(&self) -> f64 {
        self.left[1..].iter().sum()
    }

    /// The customers that are served in a unit of time.
    pub fn throughput(&self) -> f64 {
        self.rate / (1.0 + self.lost)
    }

    /// By Little's law.
    pub fn mean_wait(&self) -> f64 {
        let chances = self.over_time();
        crate::numerics::mean(&chances[1..]) / self.throughput()
    }

    /// The customers in the system, over time.
    pub fn customers(&self) -> Distribution {
        Distribution::new(self.over_time(), 0.0, None)
    }

    /// The same if the queue had no limit, up to one more than its places to wait. Below that the
    /// two differ by a factor alone.
    pub fn customers_without_limit(&self) -> Result<Distribution, Error> {
        let load = stable(self.rate * self.service.mean())?;
        let beyond = self.lost / (1.0 - load + self.lost);
        let chances = self.left.iter().map(|chance| chance * (1.0 - beyond));
        Ok(Distribution::new(chances.collect(), beyond, None))
    }

    /// Poisson arrivals see those chances.
    fn over_time(&self) -> Vec<f64> {
        let weights = self.left.iter().chain([&self.lost]);
        weights.map(|weight| weight / (1.0 + self.lost)).collect()
    }

    /// The distribution of `time`.
    pub fn tail(&self, time: FiniteTime) -> Result<Tail, Error> {
        let room = self.left.len();
        let lengths = Laplace::new(&self.service);
        let mut unhindered = Unhindered::default();
        if time == FiniteTime::Sojourn {
            unhindered.add(self.left[0], &lengths);
        }
        let services = room - usize::from(time == FiniteTime::Wait);
        let support = Support::Real {
            unhindered,
            greatest: if services == 0 {
                0.0
            } else {
                services as f64 * self.service.greatest()
            },
        };
        // Up to the decay rate without a limit, no term of the transform outgrows the others.
        let is_within = |theta: f64| self.rate * lengths.growth(theta) < theta;
        let decay_rate = Laplace::greatest_tilt(std::slice::from_ref(&lengths), is_within);
        let services = Services::new(self, lengths)?;
        Ok(Tail::new(Transform {
            complement: Box::new(move |s, budget| {
                budget.spend(services.cost())?;
                Ok(services.complement(time, s))
            }),
            decay_rate,
            support,
        }))
    }
}

/// The services of a queue, each counted once.
struct Services {
    rate: f64,
    lengths: Laplace,
    /// The chance that one starts with n + 1 customers.
    starts: Vec<f64>,
    /// The chance that one would end with n + 1 customers, its own included, if none were lost.
    ends: Vec<f64>,
    queue: FiniteQueue,
}

impl Services {
    fn new(queue: &FiniteQueue, lengths: Laplace) -> Result<Self, Error> {
        let left = &queue.left;
        let mut starts = [&left[1..], &[0.0]].concat();
        starts[0] += left[0];
        let cut = RUN_UP * left.len();
        let budget = &mut super::budget();
        budget.spend(0.5 * (cut * left.len()) as f64)?;
        let counts = Counts::new(queue.rate, &queue.service, cut, budget)?;
        Ok(Self {
            rate: queue.rate,
            lengths,
            ends: convolve(&starts, &counts.exactly, cut),
            starts,
            queue: queue.clone(),
        })
    }

    fn cost(&self) -> f64 {
        self.lengths.cost() + 200.0 + STEP_COST * (3 * self.starts.len()) as f64
    }

    /// For each n: the mean of e^(−sR) over the arrivals of a service that find n + 1 customers,
    /// where R is what is left of it. With F(n) for that, and the transform L of a service,
    /// (1 − s/λ) F(n) = F(n − 1) + L `starts`[n] − `ends`[n].
    fn found(&self, s: Complex, service: Complex) -> Vec<Complex> {
        let room = self.starts.len();
        let factor = 1.0 - s / self.rate;
        let source = |n: usize| service * self.starts.get(n).unwrap_or(&0.0) - self.ends[n];
        let mut found = vec![Complex::ZERO; room];
        let mut latest = Complex::ZERO;
        if factor.norm().powi(room as i32) * MOST_MAGNIFICATION > 1.0 {
            let reciprocal = factor.inv();
            for (n, found) in found.iter_mut().enumerate() {
                latest = (latest + source(n)) * reciprocal;
                *found = latest;
            }
            return found;
        }
        for n in (1..self.ends.len()).rev() {
            latest = factor * latest - source(n);
            if let Some(found) = found.get_mut(n - 1) {
                *found = latest;
            }
        }
        found
    }

    fn complement(&self, time: FiniteTime, s: Complex) -> Complex {
        let FiniteQueue { left, lost, .. } = &self.queue;
        let of_service = self.lengths.complement(s);
        let service = 1.0 - of_service;
        let found = self.found(s, service);
        let with_room = &found[..left.len() - 1];
        // Behind the rest of a service come n whole ones.
        let waits = with_room
            .iter()
            .rev()
            .fold(Complex::ZERO, |later, found| found + service * later);
        let of_wait = self.queue.wait_probability() - waits;
        match time {
            FiniteTime::Wait => of_wait,
            FiniteTime::Sojourn => of_wait + (1.0 - of_wait) * of_service,
            FiniteTime::Workload => {
                // The recursion, summed over the arrivals that find no room.
                let full = with_room.len();
                let entering =
                    with_room.last().unwrap_or(&Complex::ZERO) + service * self.starts[full];
                let find_full = (left[full] - entering) * self.rate / s;
                (of_wait + lost - find_full * service.powu(full as u32)) / (1.0 + lost)
            }
        }
    }
}
