//! The network in its steady state, on the fastest path that fits.

use switchlab_engine::{Pace, Path, Simulation, Span, Stream, Work};

use super::network::Network;
use super::observed::{Observed, Recording};
use super::uniformized::Uniformized;
use super::{general, markov};
use crate::Paths;

/// A [`Network`] ready to run.
#[derive(Clone, Debug)]
pub struct Simulator {
    network: Network,
    recording: Recording,
    markov: Option<Uniformized>,
    /// For each node, how many it stands for; empty for one each.
    weights: Vec<f64>,
}

impl Simulator {
    /// Takes the Markov path where `paths` allows it and it fits.
    pub fn new(network: Network, recording: Recording, paths: Paths) -> Self {
        let markov = match paths {
            Paths::Auto if recording.sojourns.is_mean_alone() => Uniformized::new(&network),
            Paths::Auto | Paths::General => None,
        };
        if markov.is_some()
            && let Some(thinned) = network.thinned()
            && let Some(thinned_chain) = Uniformized::new(&thinned.network)
        {
            return Self {
                network: thinned.network,
                recording,
                markov: Some(thinned_chain),
                weights: thinned.weights,
            };
        }
        Self {
            network,
            recording,
            markov,
            weights: Vec::new(),
        }
    }

    /// Whether it observes controls.
    pub fn has_controls(&self) -> bool {
        self.markov.is_some() && self.weights.is_empty()
    }
}

impl Simulation for Simulator {
    type Observed = Observed;

    fn pace(&self) -> Pace {
        let network = &self.network;
        let pace = match &self.markov {
            Some(chain) => {
                let cost = markov::step_cost(network, &self.recording);
                Pace::events(network.memory(), chain.steps_per_time, cost).on(Path::Markov)
            }
            None => {
                let cost = general::event_cost(network) + self.recording.sojourns.cost();
                Pace::events(network.memory(), network.event_rate(), cost)
            }
        };
        // Groups differ, so only the nodes of the smallest surely see the same events.
        let smallest_group = network.groups.iter().map(|group| group.nodes).min();
        pace.with_queues(smallest_group.unwrap_or(1) as usize)
    }

    fn replicate(&self, mut streams: Vec<Stream>, span: Span) -> Vec<(Work, Observed)> {
        let Self {
            network,
            recording,
            weights,
            ..
        } = self;
        let replicate = |stream| match &self.markov {
            Some(chain) => markov::replicate(chain, network, recording, weights, stream, span),
            None => general::replicate(network, recording, stream, span),
        };
        streams.iter_mut().map(replicate).collect()
    }
}
