//! The Laplace transforms of lengths, at complex arguments.

use std::f64::consts::{FRAC_PI_4, TAU};

use super::complex::{Complex, exp_m1, ln_1p};
use super::rules::{DEPTH, lognormal_sigma, trapezoid, unit_gamma, weibull_scale};
use crate::numerics::bisect;
use crate::renewal::{Durations, Law};

/// Under this size an argument is taken by a series, whose terms are so many.
const SMALL: f64 = 0.1;
const SERIES_TERMS: u32 = 11;
/// The nominal nanoseconds of a complex exponential, and of a reciprocal.
const EXPONENTIAL_COST: f64 = 50.0;
const RECIPROCAL_COST: f64 = 3.0;

/// A distribution of lengths L, prepared to give 1 − E[e^(−sL)] with all its digits, however
/// small s is.
#[derive(Clone, Debug)]
pub(super) struct Laplace {
    parts: Vec<Part>,
    lengths: Durations,
}

#[derive(Clone, Debug)]
struct Part {
    chance: f64,
    shift: f64,
    rest: Rest,
}

/// What a part adds to its shift.
#[derive(Clone, Debug)]
enum Rest {
    Nothing,
    Uniform {
        width: f64,
    },
    Gamma {
        shape: f64,
        scale: f64,
    },
    /// The failures before a first success, with this mean.
    Failures(f64),
    /// A mixture of exponentials, each as its chance and its rate.
    Exponentials(Vec<(f64, f64)>),
    PhaseType {
        start: Vec<f64>,
        rates: Vec<Vec<f64>>,
    },
    /// A rule of quadrature, as weights and values on a ray below the real axis. There e^(−sx)
    /// falls off for all s in the first quadrant, where on the real axis it would oscillate.
    Ray(Vec<(Complex, Complex)>),
}

impl Laplace {
    pub fn new(lengths: &Durations) -> Self {
        let (law, shift) = lengths.parts();
        let mut parts = Vec::new();
        add_parts(law, shift, 1.0, &mut parts);
        Self {
            parts,
            lengths: lengths.clone(),
        }
    }

    /// 1 − E[e^(−sL)], for s with an imaginary part of at least 0 and a real part where
    /// [`growth`](Self::growth) is finite.
    pub fn complement(&self, s: Complex) -> Complex {
        self.parts.iter().map(|part| part.complement(s)).sum()
    }

    /// E[e^(θL)] − 1 for θ above 0; infinite where the transform cannot be taken at −θ.
    pub fn growth(&self, theta: f64) -> f64 {
        match self
            .parts
            .iter()
            .any(|part| matches!(part.rest, Rest::Ray(_)))
        {
            true => f64::INFINITY,
            false => self.lengths.cumulant(theta).exp_m1(),
        }
    }

    /// How far left of 0 a transform reaches that holds for the θ that are `within`, and is built
    /// on `all` of these lengths; 0 if there is no such θ.
    pub fn greatest_tilt(all: &[Self], within: impl Fn(f64) -> bool) -> f64 {
        let least_mean = all
            .iter()
            .map(|own| own.lengths.mean())
            .fold(f64::INFINITY, f64::min);
        let tilt = bisect(1e-9 / least_mean, 100.0 / least_mean, &within);
        if within(tilt) { tilt } else { 0.0 }
    }

    /// The nominal nanoseconds of [`complement`](Self::complement).
    pub fn cost(&self) -> f64 {
        self.parts.iter().map(Part::cost).sum()
    }
}

/// The lengths of the packets that do not wait, as far as their tail has a closed form. It holds
/// the jumps of a delay's tail, which no Fourier series could follow.
#[derive(Default)]
pub(super) struct Unhindered(Vec<Part>);

impl Unhindered {
    /// Adds packets that have these `lengths`, and that are this `share` of all.
    pub fn add(&mut self, share: f64, lengths: &Laplace) {
        let known = lengths
            .parts
            .iter()
            .filter(|part| part.rest.tail(0.0).is_some());
        self.0.extend(known.map(|part| Part {
            chance: share * part.chance,
            ..part.clone()
        }));
    }

    /// The share of all packets that are among them, and at least `x` long.
    pub fn tail(&self, x: f64) -> f64 {
        let of_part = |part: &Part| Some(part.chance * part.rest.tail((x - part.shift).max(0.0))?);
        self.0.iter().filter_map(of_part).sum()
    }

    /// Their part of the delay's complement.
    pub fn complement(&self, s: Complex) -> Complex {
        self.0.iter().map(|part| part.complement(s)).sum()
    }
}

impl Part {
    fn complement(&self, s: Complex) -> Complex {
        let of_rest = self.rest.complement(s);
        if self.shift == 0.0 {
            return self.chance * of_rest;
        }
        let of_shift = -exp_m1(-s * self.shift);
        self.chance * (of_shift + (1.0 - of_shift) * of_rest)
    }

