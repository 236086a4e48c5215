//! A long queue as a rare event.

use switchlab_engine::{Pace, RareEvent, Stream};

use super::network::Network;
use super::node::Node;
use super::uniformized::Uniformized;

/// The far tail of a [`Network`]'s queues, for splitting. Its first sum is the looks at nodes. Then
/// come, for each level, those that found at least that many packets with the source off, and on.
#[derive(Clone, Debug)]
pub struct LongQueue {
    network: Network,
    chain: Uniformized,
    levels: Vec<u32>,
    /// Steps of the chain in a step of the splitting.
    steps: usize,
}

/// The state of the network.
#[derive(Clone, Debug)]
pub struct Queues {
    nodes: Vec<Node>,
    /// Room for [`Network::route`] to work in.
    drawn: Vec<usize>,
}

impl LongQueue {
    /// Every step looks at every node, and copies are of them all.
    const MOST_NODES: usize = 2000;
    /// The most queues that count towards the closeness.
    const MOST_COMPARED: usize = 4;

    /// `None` unless the network is Markov, and small enough to copy often.
    pub fn new(network: Network, levels: Vec<u32>) -> Option<Self> {
        if network.nodes() > Self::MOST_NODES {
            return None;
        }
        Some(Self {
            chain: Uniformized::new(&network)?,
            // About half a step for each node, so that a queue seldom leaps over a level.
            steps: network.nodes().div_ceil(2).max(2),
            network,
            levels,
        })
    }

    /// The nominal nanoseconds of a step of the splitting.
    fn step_cost(&self) -> f64 {
        const BASE: f64 = 20.0;
        const PER_CHAIN_STEP: f64 = 6.0;
        const PER_NODE: f64 = 3.0;

        BASE + PER_CHAIN_STEP * self.steps as f64 + PER_NODE * self.network.nodes() as f64
    }

    /// The queues that must all be long for one to grow: those that a packet compares, unless it
    /// can draw its own again.
    fn compared(&self) -> usize {
        if self.network.distinct {
            (self.network.choices as usize)
                .min(self.network.nodes())
                .min(Self::MOST_COMPARED)
        } else {
            1
        }
    }
}

impl RareEvent for LongQueue {
    type State<'a> = Queues;

    fn pace(&self) -> Pace {
        let steps_per_time = self.chain.steps_per_time / self.steps as f64;
        Pace::events(self.network.memory(), steps_per_time, self.step_cost())
    }

    fn sums(&self) -> usize {
        1 + 2 * self.levels.len()
    }

    /// One queue at the highest level, and the others that are compared just below it.
    fn goal(&self) -> f64 {
        let highest = f64::from(self.levels.iter().copied().max().unwrap_or(0));
        highest + (self.compared() - 1) as f64 * (highest - 1.0).max(0.0)
    }

    fn start(&self, stream: &mut Stream) -> Queues {
        Queues {
            nodes: self.network.empty_nodes(stream),
            drawn: Vec::new(),
        }
    }

    fn copy(&self, original: &Queues, copy: &mut Queues) {
        copy.nodes.copy_from_slice(&original.nodes);
    }

    fn step(&self, state: &mut Queues, stream: &mut Stream, weight: f64, sums: &mut [f64]) {
        self.chain.advance(
            &self.network,
            &mut state.nodes,
            &mut state.drawn,
            self.steps,
            stream,
        );
        sums[0] += weight * state.nodes.len() as f64;
        let lowest = self.levels.iter().copied().min().unwrap_or(0);
        for node in state.nodes.iter().filter(|node| node.queue() >= lowest) {
            for (index, &level) in self.levels.iter().enumerate() {
                if node.queue() >= level {
                    sums[1 + 2 * index + node.mode()] += weight;
                }
            }
        }
    }

    /// The longest few queues, added up.
    fn closeness(&self, state: &Queues) -> f64 {
        let mut longest = [0; Self::MOST_COMPARED];
        let compared = self.compared();
        for node in &state.nodes {
            if node.queue() > longest[compared - 1] {
                longest[compared - 1] = node.queue();
                longest.sort_unstable_by(|a, b| b.cmp(a));
            }
        }
        longest.iter().sum::<u32>().into()
    }
}
