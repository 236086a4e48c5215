//! The network of Jacquet and Vvedenskaya, "ON/OFF Sources in an Interconnection Network": each
//! packet joins the shortest of a few queues, its own node's among them.

mod general;
mod long_queue;
mod markov;
mod network;

pub use general::Filling;
pub use long_queue::LongQueue;
pub use network::{Group, Network};
use switchlab_engine::{Clock, Pace, Path, Simulation, Span, Stream, Work};

use crate::{Exceedances, Levels, Paths, Times, TimesWanted};

/// What a run records beside means.
#[derive(Clone, Debug, Default)]
pub struct Recording {
    /// The levels of the queues' tail.
    pub queue_levels: Levels,
    /// What is wanted of sojourn times.
    pub sojourns: TimesWanted,
}

/// What one replication saw. Queues are looked at all together, at regular times.
#[derive(Clone, Debug, PartialEq)]
pub struct Observed {
    /// Looks at single nodes.
    pub looks: f64,
    /// The packets that they found, summed.
    pub queue_sum: f64,
    /// The looks by the packets that they found: with the source off, and on.
    pub queues: [Exceedances; 2],
    /// The packets' times in their nodes.
    pub sojourns: Times,
}

impl Observed {
    fn blank(recording: &Recording) -> Self {
        let queues = std::array::from_fn(|_| Exceedances::new(&recording.queue_levels));
        Self {
            looks: 0.0,
            queue_sum: 0.0,
            queues,
            sojourns: Times::new(&recording.sojourns, Clock::Events),
        }
    }

    /// Looks at every node.
    #[inline]
    fn look(&mut self, nodes: &[Node], recording: &Recording) {
        self.looks += nodes.len() as f64;
        self.queue_sum += nodes
            .iter()
            .map(|node| u64::from(node.queue()))
            .sum::<u64>() as f64;
        if !recording.queue_levels.is_empty() {
            nodes.iter().for_each(|node| {
                self.queues[usize::from(node.is_on())].add(node.queue().into(), 1.0)
            });
        }
    }
}

/// A node's queue length, with its source's mode in the lowest bit.
#[derive(Clone, Copy, Debug)]
struct Node(u32);

impl Node {
    const PACKET: u32 = 2;

    #[inline(always)]
    fn queue(self) -> u32 {
        self.0 >> 1
    }

    #[inline(always)]
    fn is_on(self) -> bool {
        self.0 & 1 == 1
    }
}

/// A [`Network`] ready to run.
#[derive(Clone, Debug)]
pub struct Simulator {
    network: Network,
    recording: Recording,
    markov: Option<markov::Plan>,
    /// For each node, how many it stands for; empty for one each.
    weights: Vec<f64>,
}

impl Simulator {
    /// Takes the Markov path where `paths` allows it and it fits.
    pub fn new(network: Network, recording: Recording, paths: Paths) -> Self {
        let markov = (paths == Paths::Auto && recording.sojourns.is_mean_alone())
            .then(|| markov::Plan::new(&network))
            .flatten();
        match markov
            .as_ref()
            .and_then(|_| network.thinned())
            .and_then(|(thinned, weights)| Some((markov::Plan::new(&thinned)?, thinned, weights)))
        {
            Some((plan, network, weights)) => Self {
                network,
                recording,
                markov: Some(plan),
                weights,
            },
            None => Self {
                network,
                recording,
                markov,
                weights: Vec::new(),
            },
        }
    }
}

impl Simulation for Simulator {
    type Observed = Observed;

    fn pace(&self) -> Pace {
        let network = &self.network;
        let looking = if self.recording.queue_levels.is_empty() {
            0.0
        } else {
            1.0
        };
        let misses = if network.nodes() > markov::MOST_IN_CACHE {
            4.0
        } else {
            0.0
        };
        let pace = match &self.markov {
            Some(plan) => Pace::events(
                network.memory(),
                plan.steps_per_time,
                1.5 * f64::from(network.choices) + 0.5 + looking + misses,
            )
            .on(Path::Markov),
            None => Pace::events(
                network.memory(),
                network.event_rate(),
                general::event_cost(network) + self.recording.sojourns.cost(),
            ),
        };
        // Groups differ, so only the nodes of the smallest surely see the same events.
        pace.with_queues(
            network
                .groups
                .iter()
                .map(|group| group.nodes as usize)
                .min()
                .unwrap_or(1),
        )
    }

    fn replicate(&self, mut streams: Vec<Stream>, span: Span) -> Vec<(Work, Observed)> {
        let replicate = |stream| match &self.markov {
            Some(plan) => {
                plan.replicate(&self.network, &self.recording, &self.weights, stream, span)
            }
            None => general::replicate(&self.network, &self.recording, stream, span),
        };
        streams.iter_mut().map(replicate).collect()
    }
}