    fn cost(&self) -> f64 {
        let of_rest = match &self.rest {
            Rest::Nothing => 0.0,
            Rest::Uniform { .. } | Rest::Failures(_) => EXPONENTIAL_COST,
            Rest::Gamma { .. } => 2.0 * EXPONENTIAL_COST,
            Rest::Exponentials(parts) => RECIPROCAL_COST * parts.len() as f64,
            Rest::PhaseType { start, .. } => 200.0 + (start.len() as f64).powi(3),
            // At most nodes the argument is tiny, or so large that nothing is left.
            Rest::Ray(nodes) => 0.3 * EXPONENTIAL_COST * nodes.len() as f64,
        };
        EXPONENTIAL_COST + of_rest
    }
}

fn add_parts(law: &Law, shift: f64, chance: f64, parts: &mut Vec<Part>) {
    let (least, rest) = match *law {
        Law::Constant(value) => (value, Rest::Nothing),
        Law::Uniform { min, max } if min == max => (min, Rest::Nothing),
        Law::Uniform { min, max } => (min, Rest::Uniform { width: max - min }),
        Law::Exponential { mean } => (0.0, Rest::Exponentials(vec![(1.0, 1.0 / mean)])),
        Law::Geometric { mean } => (1.0, Rest::Failures(mean - 1.0)),
        Law::Erlang { shape, mean } => (0.0, Rest::gamma(shape.into(), mean)),
        Law::Gamma { shape, mean } => (0.0, Rest::gamma(shape, mean)),
        Law::Hyperexponential {
            ref means,
            ref probabilities,
        } => {
            let rates = means.iter().map(|mean| 1.0 / mean);
            (
                0.0,
                Rest::Exponentials(probabilities.iter().copied().zip(rates).collect()),
            )
        }
        Law::Lognormal { mean, std_dev } => (0.0, Rest::lognormal(mean, std_dev)),
        Law::Weibull { mean, shape } => (0.0, Rest::weibull(mean, shape)),
        Law::Pareto { mean, shape } => {
            let least = mean * (shape - 1.0) / shape;
            (least, Rest::lomax(least, shape))
        }
        Law::PhaseType {
            ref start,
            ref rates,
        } => {
            let (start, rates) = (start.clone(), rates.clone());
            (0.0, Rest::PhaseType { start, rates })
        }
        Law::Discrete {
            ref values,
            ref probabilities,
        } => {
            for (&value, own) in values.iter().zip(probabilities) {
                add_parts(&Law::Constant(value), shift, chance * own, parts);
            }
            return;
        }
        Law::Mixture {
            parts: ref laws,
            ref probabilities,
        } => {
            for ((law, later), own) in laws.iter().zip(probabilities) {
                add_parts(law, shift + later, chance * own, parts);
            }
            return;
        }
    };
    parts.push(Part {
        chance,
        shift: shift + least,
        rest,
    });
}

impl Rest {
    fn gamma(shape: f64, mean: f64) -> Self {
        Self::Gamma {
            shape,
            scale: mean / shape,
        }
    }

    /// P(X > x) = (1 + x / `scale`)^−`shape` is a mixture of exponentials with gamma rates.
    fn lomax(scale: f64, shape: f64) -> Self {
        // The slow rates matter down to where s itself cuts them off.
        let rates = unit_gamma(shape, [2.0 * DEPTH, DEPTH], 0.2).into_iter();
        Self::Exponentials(
            rates
                .map(|(chance, rate)| (chance, rate * shape / scale))
                .collect(),
        )
    }

    /// X = e^(μ + σz), with z moved off the real axis by as much as its density bears.
    fn lognormal(mean: f64, std_dev: f64) -> Self {
        let sigma = lognormal_sigma(mean, std_dev);
        let offset = 2.0_f64.min(FRAC_PI_4 / sigma);
        let step = offset / 7.0;
        let far = (2.0 * DEPTH).sqrt();
        let node = |z: f64| {
            let z = Complex::new(z, -offset);
            let density = (-z * z / 2.0).exp() / TAU.sqrt();
            (
                step * density,
                mean * (sigma * z - sigma * sigma / 2.0).exp(),
            )
        };
        Self::Ray(trapezoid(-far, far + sigma, step).map(node).collect())
    }

    /// X = scale × e^(y / shape), where e^y is exponential.
    fn weibull(mean: f64, shape: f64) -> Self {
        let scale = weibull_scale(mean, shape);
        let offset = FRAC_PI_4 * shape.min(1.0);
        let step = offset / 7.0;
        let node = |y: f64| {
            let y = Complex::new(y, -offset);
            (step * (y - y.exp()).exp(), scale * (y / shape).exp())
        };
        let high = (2.0 * DEPTH + 6.0 / shape).ln();
        Self::Ray(
            trapezoid(-DEPTH * shape / (1.0 + shape) - 6.0, high, step)
                .map(node)
                .collect(),
        )
    }

    /// P(X ≥ `x`) for an `x` of at least 0; `None` for a smooth law with no simple form of it.
    fn tail(&self, x: f64) -> Option<f64> {
        match self {
            Self::Nothing => Some(f64::from(x == 0.0)),
            Self::Uniform { width } => Some((1.0 - x / width).max(0.0)),
            Self::Failures(mean) => Some((mean / (1.0 + mean)).powf(x.ceil())),
            Self::Exponentials(parts) => Some(
                parts
                    .iter()
                    .map(|(chance, rate)| chance * (-rate * x).exp())
                    .sum(),
            ),
            Self::Gamma { .. } | Self::PhaseType { .. } | Self::Ray(_) => None,
        }
    }

