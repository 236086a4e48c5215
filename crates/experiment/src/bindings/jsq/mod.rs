//! The JSQ network.

mod declaration;
mod groups;
mod power_tail;
mod references;

use std::sync::OnceLock;

pub(crate) use declaration::model;
use switchlab_analytic::jsq::Tails;
use switchlab_engine::Rate;
use switchlab_models::Levels;
use switchlab_models::jsq::{Filling, LongQueue, Network, Observed, Recording, Simulator};

use super::{QUANTILE_GRID, grid_to, times_wanted};
use crate::model::{
    Claim, Curve, Draws, Exposure, KeyError, Keys, Outlook, Paths, Preparation, Quantity,
    RareMethod, Ratio, Sampler, Skip, System, Unseen, has_heavy_tail,
};

const MOST_NODES: u64 = 10_000_000;
const MOST_CHOICES: u64 = 100;

struct Jsq {
    network: Network,
    /// β, if the groups are self-similar.
    self_similar: Option<f64>,
    mean_field: OnceLock<Result<Tails, Skip>>,
    refined: OnceLock<Result<Tails, Skip>>,
    without_term: OnceLock<Result<Tails, Skip>>,
}

impl Jsq {
    fn read(keys: &Keys) -> Result<Self, KeyError> {
        let nodes = keys.get("model.nodes")?.count(1..=MOST_NODES)?;
        let distinct = keys.get("model.distinct")?.flag()?;
        let choices = keys.get("model.choices")?.count(
            1..=if distinct {
                nodes.min(MOST_CHOICES)
            } else {
                MOST_CHOICES
            },
        )? as u32;
        let service = keys.get("model.service")?.distribution()?;
        let (rate, (groups, self_similar)) = if keys.word("traffic.kind")? == "poisson" {
            let (name, field) = keys.one_of(&["traffic.load", "traffic.rate"])?;
            let rate = field.non_negative()?
                / if name == "traffic.load" {
                    service.mean()
                } else {
                    1.0
                };
            (
                Rate::new(rate).map_err(|error| field.error(error))?,
                (groups::poisson(nodes as u32), None),
            )
        } else {
            (
                keys.get("traffic.rate")?.rate()?,
                groups::read(keys, nodes as u32)?,
            )
        };
        let network = Network {
            groups,
            rate,
            choices,
            distinct,
            service,
        };
        Ok(Self {
            network,
            self_similar,
            mean_field: OnceLock::new(),
            refined: OnceLock::new(),
            without_term: OnceLock::new(),
        })
    }

    fn is_overloaded(&self) -> bool {
        self.network.peak_load() >= 1.0 - 1e-12
    }
}

fn read(seen: &Observed, quantity: &Quantity) -> Ratio {
    let [off, on] = &seen.queues;
    match quantity.metric {
        "queue_tail" => Ratio::new(
            off.at_least(quantity.x) + on.at_least(quantity.x),
            seen.looks,
        ),
        "queue_tail_on" => Ratio::new(on.at_least(quantity.x), seen.looks),
        "queue_tail_off" => Ratio::new(off.at_least(quantity.x), seen.looks),
        "mean_sojourn" => Ratio::new(seen.sojourns.sum, seen.sojourns.count),
        _ => Ratio::new(seen.queue_sum, seen.looks),
    }
}

/// What a run may miss of heavy-tailed service times. Routing only lessens it.
fn unseen(network: &Network, quantity: &Quantity, value: f64, exposure: Exposure) -> Unseen {
    let load = network.peak_load();
    let services = Draws::from_iter([(
        network.packet_rate() * network.nodes() as f64,
        &network.service,
    )]);
    let missed = services.missed(exposure, load);
    let behind_long_packets = match quantity.metric {
        "mean_sojourn" => Unseen::lacking(value - network.service.mean(), missed.of_square),
        "mean_queue" => Unseen::lacking(
            value - network.packet_rate() * network.service.mean(),
            missed.of_square,
        ),
        // The others are shares of time or of packets, and may all be 1 while a queue is long.
        _ => Unseen::up_to(missed.of_mean * load / (1.0 - load)),
    };
    behind_long_packets + Unseen::either_way(value, missed.of_mean)
}

