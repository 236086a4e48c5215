//! The interval of a statistic over points, by drawing each simulated value again from its own
//! error.

use statrs::distribution::{ContinuousCDF, Normal};
use switchlab_engine::{Stream, below};
use switchlab_stats::Interval;

pub(super) const RESAMPLES: u64 = 200;

/// Noise biases a statistic such as a maximum or a mean of absolute values. A resample has √2 times
/// the noise, so where the bias is in proportion to the noise, it shows √2 − 1 of it. A smoother
/// one shows more.
const MOST_BIAS_OVER_SHOWN: f64 = 1.0 / (std::f64::consts::SQRT_2 - 1.0);

pub(super) fn standard_normal(stream: &mut Stream) -> f64 {
    const STEPS: usize = 1 << 30;
    Normal::standard().inverse_cdf((below(stream, STEPS) as f64 + 0.5) / STEPS as f64)
}

/// The interval around `value` that allows for its bias and for this many standard errors.
pub(super) fn interval(value: f64, resamples: &[f64], errors: f64) -> Interval {
    if resamples.len() < RESAMPLES as usize / 2 {
        return Interval {
            value,
            low: value.min(0.0),
            high: f64::INFINITY,
            scarce: true,
        };
    }
    let count = resamples.len() as f64;
    let shift = resamples
        .iter()
        .map(|resample| resample - value)
        .sum::<f64>()
        / count;
    let squares: f64 = resamples
        .iter()
        .map(|resample| (resample - value - shift).powi(2))
        .sum();
    let reach = errors * (squares / (count - 1.0)).sqrt();
    let bias = MOST_BIAS_OVER_SHOWN * shift;
    Interval {
        value,
        low: value - bias.max(0.0) - reach,
        high: value - bias.min(0.0) + reach,
        scarce: false,
    }
}
