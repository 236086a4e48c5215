//! The time until a Markov chain is absorbed.

use ndarray::s;

use super::MOST_PHASES;
use super::matrix::{Matrix, Vector, expected_stays, times};
use crate::numerics::sum;
use crate::renewal::{Durations, Law};

/// A row whose sum is within this share of its diagonal from 0 has no exit but for rounding.
const ROUNDING: f64 = 1e-9;

/// A phase-type distribution.
#[derive(Clone, Debug, PartialEq)]
pub struct PhaseType {
    /// The chance of beginning in each phase.
    pub(crate) start: Vec<f64>,
    /// The rates between phases, with 0 on the diagonal.
    pub(crate) moves: Matrix,
    /// The rate at which each phase ends the time.
    pub(crate) exits: Vec<f64>,
}

impl PhaseType {
    /// `None` unless the law is built from exponential stages, at most 400, and has no shift.
    pub fn of(durations: &Durations) -> Option<Self> {
        let (law, shift) = durations.parts();
        Self::of_law(law).filter(|_| shift == 0.0)
    }

    /// One phase with this mean, which is above 0.
    pub fn exponential(mean: f64) -> Self {
        Self::erlang(1, mean)
    }

    /// Each of `parts` with its weight. `None` if that takes more than 400 phases.
    pub fn mixture(mut parts: Vec<(f64, Self)>) -> Option<Self> {
        parts.retain(|&(weight, _)| weight > 0.0);
        let phases: usize = parts.iter().map(|(_, part)| part.phases()).sum();
        if !(1..=MOST_PHASES).contains(&phases) {
            return None;
        }
        let total: f64 = parts.iter().map(|(weight, _)| weight).sum();
        let mut whole = Self {
            start: Vec::new(),
            moves: Matrix::zeros((phases, phases)),
            exits: Vec::new(),
        };
        for (weight, part) in parts {
            let own = whole.phases()..whole.phases() + part.phases();
            whole
                .moves
                .slice_mut(s![own.clone(), own])
                .assign(&part.moves);
            whole
                .start
                .extend(part.start.iter().map(|chance| chance * weight / total));
            whole.exits.extend(part.exits);
        }
        Some(whole)
    }

    pub(crate) fn phases(&self) -> usize {
        self.start.len()
    }

    pub(crate) fn mean(&self) -> f64 {
        let stays = expected_stays(&self.moves, &Vector::from(self.exits.clone()));
        times(&self.start.clone().into(), &stays).sum()
    }

    fn erlang(stages: usize, mean: f64) -> Self {
        let rate = stages as f64 / mean;
        let only = |phase: usize, value: f64| {
            Vec::from_iter((0..stages).map(|own| value * f64::from(own == phase)))
        };
        Self {
            start: only(0, 1.0),
            moves: Matrix::from_shape_fn((stages, stages), |(from, to)| {
                rate * f64::from(to == from + 1)
            }),
            exits: only(stages - 1, rate),
        }
    }

    fn of_law(law: &Law) -> Option<Self> {
        let stages = |shape: f64, mean: f64| {
            let fits = shape.fract() == 0.0 && shape <= MOST_PHASES as f64 && mean > 0.0;
            fits.then(|| Self::erlang(shape as usize, mean))
        };
        match *law {
            Law::Exponential { mean } | Law::Weibull { mean, shape: 1.0 } => stages(1.0, mean),
            Law::Erlang { shape, mean } => stages(shape.into(), mean),
            Law::Gamma { shape, mean } => stages(shape, mean),
            Law::Hyperexponential {
                ref means,
                ref probabilities,
            } => {
                let part = |(&chance, &mean): (&f64, &f64)| Some((chance, stages(1.0, mean)?));
                Self::mixture(
                    probabilities
                        .iter()
                        .zip(means)
                        .map(part)
                        .collect::<Option<_>>()?,
                )
            }
            Law::Mixture {
                ref parts,
                ref probabilities,
            } => {
                let part = |(&chance, (law, shift)): (&f64, &(Law, f64))| {
                    Some((chance, Self::of_law(law).filter(|_| *shift == 0.0)?))
                };
                Self::mixture(
                    probabilities
                        .iter()
                        .zip(parts)
                        .map(part)
                        .collect::<Option<_>>()?,
                )
            }
            Law::PhaseType {
                ref start,
                ref rates,
            } => Some(Self::of_sub_generator(start, rates)),
            Law::Constant(_)
            | Law::Geometric { .. }
            | Law::Uniform { .. }
            | Law::Discrete { .. }
            | Law::Lognormal { .. }
            | Law::Pareto { .. }
            | Law::Weibull { .. } => None,
        }
    }

    fn of_sub_generator(start: &[f64], rates: &[Vec<f64>]) -> Self {
        let exit = |(phase, row): (usize, &Vec<f64>)| {
            let exit = -sum(row.iter().copied());
            if exit > -row[phase] * ROUNDING {
                exit
            } else {
                0.0
            }
        };
        let size = start.len();
        Self {
            start: start.into(),
            moves: Matrix::from_shape_fn((size, size), |(from, to)| rates[from][to].max(0.0)),
            exits: rates.iter().enumerate().map(exit).collect(),
        }
    }
}
