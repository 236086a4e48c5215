//! What theory says of the JSQ network.

use switchlab_analytic::jsq::{self as theory, Tails};
use switchlab_analytic::single_server::{Class, mg1_mean_wait};
use switchlab_analytic::{Probability, Rate};

use super::Jsq;
use super::power_tail::far_constant;
use crate::bindings::no_solver;
use crate::model::{Claim, Curve, ReferenceKind, Skip};
use crate::results::Limit;

/// Where each mean field is judged, and its worst error there in
/// `scenarios/studies/mean-field-error.toml`.
const FEWEST_NODES: usize = 20;
const MOST_CORRECTION_OF_PLAIN: f64 = 0.005;
const MOST_CORRECTION_OF_REFINED: f64 = 0.05;
const TOLERANCE: f64 = 0.01;

impl Jsq {
    /// The network with time in mean service times, as the theory has it.
    fn theory(&self) -> Result<theory::Network, Skip> {
        let network = &self.network;
        if !network.service.is_exponential() {
            return Err(no_solver("service times that are not exponential"));
        }
        let scaled = |rate: switchlab_engine::Rate| Rate::new(rate.get() * network.service.mean());
        let groups = network.groups.iter().map(|group| {
            let share = Probability::new(f64::from(group.nodes) / network.nodes() as f64)?;
            Ok(theory::Group {
                share,
                off_to_on: scaled(group.off_to_on)?,
                on_to_off: scaled(group.on_to_off)?,
            })
        });
        let choices = if network.has_routing() {
            network.choices
        } else {
            1
        };
        Ok(theory::Network {
            rate: scaled(network.rate)?,
            groups: groups.collect::<Result<_, Skip>>()?,
            choices,
            distinct: network.distinct,
        })
    }

    /// Without routing, this is exact.
    pub(super) fn mean_field(&self) -> Result<&Tails, Skip> {
        self.mean_field
            .get_or_init(|| Ok(self.theory()?.mean_field()?))
            .as_ref()
            .map_err(Skip::clone)
    }

    fn refined(&self) -> Result<&Tails, Skip> {
        self.refined
            .get_or_init(|| {
                Ok(self
                    .theory()?
                    .refined_mean_field(self.network.nodes() as u64)?)
            })
            .as_ref()
            .map_err(Skip::clone)
    }

    /// The refined mean field at so many nodes that its term is gone. Measuring the term from here
    /// keeps a wrong value of either mean field from passing for a large term.
    fn without_term(&self) -> Result<&Tails, Skip> {
        let solve = || Ok(self.theory()?.refined_mean_field(u64::MAX)?);
        self.without_term
            .get_or_init(solve)
            .as_ref()
            .map_err(Skip::clone)
    }

    fn value(&self, tails: &Tails, metric: &str, x: f64) -> f64 {
        match metric {
            "queue_tail" => tails.total(x.ceil() as u64),
            "queue_tail_on" => tails.on(x.ceil() as u64),
            "queue_tail_off" => tails.off(x.ceil() as u64),
            "mean_sojourn" => tails.mean() / self.network.packet_rate(),
            _ => tails.mean(),
        }
    }

    fn values(&self, tails: &Tails, curve: &Curve) -> Vec<f64> {
        curve
            .xs
            .iter()
            .map(|&x| self.value(tails, curve.metric, x))
            .collect()
    }

    fn trajectory(&self, curve: &Curve) -> Result<Vec<f64>, Skip> {
        let times: Vec<f64> = curve
            .xs
            .iter()
            .map(|time| time / self.network.service.mean())
            .collect();
        Ok(self
            .theory()?
            .trajectory(&times)?
            .iter()
            .map(Tails::mean)
            .collect())
    }

