//! The network with exponential service, as a uniformized chain.
//!
//! Every step takes the same time and picks a node. One more draw says whether that node serves, sends,
//! changes its mode or does nothing. Steps that do nothing cost less than the branches that they save.

use std::hint::select_unpredictable;
use std::sync::Arc;

use rand::Rng;
use switchlab_engine::continuous::{JumpChain, run_jumps};
use switchlab_engine::{Span, Stream, Work, below};

use super::{Network, Node, Observed, Recording};

/// With more steps than this for each real event, the event list is faster.
const MOST_STEPS_FOR_EVENT: f64 = 12.0;

pub(super) const MOST_IN_CACHE: usize = 100_000;
const LOOK_AHEAD: usize = 256;

#[derive(Clone, Debug)]
pub(super) struct Plan {
    pub steps_per_time: f64,
    /// A draw below this is a service. All limits are in units of 2^-64.
    serves: u64,
    /// For each group, with its source off and on: the limits of a packet, and then of a change of mode.
    sources: Vec<[(u64, u64); 2]>,
    groups: Arc<[u32]>,
}

impl Plan {
    pub fn new(network: &Network) -> Option<Self> {
        let (service, sending) = (1.0 / network.service.mean(), network.rate.get());
        let rates = |group: &super::Group| {
            // A source that is always on is never off.
            let waking = if group.on_to_off.get() > 0.0 { group.off_to_on.get() } else { 0.0 };
            [(0.0, waking), (sending, group.on_to_off.get())]
        };
        let busiest = network
            .groups
            .iter()
            .flat_map(rates)
            .map(|(sends, changes)| service + sends + changes)
            .fold(0.0, f64::max);
        let limit = |rate: f64| (rate / busiest * 2f64.powi(64)) as u64;
        let limits = |group| {
            rates(group).map(|(sends, changes)| (limit(service + sends), limit(service + sends + changes)))
        };
        let steps_per_time = busiest * network.nodes() as f64;
        (network.service.is_exponential() && steps_per_time <= MOST_STEPS_FOR_EVENT * network.event_rate())
            .then(|| Self {
                steps_per_time,
                serves: limit(service),
                sources: network.groups.iter().map(limits).collect(),
                groups: network.group_of_nodes().into(),
            })
    }

    pub fn replicate(
        &self,
        network: &Network,
        recording: &Recording,
        weights: &[f64],
        stream: &mut Stream,
        span: Span,
    ) -> (Work, Observed) {
        // A look comes after a few steps of each node.
        let steps_between_looks = (if weights.is_empty() { 3 } else { 12 } * network.nodes()).max(16);
        let (nodes, observed) = (network.empty_nodes(stream), Observed::blank(network, recording));
        let mut chain = Chain {
            plan: self,
            weights,
            network,
            recording,
            nodes,
            drawn: Vec::new(),
            steps_between_looks,
            packets: 0,
            observed,
        };
        let steps = run_jumps(&mut chain, stream, span) * steps_between_looks as u64;
        // Little's law.
        chain.observed.sojourns.sum =
            chain.observed.queue_sum * steps_between_looks as f64 / self.steps_per_time;
        (Work { steps, packets: chain.packets }, chain.observed)
    }

    /// Plays `steps` steps and returns the packets that arrived.
    #[inline]
    pub fn advance(
        &self,
        network: &Network,
        nodes: &mut [Node],
        drawn: &mut Vec<usize>,
        steps: usize,
        stream: &mut Stream,
    ) -> u64 {
        let count = nodes.len();
        match (network.choices, network.distinct) {
            (1, _) => self.play(nodes, steps, stream, |source, _, _, _| source),
            (2, false) => self.play(nodes, steps, stream, |source, _, nodes, stream| {
                let product = u128::from(stream.next_u64()) * count as u128;
                let (other, coin) = ((product >> 64) as usize, (product as u64 >> 63) as u32);
                select_unpredictable(nodes[other].queue() < nodes[source].queue() + coin, other, source)
            }),
            _ => self.play(nodes, steps, stream, |source, sends, nodes, stream| {
                if sends { network.route(source, nodes, drawn, stream) } else { source }
            }),
        }
    }

    /// Reads the nodes that the next draws will pick, so that their cache misses overlap.
    fn warm_cache(&self, nodes: &[Node], mut ahead: Stream) {
        let indices = std::iter::repeat_with(|| below(&mut ahead, nodes.len())).take(2 * LOOK_AHEAD);
        std::hint::black_box(
            indices.fold(0, |sum, index| sum ^ nodes[index].0 ^ self.groups.get(index).unwrap_or(&0)),
        );
    }

    #[inline(always)]
    fn play(
        &self,
        nodes: &mut [Node],
        steps: usize,
        stream: &mut Stream,
        mut route: impl FnMut(usize, bool, &[Node], &mut Stream) -> usize,
    ) -> u64 {
        let (mut packets, mut local) = (0, stream.clone());
        for step in 0..steps {
            if step % LOOK_AHEAD == 0 && nodes.len() > MOST_IN_CACHE {
                self.warm_cache(nodes, local.clone());
            }
            // What is left of the product after the node is uniform to 2^-40 or finer.
            let product = u128::from(local.next_u64()) * nodes.len() as u128;
            let (index, draw) = ((product >> 64) as usize, product as u64);
            let node = nodes[index];
            let (sends_below, changes_below) = self.sources
                [self.groups.get(index).map_or(0, |&group| group as usize)][usize::from(node.is_on())];
            let serves = draw < self.serves;
            let (sends, changes) =
                (!serves & (draw < sends_below), (draw >= sends_below) & (draw < changes_below));
            let target = route(index, sends, nodes, &mut local);
            nodes[index].0 =
                (node.0 ^ u32::from(changes)) - Node::PACKET * u32::from(serves & (node.queue() > 0));
            nodes[target].0 += Node::PACKET * u32::from(sends);
            packets += u64::from(sends);
        }
        *stream = local;
        packets
    }
}

struct Chain<'a> {
    plan: &'a Plan,
    network: &'a Network,
    recording: &'a Recording,
    /// For each node, how many it stands for; empty for one each.
    weights: &'a [f64],
    nodes: Vec<Node>,
    drawn: Vec<usize>,
    steps_between_looks: usize,
    packets: u64,
    observed: Observed,
}

impl JumpChain for Chain<'_> {
    fn jump(&mut self, stream: &mut Stream) -> f64 {
        let packets = self.plan.advance(
            self.network,
            &mut self.nodes,
            &mut self.drawn,
            self.steps_between_looks,
            stream,
        );
        self.packets += packets;
        let (time, seen) = (self.steps_between_looks as f64 / self.plan.steps_per_time, &mut self.observed);
        if self.weights.is_empty() {
            seen.sojourns.count += packets as f64;
            seen.look(&self.nodes, self.recording);
        }
        for (node, &weight) in self.nodes.iter().zip(self.weights) {
            (seen.looks, seen.queue_sum) =
                (seen.looks + weight, seen.queue_sum + weight * f64::from(node.queue()));
            seen.sojourns.count += weight * f64::from(node.is_on()) * self.network.rate.get() * time;
            seen.queues[usize::from(node.is_on())].add(node.queue().into(), weight);
        }
        time
    }

    fn jumps_between_looks(&self) -> u64 {
        (100_000 / self.steps_between_looks as u64).max(1)
    }

    fn start_measuring(&mut self) {
        self.observed = Observed::blank(self.network, self.recording);
    }
}