    fn complement(&self, s: Complex) -> Complex {
        match self {
            Self::Nothing => Complex::ZERO,
            Self::Uniform { width } => uniform_complement(s * width),
            Self::Gamma { shape, scale } => -exp_m1(-shape * ln_1p(s * scale)),
            Self::Failures(mean) => {
                let odds = -mean * exp_m1(-s);
                odds / (1.0 + odds)
            }
            Self::Exponentials(parts) => {
                let of_part = |&(chance, rate): &(f64, f64)| chance / (s + rate);
                s * parts.iter().map(of_part).sum::<Complex>()
            }
            Self::PhaseType { start, rates } => s * discounted_stay(start, rates, s),
            Self::Ray(nodes) => nodes
                .iter()
                .map(|(weight, x)| -weight * exp_m1(-s * x))
                .sum(),
        }
    }
}

/// 1 − (1 − e^(−z)) / z.
fn uniform_complement(z: Complex) -> Complex {
    if z.norm() > SMALL {
        return 1.0 + exp_m1(-z) / z;
    }
    let factors = (2..=SERIES_TERMS).rev();
    factors.fold(Complex::ZERO, |rest, k| z / f64::from(k) * (1.0 - rest))
}

/// `start` (sI − `rates`)⁻¹ 1, by Gauss and Jordan's elimination.
fn discounted_stay(start: &[f64], rates: &[Vec<f64>], s: Complex) -> Complex {
    let size = start.len();
    let row_of = |(phase, rates): (usize, &Vec<f64>)| {
        let mut row: Vec<Complex> = rates.iter().map(|rate| Complex::from(-rate)).collect();
        row[phase] += s;
        row.push(Complex::ONE);
        row
    };
    let mut rows: Vec<Vec<Complex>> = rates.iter().enumerate().map(row_of).collect();
    for phase in 0..size {
        let pivot: Vec<Complex> = rows[phase]
            .iter()
            .map(|term| term / rows[phase][phase])
            .collect();
        for row in &mut rows {
            let factor = row[phase];
            for (entry, term) in row.iter_mut().zip(&pivot).skip(phase) {
                *entry -= factor * term;
            }
        }
        rows[phase] = pivot;
    }
    rows.iter()
        .zip(start)
        .map(|(row, chance)| chance * row[size])
        .sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Simpson's rule on s ∫ e^(−sx) P(L > x) dx, in t for x = t⁴.
    fn by_quadrature(tail: impl Fn(f64) -> f64, s: Complex) -> Complex {
        let step = (40.0 / s.re).powf(0.25) / 200_000.0;
        let at = |t: f64| 4.0 * t.powi(3) * (-s * t.powi(4)).exp() * tail(t.powi(4));
        let panel = |t: f64| at(t) + 4.0 * at(t + step / 2.0) + at(t + step);
        s * (0..200_000)
            .map(|index| panel(f64::from(index) * step))
            .sum::<Complex>()
            * step
            / 6.0
    }

    #[test]
    fn transforms_by_rules_match_the_integral_of_the_tail() {
        let weibull = |shape: f64| {
            let scale = 1.0 / statrs::function::gamma::gamma(1.0 + 1.0 / shape);
            let tail: Box<dyn Fn(f64) -> f64> = Box::new(move |x| (-(x / scale).powf(shape)).exp());
            (Law::Weibull { mean: 1.0, shape }, tail)
        };
        let pareto = |shape: f64| {
            let least = (shape - 1.0) / shape;
            let tail: Box<dyn Fn(f64) -> f64> = Box::new(move |x| (least / x).powf(shape).min(1.0));
            (Law::Pareto { mean: 1.0, shape }, tail)
        };
        let lognormal = |std_dev: f64| {
            let variance = std_dev.powi(2).ln_1p();
            let z = move |x: f64| (x.ln() + variance / 2.0) / (2.0 * variance).sqrt();
            let tail: Box<dyn Fn(f64) -> f64> =
                Box::new(move |x| statrs::function::erf::erfc(z(x)) / 2.0);
            (Law::Lognormal { mean: 1.0, std_dev }, tail)
        };
        let laws = [0.3, 2.0, 20.0].map(weibull).into_iter();
        let laws = laws
            .chain([1.1, 5.0, 60.0].map(pareto))
            .chain([0.05, 0.5, 30.0].map(lognormal));
        for (law, tail) in laws {
            let laplace = Laplace::new(&Durations::new(law.clone(), 0.0).unwrap());
            for s in [
                Complex::new(1e-4, 2e-3),
                Complex::new(0.5, 0.0),
                Complex::new(1.0, 60.0),
            ] {
                let error = laplace.complement(s) / by_quadrature(&tail, s) - 1.0;
                assert!(error.norm() < 2e-6, "{law:?} at {s}: {error}");
            }
        }
    }
}
