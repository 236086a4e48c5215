//! The network with exponential service, as a uniformized chain.
//!
//! Every step takes the same time and picks a node. One more draw says whether that node serves,
//! sends, changes its mode or does nothing. Steps that do nothing cost less than the branches that
//! they save.

use std::hint::select_unpredictable;
use std::sync::Arc;

use rand::Rng;
use switchlab_engine::continuous::{JumpChain, run_jumps};
use switchlab_engine::{Span, Stream, Work, below};

use super::{Network, Node, Observed, Recording};

/// With more steps than this for each real event, the event list is faster.
const MOST_STEPS_FOR_EVENT: f64 = 12.0;

pub(super) const MOST_IN_CACHE: usize = 100_000;
/// Two of this many nodes leave 41 of 64 random bits.
const MOST_FOR_ONE_DRAW: usize = 2048;
const LOOK_AHEAD: usize = 256;

const SHORTCUTS: usize = 1024;
const SHORTCUT_SHIFT: u32 = 64 - SHORTCUTS.ilog2();
const NO_SHORTCUT: u8 = u8::MAX;

#[derive(Clone, Debug)]
pub(super) struct Plan {
    pub steps_per_time: f64,
    /// A draw below this is a service. All limits are in units of 2^-64.
    serves: u64,
    /// For each group, with its source off and on: the limits of a packet, and then of a change of
    /// mode.
    sources: Vec<[(u64, u64); 2]>,
    groups: Arc<[u32]>,
    /// The actions of the draws that start with each ten bits, where those decide them.
    shortcuts: Box<[u8; SHORTCUTS]>,
}

