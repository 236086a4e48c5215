//! From the network's values to what theory says of it.

mod exact;
mod nodes;
mod power_tail;

use std::sync::OnceLock;

use nodes::{has_routing, mean_rate, on_share, peak_rate, unavoidable_load};
use power_tail::far_constant;
use switchlab_analytic::jsq::{self as theory, Tails};
use switchlab_analytic::small::JsqSolution;
use switchlab_analytic::{Probability, Rate};
use switchlab_scenario::model::{Claim, Outlook, ReferenceKind, Skip};

use super::metrics::Metric;
use super::references::Reference;
use super::spec::Spec;
use crate::curve::{self, Quantity};
use crate::grids::{QUANTILE_GRID, grid_to, whole_grid_to};
use crate::notes::no_solver;

type Curve<'a> = curve::Curve<'a, Metric>;

/// Where each mean field is judged, and its worst error there in
/// `scenarios/studies/mean-field-error.toml`.
const FEWEST_NODES: u32 = 20;
const MOST_CORRECTION_OF_PLAIN: f64 = 0.005;
const MOST_CORRECTION_OF_REFINED: f64 = 0.05;
const TOLERANCE: f64 = 0.01;

/// A tail's grid ends where it falls under this, or at the second.
const LEAST_TAIL_IN_GRID: f64 = 1e-3;
const MOST_IN_GRID: u32 = 1000;
const SERVICES_IN_GRID: f64 = 20.0;

pub(super) struct Theory {
    spec: Spec,
    /// Packets in a unit of time at one node, on average.
    rate: f64,
    /// The load that some nodes cannot avoid.
    load: f64,
    mean_field: OnceLock<Result<Tails, Skip>>,
    refined: OnceLock<Result<Tails, Skip>>,
    without_term: OnceLock<Result<Tails, Skip>>,
    explored: OnceLock<Result<JsqSolution, Skip>>,
}

impl Theory {
    pub fn new(spec: Spec) -> Self {
        Self {
            rate: mean_rate(&spec),
            load: unavoidable_load(&spec),
            spec,
            mean_field: OnceLock::new(),
            refined: OnceLock::new(),
            without_term: OnceLock::new(),
            explored: OnceLock::new(),
        }
    }

    pub fn claims(&self, reference: Reference, curve: Curve) -> Result<Vec<Claim>, Skip> {
        let has_routing = has_routing(&self.spec);
        match reference {
            Reference::Exact => Ok(self.exact(curve)?.into_iter().map(Claim::exact).collect()),
            Reference::HeavyTail if !has_routing => self.heavy_tail(curve),
            Reference::MeanField if has_routing => Ok(self.limits(
                self.mean_field_values(curve)?,
                curve,
                MOST_CORRECTION_OF_PLAIN,
            )),
            Reference::RefinedMeanField if has_routing => Ok(self.limits(
                self.values(self.refined()?, curve),
                curve,
                MOST_CORRECTION_OF_REFINED,
            )),
            Reference::HeavyTail | Reference::MeanField | Reference::RefinedMeanField => {
                Ok(Vec::new())
            }
        }
    }

    pub fn overload(&self) -> Option<String> {
        self.is_overloaded().then(|| {
            format!(
                "no steady state: some nodes cannot avoid a load of {:.4}, and it must be under 1",
                self.load
            )
        })
    }

    pub fn outlook(&self, Quantity { metric, x, .. }: Quantity<Metric>) -> Outlook {
        let is_idle = self.rate == 0.0;
        let has_infinite_means =
            self.spec.service.variance().is_infinite() && !has_routing(&self.spec);
        let is_always_on_for = |share: f64| {
            self.spec
                .groups
                .iter()
                .all(|group| on_share(group) == share)
        };
        let has_no_value = match metric {
            Metric::MeanQueue => self.is_overloaded() || has_infinite_means,
            Metric::MeanSojourn => self.is_overloaded() || has_infinite_means || is_idle,
            Metric::SojournQuantile => self.is_overloaded() || is_idle,
            Metric::QueueTail | Metric::QueueTailOn | Metric::QueueTailOff => self.is_overloaded(),
            Metric::MeanQueueAt | Metric::NodeOffToOn | Metric::NodeOnToOff => false,
        };
        let is_impossible = match metric {
            Metric::QueueTail => is_idle && x > 0.0,
            Metric::QueueTailOn => (is_idle && x > 0.0) || is_always_on_for(0.0),
            Metric::QueueTailOff => (is_idle && x > 0.0) || is_always_on_for(1.0),
            Metric::MeanQueueAt => is_idle || x == 0.0,
            Metric::MeanQueue
            | Metric::MeanSojourn
            | Metric::SojournQuantile
            | Metric::NodeOffToOn
            | Metric::NodeOnToOff => is_idle,
        };
        if has_no_value {
            Outlook::NoSteadyState
        } else if is_impossible {
            Outlook::Impossible
        } else {
            Outlook::Steady
        }
    }

    pub fn grid(&self, metric: Metric) -> Vec<f64> {
        match metric {
            Metric::QueueTail | Metric::QueueTailOn | Metric::QueueTailOff => {
                let Ok(tails) = self.mean_field() else {
                    return whole_grid_to(4.0);
                };
                let reach = (1..MOST_IN_GRID)
                    .find(|&level| tails.total(u64::from(level) + 1) < LEAST_TAIL_IN_GRID);
                whole_grid_to(reach.unwrap_or(MOST_IN_GRID).into())
            }
            Metric::SojournQuantile => QUANTILE_GRID.to_vec(),
            Metric::MeanQueueAt => grid_to(SERVICES_IN_GRID * self.spec.service.mean()),
            Metric::NodeOffToOn | Metric::NodeOnToOff => (1..=self.spec.nodes.min(MOST_IN_GRID))
                .map(f64::from)
                .collect(),
            Metric::MeanQueue | Metric::MeanSojourn => Vec::new(),
        }
    }

