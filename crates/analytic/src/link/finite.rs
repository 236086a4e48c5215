//! The link at a finite capacity.

use super::cutoff::{DEPTHS, converged, deepen};
use super::excursion::Excursion;
use super::stationary::Stationary;
use crate::numerics::Budget;
use crate::{Error, Rate};

const DURATION: &str = "the distribution of a period's duration";
/// How much deeper than its level the chain of θ_sup is cut off.
const EXTRA_DEPTH: f64 = 10.0;

/// Two bounds on a probability. Each carries a rounding error of up to about 1e-10 of itself.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bracket {
    /// The lower bound.
    pub lower: f64,
    /// The upper bound.
    pub upper: f64,
}

impl Bracket {
    /// The midpoint.
    pub fn value(&self) -> f64 {
        self.lower.midpoint(self.upper)
    }

    /// Bounds that agree may have been swapped by rounding.
    fn ordered(lower: f64, upper: f64) -> Self {
        Self {
            lower: lower.min(upper),
            upper: lower.max(upper),
        }
    }
}

/// A link with Poisson arrivals of bursts, each of which lasts an exponential time of mean 1.
///
/// # Examples
///
/// At capacity 0 a period is a busy period of the M/M/∞ queue, whose mean is (e^u − 1)/u.
///
/// ```
/// use switchlab_analytic::{Rate, link::Link};
///
/// let link = Link::new(Rate::new(2.0)?, 0)?;
/// assert!((link.mean_duration()? - f64::exp_m1(2.0) / 2.0).abs() < 1e-12);
/// assert!((link.congestion_probability() - (1.0 - f64::exp(-2.0))).abs() < 1e-12);
/// # Ok::<(), switchlab_analytic::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Link {
    arrival_rate: f64,
    capacity: f64,
    stationary: Stationary,
}

impl Link {
    /// A link that carries `capacity` bursts at once. It may be overloaded. At an arrival rate of
    /// 0, the figures are their limits as the rate falls to 0.
    pub fn new(arrival_rate: Rate, capacity: u32) -> Result<Self, Error> {
        let arrival_rate = arrival_rate.get();
        let capacity = f64::from(capacity);
        Ok(Self {
            arrival_rate,
            capacity,
            stationary: Stationary::new(arrival_rate, capacity),
        })
    }

    /// The mean number of active bursts.
    pub fn mean_active(&self) -> f64 {
        self.arrival_rate
    }

    /// P(active > C).
    pub fn congestion_probability(&self) -> f64 {
        self.stationary.probability
    }

    /// The periods that start in a unit of time: u^(C+1) e^(−u)/C!.
    pub fn congestion_rate(&self) -> f64 {
        self.stationary.rate
    }

    /// The share of the volume that is lost: E[(active − C)⁺]/u.
    pub fn loss_fraction(&self) -> f64 {
        self.stationary.loss
    }

    /// The mean of θ.
    pub fn mean_duration(&self) -> Result<f64, Error> {
        finite(self.stationary.mean_duration, "duration")
    }

    /// The mean of V.
    pub fn mean_volume(&self) -> Result<f64, Error> {
        finite(self.stationary.mean_volume, "lost volume")
    }

    /// The mean of N.
    pub fn mean_arrivals(&self) -> Result<f64, Error> {
        finite(
            self.arrival_rate * self.stationary.mean_duration,
            "number of arrivals",
        )
    }

    /// P(θ ≥ t) at each time, between the tails of θ_inf and θ_sup (§3.2, §3.3). Their level is
    /// high enough that they agree to about 1e-10 in relative terms.
    pub fn duration_tail(&self, times: &[f64]) -> Result<Vec<Bracket>, Error> {
        let chain = self.excursion();
        let budget = &mut Budget::new(DURATION);
        let lower = deepen(times, |depth, times| {
            let height = chain.height(depth, f64::INFINITY, budget)?;
            chain.tails(height, |_| 1.0, times, budget)
        })?;
        let mut brackets: Vec<Bracket> = lower
            .iter()
            .map(|point| Bracket::ordered(point.tail, point.tail))
            .collect();
        // The times whose lower bounds needed the same depth share a level.
        for depth in DEPTHS {
            let group: Vec<usize> = (0..times.len())
                .filter(|&i| lower[i].depth == Some(depth))
                .collect();
            if group.is_empty() {
                continue;
            }
            let level = chain.height(depth, f64::INFINITY, budget)?;
            let height = chain.height(depth + EXTRA_DEPTH, f64::INFINITY, budget)?;
            let times: Vec<f64> = group.iter().map(|&i| times[i]).collect();
            let upper = chain.tails(height, upper_reward(level as f64), &times, budget)?;
            for (&i, upper) in group.iter().zip(upper) {
                brackets[i] = Bracket::ordered(lower[i].tail, upper);
            }
        }
        Ok(brackets)
    }

    /// The tails of θ_inf and θ_sup for the paper's n = `level`, which is at least 1. Time with an
    /// excess above `level` is left out of the first, and weighted by the excess in the second.
    pub fn duration_bounds(&self, level: u32, times: &[f64]) -> Result<Vec<Bracket>, Error> {
        if level == 0 {
            return Err(Error::Invalid(
                "the level of the bounds must be at least 1".into(),
            ));
        }
        let level = f64::from(level);
        let budget = &mut Budget::new(DURATION);
        let lower = self.reward_tail(level, |_| 1.0, times, budget)?;
        let upper = self.reward_tail(f64::INFINITY, upper_reward(level), times, budget)?;
        Ok(lower
            .into_iter()
            .zip(upper)
            .map(|(low, high)| Bracket::ordered(low, high))
            .collect())
    }

    /// P(V ≥ v) at each volume (eq. 4.1).
    pub fn volume_tail(&self, volumes: &[f64]) -> Result<Vec<f64>, Error> {
        let budget = &mut Budget::new("the distribution of a period's lost volume");
        self.reward_tail(f64::INFINITY, |excess| excess, volumes, budget)
    }

    /// P(N = n) at each count (§5). The work grows with the greatest count.
    pub fn arrivals_pmf(&self, counts: &[u64]) -> Result<Vec<f64>, Error> {
        self.excursion().arrivals_pmf(counts)
    }

    fn excursion(&self) -> Excursion {
        Excursion {
            up: self.arrival_rate,
            base: self.capacity,
            slope: 1.0,
        }
    }

    fn reward_tail(
        &self,
        ceiling: f64,
        reward: impl Fn(f64) -> f64,
        points: &[f64],
        budget: &mut Budget,
    ) -> Result<Vec<f64>, Error> {
        let chain = self.excursion();
        converged(points, |depth, points| {
            let height = chain.height(depth, ceiling, budget)?;
            chain.tails(height, &reward, points, budget)
        })
    }
}

/// The reward of θ_sup (§3.3).
fn upper_reward(level: f64) -> impl Fn(f64) -> f64 {
    move |excess| if excess > level { excess } else { 1.0 }
}

fn finite(mean: f64, name: &str) -> Result<f64, Error> {
    if mean.is_finite() {
        return Ok(mean);
    }
    Err(Error::TooLarge(format!(
        "the link is so overloaded that the mean {name} of a period is above 1e308"
    )))
}
