//! From the network's values to its simulations.

use switchlab_engine::Rate;
use switchlab_models::jsq::{Filling, Group, LongQueue, Network, Observed, Recording, Simulator};
use switchlab_scenario::Named;
use switchlab_scenario::model::unseen::{Draws, Exposure, Unseen, has_heavy_tail};
use switchlab_scenario::model::{
    Estimator, KeyError, Paths, Preparation, Quantity, RareMethod, Ratio, Sampler,
};

use super::metrics::Metric;
use super::spec::Spec;
use crate::recording::{cannot_simulate, times_wanted, xs_of};
use crate::traffic::spec::Intensity;

pub(super) struct Simulation(Network);

/// The modes of a node's source in which its queue counts.
#[derive(Clone, Copy)]
enum Modes {
    Off,
    On,
    Both,
}

impl Modes {
    /// `None` for a metric that is no tail of the queue.
    fn of(quantity: &Quantity) -> Option<Self> {
        match Metric::named(quantity.metric) {
            Metric::QueueTail => Some(Self::Both),
            Metric::QueueTailOn => Some(Self::On),
            Metric::QueueTailOff => Some(Self::Off),
            Metric::MeanQueue
            | Metric::MeanSojourn
            | Metric::SojournQuantile
            | Metric::MeanQueueAt
            | Metric::NodeOffToOn
            | Metric::NodeOnToOff => None,
        }
    }

    fn add_up(self, off: f64, on: f64) -> f64 {
        match self {
            Self::Off => off,
            Self::On => on,
            Self::Both => off + on,
        }
    }
}

impl Simulation {
    pub fn new(spec: &Spec) -> Result<Self, KeyError> {
        let service = spec.service.sampled().map_err(cannot_simulate)?;
        let rate = match spec.intensity {
            Intensity::Load(load) => load / service.mean(),
            Intensity::Rate(rate) => rate,
        };
        let groups = spec.groups.iter().map(|group| Group {
            nodes: group.nodes,
            off_to_on: group.off_to_on,
            on_to_off: group.on_to_off,
        });
        Ok(Self(Network {
            groups: groups.collect(),
            rate: Rate::new(rate).map_err(cannot_simulate)?,
            choices: spec.choices,
            distinct: spec.distinct,
            service,
        }))
    }

    pub fn samplers(&self, quantities: &[Quantity], paths: Paths) -> Vec<Sampler> {
        vec![self.filling(quantities), self.steady(quantities, paths)]
    }

    /// The queues as they fill from empty.
    fn filling(&self, quantities: &[Quantity]) -> Sampler {
        let times: Vec<f64> = xs_of(quantities, Metric::MeanQueueAt).collect();
        let filling = Filling {
            network: self.0.clone(),
            times: times.clone(),
        };
        Sampler::estimating(filling, quantities, |quantity| {
            let index = times.partition_point(|&time| time < quantity.x);
            let read = move |means: &Vec<f64>| Ratio::new(means[index], 1.0);
            (Metric::named(quantity.metric) == Metric::MeanQueueAt).then(|| Estimator::ratio(read))
        })
    }

    fn steady(&self, quantities: &[Quantity], paths: Paths) -> Sampler {
        let tails = quantities
            .iter()
            .filter(|quantity| Modes::of(quantity).is_some());
        let recording = Recording {
            queue_levels: tails.map(|quantity| quantity.x).collect(),
            sojourns: times_wanted(
                quantities,
                Metric::MeanSojourn,
                None,
                Metric::SojournQuantile,
            ),
        };
        let simulator = Simulator::new(self.0.clone(), recording, paths);
        let estimator = match simulator.has_controls() {
            true => controlled_estimator,
            false => estimator,
        };
        let sampler = Sampler::estimating(simulator, quantities, estimator);
        if !has_heavy_tail(&self.0.service) {
            return sampler;
        }
        let network = self.0.clone();
        sampler.allowing_for(move |quantity, value, exposure| {
            unseen(&network, quantity, value, exposure)
        })
    }

