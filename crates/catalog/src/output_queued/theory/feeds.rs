//! An output's flows, as the solvers take them.

use switchlab_analytic::renewal::{Durations, Law};
use switchlab_analytic::single_server::Class;
use switchlab_analytic::{Lengths, Rate};
use switchlab_scenario::distribution::{DistributionSpec, LawSpec};
use switchlab_scenario::model::Skip;

use crate::notes::no_solver;
use crate::traffic::theory::Flow;

/// A flow is compared with this many groups before it, which keeps thousands of different inputs
/// cheap.
const GROUPS_SEARCHED: usize = 16;

/// The packets of one priority, or all, as one Poisson stream.
pub(super) fn class(flows: &[Flow], priority: Option<u8>) -> Result<Class, Skip> {
    let total = |of: fn(&DistributionSpec) -> f64| {
        flows
            .iter()
            .map(|flow| flow.rate_of(priority) * of(&flow.length()))
            .sum::<f64>()
    };
    let rate = total(|_| 1.0);
    let mean_of = |of| if rate > 0.0 { total(of) / rate } else { 1.0 };
    Ok(Class {
        rate: Rate::new(rate)?,
        mean: mean_of(DistributionSpec::mean),
        second_moment: mean_of(DistributionSpec::second_moment),
    })
}

/// A feed for each set of identical flows, which the solvers treat as one.
pub(super) fn grouped<T>(
    flows: &[Flow],
    feed: impl Fn(&Flow, u32) -> Result<T, Skip>,
) -> Result<Vec<T>, Skip> {
    let mut groups: Vec<(&Flow, u32)> = Vec::new();
    for flow in flows {
        let is_alike = |known: &Flow| {
            known.share == flow.share
                && known.input.source == flow.input.source
                && known.length() == flow.length()
        };
        match groups
            .iter_mut()
            .rev()
            .take(GROUPS_SEARCHED)
            .find(|(known, _)| is_alike(known))
        {
            Some((_, count)) => *count += 1,
            None => groups.push((flow, 1)),
        }
    }
    groups
        .into_iter()
        .map(|(flow, count)| feed(flow, count))
        .collect()
}

pub(super) fn lengths(whole: &DistributionSpec) -> Result<Lengths, Skip> {
    Ok(match whole.atoms() {
        Some(atoms) => Lengths::from_pmf(
            atoms
                .into_iter()
                .map(|(value, weight)| (value as u32, weight))
                .collect(),
        )?,
        None if matches!(whole.law, LawSpec::Mixture { .. }) => {
            return Err(no_solver(
                "a mixture with a geometric part, in slotted time",
            ));
        }
        None => Lengths::geometric(whole.mean(), whole.offset() as u32)?,
    })
}

pub(super) fn durations(distribution: &DistributionSpec) -> Result<Durations, Skip> {
    if distribution.is_padded() {
        let atoms = distribution
            .atoms()
            .ok_or_else(|| no_solver("the decay rate of padded frames"))?;
        let (values, probabilities) = atoms.into_iter().unzip();
        return Ok(Durations::new(
            Law::Discrete {
                values,
                probabilities,
            },
            0.0,
        )?);
    }
    let law = solvers_law(distribution.law.clone());
    Ok(Durations::new(law, distribution.offset())?)
}

fn solvers_law(law: LawSpec) -> Law {
    match law {
        LawSpec::Constant(value) => Law::Constant(value),
        LawSpec::Exponential { mean } => Law::Exponential { mean },
        LawSpec::Geometric { mean } => Law::Geometric { mean },
        LawSpec::Uniform { min, max } => Law::Uniform { min, max },
        LawSpec::Discrete {
            values,
            probabilities,
        } => Law::Discrete {
            values,
            probabilities,
        },
        LawSpec::Erlang { shape, mean } => Law::Erlang { shape, mean },
        LawSpec::Hyperexponential {
            means,
            probabilities,
        } => Law::Hyperexponential {
            means,
            probabilities,
        },
        LawSpec::Lognormal { mean, std_dev } => Law::Lognormal { mean, std_dev },
        LawSpec::Pareto { mean, shape } => Law::Pareto { mean, shape },
        LawSpec::Gamma { mean, shape } => Law::Gamma { mean, shape },
        LawSpec::Weibull { mean, shape } => Law::Weibull { mean, shape },
        LawSpec::Mixture {
            parts,
            probabilities,
        } => Law::Mixture {
            parts: parts
                .into_iter()
                .map(|part| (solvers_law(part.law), part.shift))
                .collect(),
            probabilities,
        },
        LawSpec::PhaseType { start, rates } => Law::PhaseType { start, rates },
    }
}