impl System for Jsq {
    fn samplers(&self, quantities: &[Quantity], paths: Paths) -> Vec<Sampler> {
        let (transient, steady): (Vec<Quantity>, Vec<Quantity>) = quantities
            .iter()
            .partition(|quantity| quantity.metric == "mean_queue_at");
        let times: Vec<f64> = transient.iter().map(|quantity| quantity.x).collect();
        let filling = Filling {
            network: self.network.clone(),
            times: times.clone(),
        };
        let read_time = move |means: &Vec<f64>, quantity: &Quantity| {
            Ratio::new(means[times.partition_point(|&time| time < quantity.x)], 1.0)
        };
        let queue_levels: Levels = steady
            .iter()
            .filter(|quantity| quantity.metric.starts_with("queue_tail"))
            .map(|quantity| quantity.x)
            .collect();
        let simulator = Simulator::new(
            self.network.clone(),
            Recording {
                queue_levels,
                sojourns: times_wanted(&steady, "sojourn"),
            },
            paths,
        );
        let mut steady = Sampler::with_quantiles(simulator, &steady, read, |seen, _| {
            seen.sojourns.histogram.clone()
        });
        if has_heavy_tail(&self.network.service) {
            let network = self.network.clone();
            steady = steady.allowing_for(move |quantity, value, exposure| {
                unseen(&network, quantity, value, exposure)
            });
        }
        vec![Sampler::new(filling, &transient, read_time), steady]
    }

    fn rare_method(&self, quantity: &Quantity) -> Option<RareMethod> {
        let fits = quantity.metric.starts_with("queue_tail")
            && LongQueue::new(self.network.clone(), Vec::new()).is_some();
        fits.then_some(RareMethod::Splitting)
    }

    fn rare_samplers(&self, quantities: &[Quantity], preparation: Preparation) -> Vec<Sampler> {
        let levels: Vec<u32> = quantities
            .iter()
            .map(|quantity| quantity.x.ceil() as u32)
            .collect();
        let Some(model) = LongQueue::new(self.network.clone(), levels.clone()) else {
            return Vec::new();
        };
        let read = move |sums: &[f64], quantity: &Quantity| {
            let place = 1 + 2 * levels
                .iter()
                .position(|&level| level == quantity.x.ceil() as u32)
                .unwrap_or(0);
            let found = match quantity.metric {
                "queue_tail_off" => sums[place],
                "queue_tail_on" => sums[place + 1],
                _ => sums[place] + sums[place + 1],
            };
            Ratio::new(found, sums[0])
        };
        vec![Sampler::splitting(model, preparation, quantities, read)]
    }

    fn reference(&self, name: &str, curve: &Curve) -> Result<Vec<Claim>, Skip> {
        self.claims(name, curve)
    }

    fn grid(&self, metric: &str) -> Vec<f64> {
        match metric {
            "sojourn_quantile" => QUANTILE_GRID.to_vec(),
            "mean_queue_at" => grid_to(20.0 * self.network.service.mean(), false),
            "node_off_to_on" | "node_on_to_off" => (1..=self.network.nodes().min(1000) as u32)
                .map(f64::from)
                .collect(),
            _ => {
                let tails = self.mean_field().ok();
                let reach = (1..1000)
                    .find(|&level| tails.is_none_or(|tails| tails.total(level + 1) < 1e-3));
                grid_to(
                    if tails.is_some() {
                        reach.unwrap_or(1000) as f64
                    } else {
                        4.0
                    },
                    true,
                )
            }
        }
    }

    fn overload(&self) -> Option<String> {
        self.is_overloaded().then(|| {
            format!(
                "no steady state: some nodes cannot avoid a load of {:.4}, and it must be under 1",
                self.network.peak_load()
            )
        })
    }

    fn outlook(&self, quantity: &Quantity) -> Outlook {
        let network = &self.network;
        let metric = quantity.metric;
        let is_heavy = network.service.variance().is_infinite()
            && !network.has_routing()
            && metric.starts_with("mean_");
        let is_impossible = match metric {
            "mean_queue_at" if quantity.x == 0.0 => true,
            "queue_tail_off" if network.groups.iter().all(|group| group.on_share() == 1.0) => true,
            "queue_tail_on" if network.groups.iter().all(|group| group.on_share() == 0.0) => true,
            _ => {
                network.packet_rate() == 0.0
                    && (quantity.x > 0.0 || !metric.starts_with("queue_tail"))
            }
        };
        let is_of_nothing = metric.contains("sojourn") && network.packet_rate() == 0.0;
        if (self.is_overloaded() || is_heavy || is_of_nothing)
            && metric != "mean_queue_at"
            && !metric.starts_with("node_")
        {
            Outlook::NoSteadyState
        } else if is_impossible {
            Outlook::Impossible
        } else {
            Outlook::Steady
        }
    }
}
