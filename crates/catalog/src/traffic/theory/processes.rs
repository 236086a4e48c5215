//! Sources and distributions, as the solvers take them.

use switchlab_analytic::matrix_analytic::{MarkovArrivals, PhaseType};
use switchlab_analytic::renewal::{Durations, Law};
use switchlab_analytic::slots::SlotArrivals;
use switchlab_analytic::{Lengths, Probability, Rate};
use switchlab_scenario::distribution::{DistributionSpec, LawSpec};
use switchlab_scenario::model::Skip;

use super::packet_rate;
use crate::notes::no_solver;
use crate::traffic::spec::{Input, Intensity, Modulation, Source};

pub(crate) fn is_poisson(source: &Source) -> bool {
    match source {
        Source::Poisson(_) => true,
        Source::Renewal { gap } => gap.is_exponential(),
        Source::Mmpp(Modulation { rates, .. }) => rates.iter().all(|&rate| rate == rates[0]),
        Source::Bernoulli(_)
        | Source::OnOff { .. }
        | Source::Saturated
        | Source::Periodic { .. } => false,
    }
}

/// The packets in a slot or time unit of a source that brings this much.
pub(super) fn rate_of(intensity: Intensity, input: &Input) -> f64 {
    match intensity {
        Intensity::Load(load) => load / input.length.mean(),
        Intensity::Rate(rate) => rate,
    }
}

/// The source of `input` in continuous time.
pub(crate) fn markov_arrivals(input: &Input) -> Result<MarkovArrivals, Skip> {
    match &input.source {
        &Source::Poisson(intensity) => Ok(MarkovArrivals::poisson(Rate::new(rate_of(
            intensity, input,
        ))?)),
        Source::Renewal { gap } => {
            let gaps = phase_type(gap)
                .ok_or_else(|| no_solver("this metric, unless gaps are of phase type"))?;
            Ok(MarkovArrivals::renewal(&gaps))
        }
        Source::Mmpp(modulation) => {
            let unscaled = modulated(modulation, 1.0)?;
            match modulation.intensity {
                Some(intensity) => {
                    modulated(modulation, rate_of(intensity, input) / unscaled.rate())
                }
                None => Ok(unscaled),
            }
        }
        Source::Bernoulli(_)
        | Source::OnOff { .. }
        | Source::Saturated
        | Source::Periodic { .. } => Err(no_solver("this kind of traffic in continuous time")),
    }
}

/// With its packet rates times `scale`.
fn modulated(modulation: &Modulation, scale: f64) -> Result<MarkovArrivals, Skip> {
    let checked = |rates: &[f64], scale: f64| {
        rates
            .iter()
            .map(|rate| Rate::new(scale * rate))
            .collect::<Result<Vec<_>, _>>()
    };
    let rows = modulation.transitions.iter().map(|row| checked(row, 1.0));
    let transitions: Vec<Vec<Rate>> = rows.collect::<Result<_, _>>()?;
    Ok(MarkovArrivals::modulated(
        &checked(&modulation.rates, scale)?,
        &transitions,
    )?)
}

pub(crate) fn phase_type(distribution: &DistributionSpec) -> Option<PhaseType> {
    PhaseType::of(&durations(distribution).ok()?)
}

pub(crate) fn durations(distribution: &DistributionSpec) -> Result<Durations, Skip> {
    if distribution.is_padded() {
        let atoms = distribution
            .atoms()
            .ok_or_else(|| no_solver("this metric, if frames of this law are padded"))?;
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

/// A distribution in slotted time.
pub(crate) fn lengths(whole: &DistributionSpec) -> Result<Lengths, Skip> {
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

/// The source of `input` in slotted time.
pub(crate) fn slot_arrivals(input: &Input) -> Result<SlotArrivals, Skip> {
    let rate = packet_rate(input);
    Ok(match &input.source {
        Source::Bernoulli(_) => SlotArrivals::Bernoulli(Probability::new(rate)?),
        Source::Saturated if rate == 1.0 => SlotArrivals::Bernoulli(Probability::new(rate)?),
        Source::Poisson(_) => SlotArrivals::Poisson(Rate::new(rate)?),
        Source::Renewal { gap } => SlotArrivals::Renewal(lengths(gap)?),
        &Source::Periodic {
            period,
            offset: None,
            burst: 1,
        } => SlotArrivals::Renewal(Lengths::constant(period as u32)?),
        &Source::OnOff { burst_length, .. } => SlotArrivals::OnOff {
            load: Probability::new(rate * input.length.mean())?,
            burst_length,
        },
        Source::Mmpp(_) => SlotArrivals::Modulated(markov_arrivals(input)?),
        Source::Saturated | Source::Periodic { .. } => {
            return Err(no_solver("this kind of traffic"));
        }
    })
}