impl Plan {
    pub fn new(network: &Network) -> Option<Self> {
        let service = 1.0 / network.service.mean();
        let sending = network.rate.get();
        let rates = |group: &super::Group| {
            // A source that is always on is never off.
            let waking = if group.on_to_off.get() > 0.0 {
                group.off_to_on.get()
            } else {
                0.0
            };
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
            rates(group)
                .map(|(sends, changes)| (limit(service + sends), limit(service + sends + changes)))
        };
        let steps_per_time = busiest * network.nodes() as f64;
        (network.service.is_exponential()
            && steps_per_time <= MOST_STEPS_FOR_EVENT * network.event_rate())
        .then(|| {
            Self {
                steps_per_time,
                serves: limit(service),
                sources: network.groups.iter().map(limits).collect(),
                groups: network.group_of_nodes().into(),
                shortcuts: Box::new([NO_SHORTCUT; SHORTCUTS]),
            }
            .with_shortcuts()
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
        let steps_between_looks =
            (if weights.is_empty() { 3 } else { 12 } * network.nodes()).max(16);
        let nodes = network.empty_nodes(stream);
        let observed = Observed::blank(recording);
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
        (
            Work {
                steps,
                packets: chain.packets,
            },
            chain.observed,
        )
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
        if nodes.len() <= MOST_IN_CACHE {
            return self.route_and_play(network, nodes, drawn, steps, stream);
        }
        let stretch = |done| {
            self.warm_cache(nodes, stream.clone());
            self.route_and_play(network, nodes, drawn, LOOK_AHEAD.min(steps - done), stream)
        };
        (0..steps).step_by(LOOK_AHEAD).map(stretch).sum()
    }

    fn route_and_play(
        &self,
        network: &Network,
        nodes: &mut [Node],
        drawn: &mut Vec<usize>,
        steps: usize,
        stream: &mut Stream,
    ) -> u64 {
        let count = nodes.len();
        // A node and a coin from some bits, with the bits that are left.
        let pick = |bits: u64| {
            let product = u128::from(bits) * count as u128;
            (
                ((product >> 64) as usize, (product as u64 >> 63) as u32),
                (product as u64) << 1,
            )
        };
        let shorter =
            |source: usize, _, (other, coin): (usize, u32), nodes: &[Node], _: &mut Stream| {
                (other, nodes[other].queue() < nodes[source].queue() + coin)
            };
        match (network.choices, network.distinct) {
            (1, _) => self.play(
                nodes,
                steps,
                stream,
                |draw, _| ((), draw),
                |source, _, (), _, _| (source, false),
            ),
            (2, false) if count <= MOST_FOR_ONE_DRAW => {
                self.play(nodes, steps, stream, |draw, _| pick(draw), shorter)
            }
            (2, false) => self.play(
                nodes,
                steps,
                stream,
                |draw, stream| (pick(stream.next_u64()).0, draw),
                shorter,
            ),
            _ => self.play(
                nodes,
                steps,
                stream,
                |draw, _| ((), draw),
                |source, sends, (), nodes, stream| {
                    (
                        if sends {
                            network.route(source, nodes, drawn, stream)
                        } else {
                            source
                        },
                        true,
                    )
                },
            ),
        }
    }

    /// Reads the nodes that the next draws will pick, so that their cache misses overlap.
    fn warm_cache(&self, nodes: &[Node], mut ahead: Stream) {
        let indices =
            std::iter::repeat_with(|| below(&mut ahead, nodes.len())).take(2 * LOOK_AHEAD);
        std::hint::black_box(indices.fold(0, |sum, index| {
            sum ^ nodes[index].0 ^ self.groups.get(index).unwrap_or(&0)
        }));
    }

    /// `pick` takes what `route` needs from a draw. `route` gives another node, and whether the
    /// packet goes there.
    #[inline(never)]
    fn play<P>(
        &self,
        nodes: &mut [Node],
        steps: usize,
        stream: &mut Stream,
        pick: impl Fn(u64, &mut Stream) -> (P, u64),
        mut route: impl FnMut(usize, bool, P, &[Node], &mut Stream) -> (usize, bool),
    ) -> u64 {
        let mut packets = 0;
        let mut local = stream.clone();
        let shortcuts = &*self.shortcuts;
        for _ in 0..steps {
            // What is left of the product after the node is uniform to 2^-40 or finer.
            let product = u128::from(local.next_u64()) * nodes.len() as u128;
            let index = (product >> 64) as usize;
            let (picked, draw) = pick(product as u64, &mut local);
            let mut actions = shortcuts[(draw >> SHORTCUT_SHIFT) as usize];
            if actions == NO_SHORTCUT {
                actions = self.actions(
                    self.groups.get(index).map_or(0, |&group| group as usize),
                    draw,
                );
            }
            let node = nodes[index];
            let action = u32::from(actions) >> (node.0 & 1);
            let sent = action >> 1 & Node::PACKET;
            let (other, moves) = route(index, sent > 0, picked, nodes, &mut local);
            let moved = select_unpredictable(moves, sent, 0);
            let changed = node.0 ^ (action & 1);
            let served = changed
                .checked_sub(action >> 3 & Node::PACKET)
                .unwrap_or(changed);
            // Both nodes are written, so that no address waits for the comparison.
            nodes[index].0 = served + sent - moved;
            nodes[other].0 += moved;
            packets += u64::from(sent);
        }
        *stream = local;
        packets / u64::from(Node::PACKET)
    }

    /// What `draw` does to a node of `group`: two bits each, for a source that is off and on, for a
    /// change of mode, a packet, and a service.
    #[inline(always)]
    fn actions(&self, group: usize, draw: u64) -> u8 {
        let serves = draw < self.serves;
        let action = |(sends_below, changes_below): (u64, u64)| {
            let sends = !serves & (draw < sends_below);
            let changes = (draw >= sends_below) & (draw < changes_below);
            u8::from(changes) | u8::from(sends) << 2 | u8::from(serves) << 4
        };
        let [off, on] = self.sources[group];
        action(off) | action(on) << 1
    }

    /// With several groups there are none, so that the branch is foreseen.
    fn with_shortcuts(mut self) -> Self {
        let [[off, on]] = self.sources[..] else {
            return self;
        };
        let limits = [self.serves, off.0, off.1, on.0, on.1].map(|limit| limit >> SHORTCUT_SHIFT);
        for start in (0..SHORTCUTS as u64).filter(|start| !limits.contains(start)) {
            self.shortcuts[start as usize] = self.actions(0, start << SHORTCUT_SHIFT);
        }
        self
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
        let time = self.steps_between_looks as f64 / self.plan.steps_per_time;
        let seen = &mut self.observed;
        if self.weights.is_empty() {
            seen.sojourns.count += packets as f64;
            seen.look(&self.nodes, self.recording);
        }
        for (node, &weight) in self.nodes.iter().zip(self.weights) {
            seen.looks = seen.looks + weight;
            seen.queue_sum = seen.queue_sum + weight * f64::from(node.queue());
            seen.sojourns.count +=
                weight * f64::from(node.is_on()) * self.network.rate.get() * time;
            seen.queues[usize::from(node.is_on())].add(node.queue().into(), weight);
        }
        time
    }

    fn jumps_between_looks(&self) -> u64 {
        (100_000 / self.steps_between_looks as u64).max(1)
    }

    fn start_measuring(&mut self) {
        self.observed = Observed::blank(self.recording);
    }
}
