//! The law of a packet's length X, weighted by e^(θX).

use switchlab_engine::{Distribution, Law};

/// E[e^(θX)] with the weighted law; `None` where that is infinite or has no simple form.
pub(super) fn tilted(length: &Distribution, theta: f64) -> Option<(f64, Distribution)> {
    let ((moment, law), shift) = match length.atoms() {
        _ if theta == 0.0 => return Some((1.0, length.clone())),
        Some(atoms) => (of_atoms(atoms.into_iter(), theta), 0.0),
        None if length.is_raised() => return None,
        None => (of_law(length.law(), theta)?, length.shift()),
    };
    Some((
        moment * (theta * shift).exp(),
        Distribution::new(law, shift).ok()?,
    ))
    .filter(|(moment, _)| moment.is_finite())
}

/// Where the moment diverges, the result may also be a law that is not valid, by a negative mean.
fn of_law(law: &Law, theta: f64) -> Option<(f64, Law)> {
    Some(match *law {
        Law::Constant(value) => ((theta * value).exp(), Law::Constant(value)),
        Law::Discrete {
            ref values,
            ref probabilities,
        } => {
            let atoms = values.iter().copied().zip(probabilities.iter().copied());
            of_atoms(atoms.filter(|&(_, share)| share > 0.0), theta)
        }
        Law::Exponential { mean } | Law::Weibull { mean, shape: 1.0 } => {
            let rest = 1.0 - theta * mean;
            (1.0 / rest, Law::Exponential { mean: mean / rest })
        }
        Law::Erlang { shape, mean } => {
            let rest = 1.0 - theta * mean / f64::from(shape);
            let mean = mean / rest;
            (rest.powf(-f64::from(shape)), Law::Erlang { shape, mean })
        }
        Law::Gamma { mean, shape } => {
            let rest = 1.0 - theta * mean / shape;
            let mean = mean / rest;
            (rest.powf(-shape), Law::Gamma { mean, shape })
        }
        Law::Geometric { mean } => {
            let ends = 1.0 - (1.0 - 1.0 / mean) * theta.exp();
            let moment = theta.exp() / (mean * ends);
            (moment, Law::Geometric { mean: 1.0 / ends })
        }
        Law::Mixture {
            ref parts,
            ref probabilities,
        } => of_mixture(parts, probabilities, theta)?,
        Law::PhaseType {
            ref start,
            ref rates,
        } => of_chain(start, rates, theta)?,
        // `Law` is not exhaustive outside the engine.
        _ => return None,
    })
}

fn of_atoms(atoms: impl Iterator<Item = (f64, f64)>, theta: f64) -> (f64, Law) {
    let (values, weights): (Vec<f64>, Vec<f64>) = atoms
        .map(|(value, share)| (value, share * (theta * value).exp()))
        .unzip();
    let (moment, probabilities) = sum_and_shares(&weights);
    let law = Law::Discrete {
        values,
        probabilities,
    };
    (moment, law)
}

/// Each part is tilted, and gains in proportion to its own moment.
fn of_mixture(laws: &[(Law, f64)], chances: &[f64], theta: f64) -> Option<(f64, Law)> {
    let mut parts = Vec::new();
    let mut weights = Vec::new();
    for ((law, shift), &chance) in laws.iter().zip(chances) {
        if chance > 0.0 {
            let (moment, law) = of_law(law, theta)?;
            parts.push((law, *shift));
            weights.push(chance * moment * (theta * shift).exp());
        }
    }
    let (moment, probabilities) = sum_and_shares(&weights);
    let law = Law::Mixture {
        parts,
        probabilities,
    };
    Some((moment, law))
}

/// With h = E[e^(θX)] from each phase, the chain begins by the weights α_i h_i, and has the rates
/// T_ij h_j / h_i off the diagonal and T_ii + θ on it.
fn of_chain(start: &[f64], rates: &[Vec<f64>], theta: f64) -> Option<(f64, Law)> {
    let moments = moments_from_phases(rates, theta)?;
    let weights: Vec<f64> = start.iter().zip(&moments).map(|(p, h)| p * h).collect();
    let (moment, start) = sum_and_shares(&weights);
    let mut rates = rates.to_vec();
    for (from, row) in rates.iter_mut().enumerate() {
        for (rate, of_next) in row.iter_mut().zip(&moments) {
            *rate *= of_next / moments[from];
        }
        row[from] += theta;
    }
    Some((moment, Law::PhaseType { start, rates }))
}

/// h = 1 + θ (−T − θI)⁻¹ 1, by Gauss and Jordan. It is finite from every phase just when every
/// pivot is positive.
fn moments_from_phases(rates: &[Vec<f64>], theta: f64) -> Option<Vec<f64>> {
    let size = rates.len();
    let mut equations: Vec<Vec<f64>> = Vec::new();
    for (phase, row) in rates.iter().enumerate() {
        equations.push(row.iter().map(|rate| -rate).chain([theta]).collect());
        equations[phase][phase] -= theta;
    }
    for phase in 0..size {
        let pivot = equations[phase][phase];
        if pivot <= 0.0 {
            return None;
        }
        let unit: Vec<f64> = equations[phase].iter().map(|entry| entry / pivot).collect();
        for equation in &mut equations {
            let factor = equation[phase];
            for (entry, of_unit) in equation.iter_mut().zip(&unit) {
                *entry -= factor * of_unit;
            }
        }
        equations[phase] = unit;
    }
    Some(equations.iter().map(|solved| 1.0 + solved[size]).collect())
}

fn sum_and_shares(weights: &[f64]) -> (f64, Vec<f64>) {
    let sum: f64 = weights.iter().sum();
    (sum, weights.iter().map(|weight| weight / sum).collect())
}

/// The law of `factor` times a length, if it is one that can be tilted.
pub(super) fn stretched(length: &Distribution, factor: f64) -> Option<Distribution> {
    let (law, shift) = match (length.atoms(), length.law()) {
        _ if factor == 1.0 => return Some(length.clone()),
        (Some(atoms), _) => {
            let law = Law::Discrete {
                values: atoms.iter().map(|atom| factor * atom.0).collect(),
                probabilities: atoms.iter().map(|atom| atom.1).collect(),
            };
            (law, 0.0)
        }
        _ if length.is_raised() => return None,
        (_, &Law::Exponential { mean }) => {
            let mean = factor * mean;
            (Law::Exponential { mean }, length.shift())
        }
        (_, &Law::Erlang { shape, mean }) => {
            let mean = factor * mean;
            (Law::Erlang { shape, mean }, length.shift())
        }
        _ => return None,
    };
    Distribution::new(law, factor * shift).ok()
}