    pub fn rare_method(&self, quantity: &Quantity) -> Option<RareMethod> {
        Modes::of(quantity)?;
        LongQueue::new(self.0.clone(), Vec::new()).map(|_| RareMethod::Splitting)
    }

    pub fn rare_samplers(&self, quantities: &[Quantity], preparation: Preparation) -> Vec<Sampler> {
        let level_of = |quantity: &Quantity| quantity.x.ceil() as u32;
        let levels: Vec<u32> = quantities.iter().map(level_of).collect();
        let Some(model) = LongQueue::new(self.0.clone(), levels.clone()) else {
            return Vec::new();
        };
        // The sums are the looks, and then for each level those that reached it, off and on.
        let read = move |sums: &[f64], quantity: &Quantity| {
            let index = levels.iter().position(|&level| level == level_of(quantity));
            let place = 1 + 2 * index.unwrap_or(0);
            let modes = Modes::of(quantity).unwrap_or(Modes::Both);
            Ratio::new(modes.add_up(sums[place], sums[place + 1]), sums[0])
        };
        vec![Sampler::splitting(model, preparation, quantities, read)]
    }
}

fn estimator(quantity: &Quantity) -> Option<Estimator<Observed>> {
    let x = quantity.x;
    Some(match Metric::named(quantity.metric) {
        Metric::MeanQueue => {
            Estimator::ratio(|seen: &Observed| Ratio::new(seen.queue_sum, seen.looks))
        }
        Metric::QueueTail | Metric::QueueTailOn | Metric::QueueTailOff => {
            let modes = Modes::of(quantity)?;
            Estimator::ratio(move |seen: &Observed| {
                let [off, on] = &seen.queues;
                Ratio::new(modes.add_up(off.at_least(x), on.at_least(x)), seen.looks)
            })
        }
        Metric::MeanSojourn => {
            Estimator::ratio(|seen: &Observed| Ratio::new(seen.sojourns.sum, seen.sojourns.count))
        }
        Metric::SojournQuantile => {
            Estimator::quantile(|seen: &Observed| seen.sojourns.histogram.clone())
        }
        Metric::MeanQueueAt | Metric::NodeOffToOn | Metric::NodeOnToOff => return None,
    })
}

/// The same, with the controls if it is a mean.
fn controlled_estimator(quantity: &Quantity) -> Option<Estimator<Observed>> {
    let estimator = estimator(quantity)?;
    if ![Metric::MeanQueue, Metric::MeanSojourn].contains(&Metric::named(quantity.metric)) {
        return Some(estimator);
    }
    Some(estimator.controlled_by("the arrivals or services", |seen| seen.controls))
}

/// What a run may miss of heavy-tailed service times. Routing only lessens it.
fn unseen(network: &Network, quantity: &Quantity, value: f64, exposure: Exposure) -> Unseen {
    let load = network.peak_load();
    let services = Draws::from_iter([(
        network.packet_rate() * network.nodes() as f64,
        &network.service,
    )]);
    let missed = services.missed(exposure, load);
    let behind_long_packets = match Metric::named(quantity.metric) {
        Metric::MeanSojourn => Unseen::lacking(value - network.service.mean(), missed.of_square),
        Metric::MeanQueue => Unseen::lacking(
            value - network.packet_rate() * network.service.mean(),
            missed.of_square,
        ),
        // The others are shares of time or of packets, and may all be 1 while a queue is long.
        Metric::QueueTail
        | Metric::QueueTailOn
        | Metric::QueueTailOff
        | Metric::SojournQuantile
        | Metric::MeanQueueAt
        | Metric::NodeOffToOn
        | Metric::NodeOnToOff => Unseen::up_to(missed.of_mean * load / (1.0 - load)),
    };
    behind_long_packets + Unseen::either_way(value, missed.of_mean)
}