    pub(super) fn claims(&self, name: &str, curve: &Curve) -> Result<Vec<Claim>, Skip> {
        match (name, self.network.has_routing()) {
            ("exact", _) => Ok(self.exact(curve)?.into_iter().map(Claim::exact).collect()),
            ("heavy-tail", false) => self.heavy_tail(curve),
            ("mean-field", true) if curve.metric == "mean_queue_at" => {
                Ok(self.limits(self.trajectory(curve)?, curve, MOST_CORRECTION_OF_PLAIN))
            }
            ("mean-field", true) => Ok(self.limits(
                self.values(self.mean_field()?, curve),
                curve,
                MOST_CORRECTION_OF_PLAIN,
            )),
            ("refined-mean-field", true) => Ok(self.limits(
                self.values(self.refined()?, curve),
                curve,
                MOST_CORRECTION_OF_REFINED,
            )),
            _ => Ok(Vec::new()),
        }
    }

    /// Claims that are judged where the 1/N term is at most `most_correction` of the mean field.
    fn limits(&self, values: Vec<f64>, curve: &Curve, most_correction: f64) -> Vec<Claim> {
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
            let holds = is_small("mean_queue", 0.0)
                && is_small(curve.metric, x)
                && is_small(curve.metric, (x - 1.0).max(0.0));
            // Far out the mean field falls faster than any finite network.
            if holds && self.network.nodes() >= FEWEST_NODES && (value > 0.0 || x == 0.0) {
                claim
            } else {
                claim.unjudged("too few nodes for it to hold here")
            }
        };
        values.into_iter().zip(&curve.xs).map(claim).collect()
    }

    fn exact(&self, curve: &Curve) -> Result<Vec<f64>, Skip> {
        let network = &self.network;
        let is_poisson = network.groups.iter().all(|group| group.on_share() == 1.0);
        let rate = network.packet_rate();
        let service = &network.service;
        let of_node = |node: f64| {
            let mut last = 0.0;
            let group = network.groups.iter().find(|group| {
                last += f64::from(group.nodes);
                (1.0..=last).contains(&node)
            });
            group.map_or(f64::NAN, |group| {
                if curve.metric == "node_off_to_on" {
                    group.off_to_on.get()
                } else {
                    group.on_to_off.get()
                }
            })
        };
        Ok(match curve.metric {
            "node_off_to_on" | "node_on_to_off" => {
                curve.xs.iter().map(|&node| of_node(node)).collect()
            }
            "mean_sojourn" | "sojourn_quantile" if rate == 0.0 => Vec::new(),
            "mean_queue" if rate == 0.0 => vec![0.0],
            _ if network.has_routing() => Vec::new(),
            "mean_queue_at" => self.trajectory(curve)?,
            "mean_queue" | "mean_sojourn" if is_poisson => {
                let wait = mg1_mean_wait(Class {
                    rate: Rate::new(rate)?,
                    mean: service.mean(),
                    second_moment: service.second_moment(),
                })?;
                vec![
                    (wait + service.mean())
                        * if curve.metric == "mean_queue" {
                            rate
                        } else {
                            1.0
                        },
                ]
            }
            "sojourn_quantile" if is_poisson && service.is_exponential() => curve
                .xs
                .iter()
                .map(|level| -(-level).ln_1p() / (1.0 / service.mean() - rate))
                .collect(),
            "sojourn_quantile" => {
                return Err(no_solver(
                    "the sojourn's distribution, unless a node is M/M/1",
                ));
            }
            _ => self.values(self.mean_field()?, curve),
        })
    }

    fn heavy_tail(&self, curve: &Curve) -> Result<Vec<Claim>, Skip> {
        let Some(beta) = self.self_similar else {
            return Ok(Vec::new());
        };
        let network = self.theory()?;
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
            let limit = constant.clone().map(|limit| Limit {
                value: limit.value * k.powf(1.0 / beta - 1.0),
                ..limit
            });
            Claim::in_limit(tail.tail(k), limit)
        };
        Ok(curve.xs.iter().map(claim).collect())
    }
}