    fn is_overloaded(&self) -> bool {
        self.load >= 1.0 - 1e-12
    }

    /// The network with time in mean service times, as the solvers have it.
    fn network(&self) -> Result<theory::Network, Skip> {
        let spec = &self.spec;
        if !spec.service.is_exponential() {
            return Err(no_solver("service times that are not exponential"));
        }
        let scaled = |rate: f64| Rate::new(rate * spec.service.mean());
        let groups = spec.groups.iter().map(|group| {
            Ok(theory::Group {
                share: Probability::new(f64::from(group.nodes) / f64::from(spec.nodes))?,
                off_to_on: scaled(group.off_to_on.get())?,
                on_to_off: scaled(group.on_to_off.get())?,
            })
        });
        Ok(theory::Network {
            rate: scaled(peak_rate(spec))?,
            groups: groups.collect::<Result<_, Skip>>()?,
            choices: if has_routing(spec) { spec.choices } else { 1 },
            distinct: spec.distinct,
        })
    }

    /// Without routing, this is exact.
    fn mean_field(&self) -> Result<&Tails, Skip> {
        self.mean_field
            .get_or_init(|| Ok(self.network()?.mean_field()?))
            .as_ref()
            .map_err(Skip::clone)
    }

    fn refined(&self) -> Result<&Tails, Skip> {
        self.refined
            .get_or_init(|| Ok(self.network()?.refined_mean_field(self.spec.nodes.into())?))
            .as_ref()
            .map_err(Skip::clone)
    }

    /// The refined mean field at so many nodes that its term is gone. Measuring the term from here
    /// keeps a wrong value of either mean field from passing for a large term.
    fn without_term(&self) -> Result<&Tails, Skip> {
        let solve = || Ok(self.network()?.refined_mean_field(u64::MAX)?);
        self.without_term
            .get_or_init(solve)
            .as_ref()
            .map_err(Skip::clone)
    }

    fn value(&self, tails: &Tails, metric: Metric, x: f64) -> f64 {
        match metric {
            Metric::QueueTail => tails.total(x.ceil() as u64),
            Metric::QueueTailOn => tails.on(x.ceil() as u64),
            Metric::QueueTailOff => tails.off(x.ceil() as u64),
            Metric::MeanSojourn => tails.mean() / self.rate,
            // The error of a trajectory is taken to be that of the mean that it ends at.
            Metric::MeanQueue | Metric::MeanQueueAt => tails.mean(),
            Metric::SojournQuantile | Metric::NodeOffToOn | Metric::NodeOnToOff => f64::NAN,
        }
    }

    fn values(&self, tails: &Tails, curve: Curve) -> Vec<f64> {
        curve
            .xs
            .iter()
            .map(|&x| self.value(tails, curve.metric, x))
            .collect()
    }

    fn mean_field_values(&self, curve: Curve) -> Result<Vec<f64>, Skip> {
        if curve.metric != Metric::MeanQueueAt {
            return Ok(self.values(self.mean_field()?, curve));
        }
        let times: Vec<f64> = curve
            .xs
            .iter()
            .map(|time| time / self.spec.service.mean())
            .collect();
        Ok(self
            .network()?
            .trajectory(&times)?
            .iter()
            .map(Tails::mean)
            .collect())
    }

    /// Claims that are judged where the 1/N term is at most `most_correction` of the mean field.
    fn limits(&self, values: Vec<f64>, curve: Curve, most_correction: f64) -> Vec<Claim> {
        let claim = |(value, &x): (f64, &f64)| {
            let claim = Claim::new(ReferenceKind::Asymptotic, value, TOLERANCE);
            let (Ok(plain), Ok(refined)) = (self.without_term(), self.refined()) else {
                return claim.unjudged("its 1/N term cannot be computed here");
            };
            let is_small = |metric, x| {
                (self.value(refined, metric, x) - self.value(plain, metric, x)).abs()
                    <= most_correction * self.value(plain, metric, x)
            };
            // The term changes sign along the tail, so the level before must pass too.
            let holds = is_small(Metric::MeanQueue, 0.0)
                && is_small(curve.metric, x)
                && is_small(curve.metric, (x - 1.0).max(0.0));
            // Far out the mean field falls faster than any finite network.
            if holds && self.spec.nodes >= FEWEST_NODES && (value > 0.0 || x == 0.0) {
                claim
            } else {
                claim.unjudged("too few nodes for it to hold here")
            }
        };
        values.into_iter().zip(curve.xs).map(claim).collect()
    }

    fn heavy_tail(&self, curve: Curve) -> Result<Vec<Claim>, Skip> {
        let Some(beta) = self.spec.self_similar else {
            return Ok(Vec::new());
        };
        let network = self.network()?;
        let tail = theory::heavy_tail(
            network.rate,
            network.groups[0].off_to_on,
            network.groups[0].on_to_off,
            beta,
        )?;
        let constant = far_constant(&network, beta);
        // The theorem is for P(Q > k).
        let claim = |x: &f64| {
            let k = if x.ceil() > 1.0 {
                x.ceil() - 1.0
            } else {
                f64::NAN
            };
            let limit = constant
                .clone()
                .map(|limit| limit.map(|constant| constant * k.powf(1.0 / beta - 1.0)));
            Claim::in_limit(tail.tail(k), limit)
        };
        Ok(curve.xs.iter().map(claim).collect())
    }
}
