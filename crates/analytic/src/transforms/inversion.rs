//! A tail from its transform, as a Fourier series (Abate and Whitt, "The Fourier-series method for
//! inverting transforms of probability distributions").
//!
//! One series serves all x between an eighth and a quarter of its period. Far out, the series is
//! that of e^(θx) times the tail, so a tail that falls exponentially keeps its digits.

use std::collections::HashMap;
use std::f64::consts::TAU;
use std::sync::LazyLock;

use statrs::function::erf::erfc;

use super::complex::{Complex, exp_m1};
use super::laplace::Unhindered;
use crate::Error;
use crate::numerics::{Budget, NEGLIGIBLE_DEPTH};

/// The function is damped by e to the minus this over one period, so that later periods add
/// nothing.
const DAMPING: f64 = 30.0;
/// The terms of a series in continuous time, at first and at most.
const LEAST_TERMS: usize = 192;
const DOUBLINGS: usize = 6;
/// A sum has settled when twice the terms change it by less than this share.
const SETTLED: f64 = 1e-7;
/// At a corner of the tail it settles slowly, and the last doubling may change it by this share.
const NEARLY_SETTLED: f64 = 1e-3;
/// Rounding leaves the sum this share of the function's mean level. A tail needs to be this many
/// times more.
const NOISE: f64 = 1e-12;
const CLEAR_OF_NOISE: f64 = 1e4;
/// The nominal nanoseconds of a term of a sum.
const TERM_COST: f64 = 5.0;

/// For each number of terms, their weights. They fade out as in Euler's summation.
static FILTERS: LazyLock<Vec<Vec<f64>>> = LazyLock::new(|| {
    const STEEPNESS: f64 = 11.5;
    let filter = |terms: usize| {
        let weight = |k: usize| erfc(STEEPNESS * (k as f64 / terms as f64 - 0.5)) / 2.0;
        (0..terms).map(weight).collect()
    };
    (0..=DOUBLINGS)
        .map(|doubling| filter(LEAST_TERMS << doubling))
        .collect()
});

type Complement = dyn Fn(Complex, &mut Budget) -> Result<Complex, Error> + Send;

/// What is known of a random time X.
pub(super) struct Transform {
    /// 1 − E[e^(−sX)], for s with an imaginary part of at least 0.
    pub complement: Box<Complement>,
    /// That may be taken for real parts above minus this.
    pub decay_rate: f64,
    pub support: Support,
}

pub(super) enum Support {
    Whole,
    Real {
        /// The part of its distribution that needs no series.
        unhindered: Unhindered,
        /// X is never greater.
        greatest: f64,
    },
}

/// The tail of a time. It keeps what it has computed for the next x.
pub struct Tail {
    transform: Transform,
    /// By the binary logarithm of the period.
    series: HashMap<i32, Series>,
    budget: Budget,
}

struct Series {
    period: f64,
    /// The real part of the arguments.
    abscissa: f64,
    /// The transform of P(X > x) at the multiples of 2πi over the period.
    terms: Vec<Complex>,
}

impl Tail {
    pub(super) fn new(transform: Transform) -> Self {
        Self {
            transform,
            series: HashMap::new(),
            budget: super::budget(),
        }
    }

    /// P(X ≥ `x`), or NaN.
    pub fn at(&mut self, x: f64) -> Result<f64, Error> {
        if x <= 0.0 {
            return Ok(1.0);
        }
        let tail = match self.transform.support {
            Support::Real {
                ref unhindered,
                greatest,
            } if x >= greatest => unhindered.tail(x),
            Support::Whole | Support::Real { .. }
                if x * self.transform.decay_rate > 2.0 * NEGLIGIBLE_DEPTH =>
            {
                0.0
            }
            Support::Whole => self.above_whole(x.ceil() - 1.0)?,
            Support::Real { ref unhindered, .. } => {
                let beside = unhindered.tail(x);
                beside + self.above_real(x, beside)?
            }
        };
        Ok(if tail < f64::MIN_POSITIVE {
            0.0
        } else {
            tail.clamp(0.0, 1.0)
        })
    }

