//! The Poisson law of the number of active bursts, around the capacity.

use crate::numerics::ln_poisson;

/// A series that starts at 1 is summed until its terms are this small.
const LAST_TERM: f64 = 1e-22;

/// Steady-state figures. The two means are infinite where they overflow.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Stationary {
    pub probability: f64,
    pub rate: f64,
    pub loss: f64,
    pub mean_duration: f64,
    pub mean_volume: f64,
}

impl Stationary {
    /// Sums on the side of the capacity where the Poisson terms fall.
    pub fn new(load: f64, capacity: f64) -> Self {
        let ln_full = ln_poisson(capacity, load);
        let ln_rate = ln_full + load.ln();
        let rate = ln_rate.exp();
        if load <= capacity + 1.0 {
            let Series { mass, moment } = falling_series(|i| load / (capacity + 1.0 + i));
            let mean_duration = mass / (capacity + 1.0);
            let mean_volume = (mass + moment) / (capacity + 1.0);
            let probability = (ln_rate + mean_duration.ln()).exp();
            let loss = (ln_full + mean_volume.ln()).exp().min(1.0);
            return Self {
                probability,
                rate,
                loss,
                mean_duration,
                mean_volume,
            };
        }
        let Series { mass, moment } = falling_series(|i| (capacity + 1.0 - i) / load);
        let probability = 1.0 - ln_full.exp() * mass;
        let excess = load - capacity + ln_full.exp() * moment;
        Self {
            probability,
            rate,
            loss: excess / load,
            mean_duration: (probability.ln() - ln_rate).exp(),
            mean_volume: (excess.ln() - ln_rate).exp(),
        }
    }
}

/// The sums of some terms t_i.
struct Series {
    /// Σ t_i.
    mass: f64,
    /// Σ i t_i.
    moment: f64,
}

/// The series with t_0 = 1 and t_i = t_(i−1) `ratio(i)`.
fn falling_series(ratio: impl Fn(f64) -> f64) -> Series {
    let mut i = 0.0;
    let mut term = 1.0;
    let mut mass = 1.0;
    let mut moment = 0.0;
    while term > LAST_TERM {
        i += 1.0;
        term *= ratio(i);
        mass += term;
        moment += i * term;
    }
    Series { mass, moment }
}
