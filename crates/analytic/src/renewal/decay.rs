//! The decay rate of the workload's tail, from the inputs' effective bandwidths.

use super::durations::Durations;
use super::transforms::{Term, mixture};
use crate::numerics::{bisect, sum};
use crate::{Error, Probability};

/// A peak rate up to this may be 1 but for rounding.
const FULL_RATE: f64 = 1.0 + 4.0 * f64::EPSILON;
/// The ends of the search for the decay rate, in units of one over the longest mean length.
const LEAST_RATE: f64 = 1e-100;
const GREATEST_RATE: f64 = 1e100;
/// The search also ends here, so that twice the rate is finite.
const GREATEST_THETA: f64 = 1e300;

/// Identical, independent renewal inputs in continuous time.
///
/// # Examples
///
/// The workload of the M/M/1 queue decays at the rate μ − λ.
///
/// ```
/// use switchlab_analytic::Probability;
/// use switchlab_analytic::renewal::{ContinuousFeed, Durations, Law, continuous_decay_rate};
///
/// let feed = ContinuousFeed {
///     inputs: 1,
///     gaps: Durations::new(Law::Exponential { mean: 4.0 }, 0.0)?,
///     share: Probability::new(1.0)?,
///     lengths: Durations::new(Law::Exponential { mean: 1.0 }, 0.0)?,
/// };
/// let rate = continuous_decay_rate(&[feed])?.expect("the workload is not bounded");
/// assert!((rate - 0.75).abs() < 1e-12);
/// # Ok::<(), switchlab_analytic::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct ContinuousFeed {
    /// How many inputs there are.
    pub inputs: u32,
    /// The times between the packets of one input, whichever output they go to.
    pub gaps: Durations,
    /// The chance that a packet goes to this output.
    pub share: Probability,
    /// The times that the packets take to send.
    pub lengths: Durations,
}

impl ContinuousFeed {
    /// The growth rate κ of ln E[e^(θ work)] for one input, capped at 2θ. It solves
    /// E[e^(−κ gap)] E[e^(θ work of one renewal)] = 1.
    fn growth(&self, theta: f64) -> f64 {
        let share = self.share.get();
        let elsewhere = Term {
            ln_chance: (-share).ln_1p(),
            exponent: 0.0,
        };
        let here = Term {
            ln_chance: share.ln(),
            exponent: self.lengths.cumulant(theta),
        };
        let work = mixture([elsewhere, here].into_iter());
        if work.is_infinite() {
            return work;
        }
        bisect(0.0, 2.0 * theta, |growth| {
            -self.gaps.cumulant(-growth) <= work
        })
    }
}

/// The limit of −ln P(workload ≥ x)/x at an output of speed 1, or `None` when the workload is
/// bounded. Lengths that are lognormal, Pareto or Weibull of a shape below 1, even in part, have no
/// such rate, and give [`Error::Invalid`].
pub fn continuous_decay_rate(feeds: &[ContinuousFeed]) -> Result<Option<f64>, Error> {
    let active = || {
        feeds
            .iter()
            .filter(|feed| feed.inputs > 0 && feed.share.get() > 0.0)
    };
    let peak: f64 = active()
        .map(|f| f64::from(f.inputs) * f.lengths.greatest() / f.gaps.least())
        .sum();
    if peak <= FULL_RATE {
        return Ok(None);
    }
    let load: f64 = active()
        .map(|f| f64::from(f.inputs) * f.share.get() * f.lengths.mean() / f.gaps.mean())
        .sum();
    if load >= 1.0 {
        return Err(Error::Unstable { load });
    }
    if let Some(lengths) = active().find_map(|feed| feed.lengths.heavy_tail()) {
        return Err(Error::Invalid(format!(
            "with {lengths} the tail of the workload is not exponential"
        )));
    }
    // The rate solves Σ κ(θ) = θ, and Σ κ(θ)/θ rises from the load to the peak rate.
    let unit = active().map(|feed| feed.lengths.mean()).fold(0.0, f64::max);
    let low = LEAST_RATE / unit;
    let high = (GREATEST_RATE / unit).min(GREATEST_THETA);
    let rate = bisect(low, high, |theta| {
        sum(active().map(|f| f64::from(f.inputs) * f.growth(theta))) < theta
    });
    if low < rate && rate < high / 2.0 {
        return Ok(Some(rate));
    }
    Err(Error::TooLarge(
        "the decay rate of the workload is too large or too small to resolve".into(),
    ))
}
