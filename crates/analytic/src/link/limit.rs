//! The limit of a large capacity at a fixed load (Theorem 6.1).

use super::cutoff::converged;
use super::excursion::Excursion;
use crate::checks::stable;
use crate::numerics::{Budget, ln_poisson};
use crate::{Error, Rate};

/// The M/M/1 busy period, which Cθ, CV and N approach as C grows with u/C fixed.
///
/// # Examples
///
/// A busy period has the mean 1/(1 − ρ), and sees no arrival with the chance 1/(1 + ρ).
///
/// ```
/// use switchlab_analytic::{Rate, link::Mm1Limit};
///
/// let limit = Mm1Limit::new(Rate::new(0.75)?)?;
/// assert_eq!(limit.mean_duration()?, 4.0);
/// assert!((limit.arrivals_pmf(&[0])?[0] - 1.0 / 1.75).abs() < 1e-12);
/// # Ok::<(), switchlab_analytic::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Mm1Limit {
    load: f64,
}

impl Mm1Limit {
    /// The limit at `load` = u/C, at most 1. At 1 the distributions exist and the means do not.
    pub fn new(load: Rate) -> Result<Self, Error> {
        let load = load.get();
        if load > 1.0 {
            return Err(Error::Invalid(format!(
                "the M/M/1 limit needs a load of at most 1, not {load}"
            )));
        }
        Ok(Self { load })
    }

    /// P(Cθ ≥ t) at each scaled time.
    pub fn duration_tail(&self, times: &[f64]) -> Result<Vec<f64>, Error> {
        // Freedman's inequality bounds the climb of a walk that jumps at a rate of at most 2.
        self.reward_tail(
            |_| 1.0,
            |time, depth| (4.0 * time * depth).sqrt() + depth,
            times,
        )
    }

    /// P(CV ≥ v) at each scaled volume.
    pub fn volume_tail(&self, volumes: &[f64]) -> Result<Vec<f64>, Error> {
        // The same bound on the climb from n/2 to n, which has a time of at most 2v/n.
        let climb = |volume: f64, depth: f64| (64.0 * volume * depth).cbrt() + 2.0 * depth;
        self.reward_tail(|queue| queue, climb, volumes)
    }

    /// P(N = n) at each count: the nth Catalan number times pⁿ qⁿ⁺¹.
    pub fn arrivals_pmf(&self, counts: &[u64]) -> Result<Vec<f64>, Error> {
        let load = self.load;
        let ln_4pq = if load < 0.5 {
            (4.0 * load).ln() - 2.0 * load.ln_1p()
        } else {
            (-((1.0 - load) / (1.0 + load)).powi(2)).ln_1p()
        };
        let pmf = |n: f64| {
            // C(2n, n)/4ⁿ is a ratio of Poisson probabilities.
            let ln_central = 2.0 * ln_poisson(n, n) - ln_poisson(2.0 * n, 2.0 * n);
            let ln_power = if n > 0.0 { n * ln_4pq } else { 0.0 };
            (ln_central + ln_power).exp() / ((n + 1.0) * (1.0 + load))
        };
        Ok(counts.iter().map(|&n| pmf(n as f64)).collect())
    }

    /// The mean of Cθ: 1/(1 − ρ).
    pub fn mean_duration(&self) -> Result<f64, Error> {
        Ok(1.0 / (1.0 - stable(self.load)?))
    }

    /// The mean of CV: 1/(1 − ρ)².
    pub fn mean_volume(&self) -> Result<f64, Error> {
        Ok(self.mean_duration()?.powi(2))
    }

    /// The mean of N: ρ/(1 − ρ).
    pub fn mean_arrivals(&self) -> Result<f64, Error> {
        Ok(self.load * self.mean_duration()?)
    }

    /// `climb(x, depth)` is a state that the queue passes, before it has earned x, with a chance
    /// below e^(−depth). It keeps the chain short at loads near 1.
    fn reward_tail(
        self,
        reward: impl Fn(f64) -> f64,
        climb: impl Fn(f64, f64) -> f64,
        points: &[f64],
    ) -> Result<Vec<f64>, Error> {
        let chain = Excursion {
            up: self.load,
            base: 1.0,
            slope: 0.0,
        };
        let budget = &mut Budget::new("the distribution of the M/M/1 limit");
        converged(points, |depth, points| {
            let farthest = points.iter().copied().fold(0.0, f64::max);
            let height = chain.height(depth, climb(farthest, depth), budget)?;
            chain.tails(height, &reward, points, budget)
        })
    }
}