    /// P(X > `x`) for whole numbers, whose series is a finite sum.
    fn above_whole(&mut self, x: f64) -> Result<f64, Error> {
        let octave = octave_of(x.max(1.0));
        let half = 2.0_f64.powi(octave - 1);
        self.budget.spend(TERM_COST * half)?;
        let series = self.series(octave, half as usize + 1)?;
        let weight = |k: usize| if k as f64 == half { 0.5 } else { 1.0 };
        let tail = series.sum(x, (0..=half as usize).map(weight));
        Ok(series.resolved(x, tail, 0.0))
    }

    /// P(X > `x`) without the unhindered packets, which add `beside` to it.
    fn above_real(&mut self, x: f64, beside: f64) -> Result<f64, Error> {
        let octave = octave_of(x);
        let mut sums = [f64::NAN; 2];
        for filter in FILTERS.iter() {
            self.budget.spend(TERM_COST * filter.len() as f64)?;
            let series = self.series(octave, filter.len())?;
            sums = [sums[1], series.sum(x, filter.iter().copied())];
            let allowed = SETTLED * (sums[1] + beside) + series.noise(x);
            if (sums[1] - sums[0]).abs() <= allowed {
                return Ok(series.resolved(x, sums[1], beside));
            }
        }
        // At a corner the error halves with each doubling.
        let change = sums[1] - sums[0];
        let is_near = change.abs() <= NEARLY_SETTLED * (sums[1] + beside);
        Ok(if is_near { sums[1] + change } else { f64::NAN })
    }

    /// The series of this `octave`, with at least so many `terms`.
    fn series(&mut self, octave: i32, terms: usize) -> Result<&Series, Error> {
        let Transform {
            complement,
            decay_rate,
            support,
        } = &self.transform;
        let series = self
            .series
            .entry(octave)
            .or_insert_with(|| Series::new(octave, *decay_rate));
        for k in series.terms.len()..terms {
            let s = Complex::new(series.abscissa, TAU * k as f64 / series.period);
            let complement = complement(s, &mut self.budget)?;
            series.terms.push(match support {
                Support::Whole => complement / -exp_m1(-s),
                Support::Real { unhindered, .. } => (complement - unhindered.complement(s)) / s,
            });
        }
        Ok(series)
    }
}

/// The binary logarithm of the period for `x`.
fn octave_of(x: f64) -> i32 {
    x.log2().ceil() as i32 + 2
}

impl Series {
    fn new(octave: i32, decay_rate: f64) -> Self {
        let period = 2.0_f64.powi(octave);
        let damping = DAMPING / period;
        // The transform of a tail is 0 / 0 at s = 0, which the tilted line must keep clear of.
        let is_tilted = decay_rate > 1.2 * damping;
        Self {
            period,
            abscissa: if is_tilted {
                damping - decay_rate
            } else {
                damping
            },
            terms: Vec::new(),
        }
    }

    fn sum(&self, x: f64, weights: impl Iterator<Item = f64>) -> f64 {
        /// The rounding of repeated turns adds up, so every so many are taken afresh.
        const FRESH: usize = 16;
        let angle = TAU * x / self.period;
        let turn = Complex::cis(angle);
        let mut wave = Complex::ONE;
        let mut sum = -self.terms[0].re / 2.0;
        for (k, (term, weight)) in self.terms.iter().zip(weights).enumerate() {
            if k % FRESH == 0 {
                wave = Complex::cis(TAU * (k as f64 * x / self.period).fract());
            }
            sum += weight * (term * wave).re;
            wave *= turn;
        }
        2.0 * sum / self.period * (self.abscissa * x).exp()
    }

    fn noise(&self, x: f64) -> f64 {
        NOISE * self.terms[0].re.abs() / self.period * (self.abscissa * x).exp()
    }

    /// `tail`, unless it is lost in the noise even with what is `beside` it.
    fn resolved(&self, x: f64, tail: f64, beside: f64) -> f64 {
        if tail + beside >= CLEAR_OF_NOISE * self.noise(x) {
            tail
        } else {
            f64::NAN
        }
    }
}
