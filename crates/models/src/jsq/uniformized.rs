//! The network with exponential service, as a uniformized chain.
//!
//! Every step takes the same time and picks a node. One more draw says whether that node serves,
//! sends, changes its mode or does nothing. Steps that do nothing cost less than the branches that
//! they save.

use std::hint::select_unpredictable;

use rand::Rng;
use switchlab_engine::{Stream, below};

use super::actions::ActionTable;
use super::network::Network;
use super::node::Node;
use super::routing::{AnyChoices, OneChoice, Pick, Routing, TwoByOneDraw, TwoByTwoDraws};

/// With more steps than this for each real event, the event list is faster.
const MOST_STEPS_FOR_EVENT: f64 = 12.0;
/// More nodes than this do not fit in the cache.
pub(super) const MOST_IN_CACHE: usize = 100_000;
/// In a larger network, the steps whose nodes are fetched together.
const LOOK_AHEAD: usize = 256;

/// The steps of a network's chain.
#[derive(Clone, Debug)]
pub(super) struct Uniformized {
    pub steps_per_time: f64,
    actions: ActionTable,
}

/// What some steps did and met.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Steps {
    pub count: usize,
    /// The packets that arrived.
    pub packets: u64,
    /// The steps that picked a node with a packet, and one whose source was on.
    pub at_busy: u64,
    pub at_on: u64,
}

impl Uniformized {
    /// `None` unless service is exponential, and enough of the steps do something.
    pub fn new(network: &Network) -> Option<Self> {
        let node_rate = ActionTable::busiest_rate(network);
        let steps_per_time = node_rate * network.nodes() as f64;
        let is_faster = steps_per_time <= MOST_STEPS_FOR_EVENT * network.event_rate();
        (network.service.is_exponential() && is_faster).then(|| Self {
            steps_per_time,
            actions: ActionTable::new(network, node_rate),
        })
    }

    /// Plays `steps` steps. `drawn` is room to work in.
    #[inline]
    pub fn advance(
        &self,
        network: &Network,
        nodes: &mut [Node],
        drawn: &mut Vec<usize>,
        steps: usize,
        stream: &mut Stream,
    ) -> Steps {
        if nodes.len() <= MOST_IN_CACHE {
            return self.route_and_play(network, nodes, drawn, steps, stream);
        }
        let mut all = Steps::default();
        for done in (0..steps).step_by(LOOK_AHEAD) {
            self.warm_cache(nodes, stream.clone());
            let stretch = LOOK_AHEAD.min(steps - done);
            let played = self.route_and_play(network, nodes, drawn, stretch, stream);
            all.count += played.count;
            all.packets += played.packets;
            all.at_busy += played.at_busy;
            all.at_on += played.at_on;
        }
        all
    }

    /// Reads the nodes that the next draws will pick, so that their cache misses overlap.
    fn warm_cache(&self, nodes: &[Node], mut ahead: Stream) {
        let mut read = 0;
        // With two choices, a step takes two draws.
        for _ in 0..2 * LOOK_AHEAD {
            let index = below(&mut ahead, nodes.len());
            read ^= nodes[index].0 ^ self.actions.group_of(index);
        }
        std::hint::black_box(read);
    }

    /// Plays with the fastest form of the network's routing rule.
    fn route_and_play(
        &self,
        network: &Network,
        nodes: &mut [Node],
        drawn: &mut Vec<usize>,
        steps: usize,
        stream: &mut Stream,
    ) -> Steps {
        match network.choices {
            1 => self.play(OneChoice, nodes, steps, stream),
            2 if !network.distinct && nodes.len() <= TwoByOneDraw::MOST_NODES => {
                self.play(TwoByOneDraw, nodes, steps, stream)
            }
            2 if !network.distinct => self.play(TwoByTwoDraws, nodes, steps, stream),
            _ => self.play(AnyChoices { network, drawn }, nodes, steps, stream),
        }
    }

    #[inline(never)]
    fn play(
        &self,
        mut routing: impl Routing,
        nodes: &mut [Node],
        steps: usize,
        stream: &mut Stream,
    ) -> Steps {
        // Packets count in units of `Node::PACKET` throughout.
        let mut all_sent = 0;
        let mut at_busy = 0;
        let mut at_on = 0;
        // A local copy stays in registers.
        let mut local = stream.clone();
        for _ in 0..steps {
            // What is left of the draw after the node is uniform to 2^-40 or finer.
            let Pick { index, mut rest } = Pick::new(local.next_u64(), nodes.len());
            let rival = routing.draw_rival(&mut rest, nodes.len(), &mut local);
            let actions = self.actions.look_up(index, rest);
            let node = nodes[index];
            let action = actions.of(node);
            let sent = action.sent();
            let route = routing.route(index, action, rival, nodes, &mut local);
            let moved = select_unpredictable(route.is_taken, sent, 0);
            let changed = node.0 ^ action.mode_change();
            // An empty queue serves nothing.
            let served = changed.checked_sub(action.served()).unwrap_or(changed);
            // Both nodes are written, so that no address waits for the comparison.
            nodes[index].0 = served + sent - moved;
            nodes[route.node].0 += moved;
            all_sent += u64::from(sent);
            at_busy += u64::from(node.queue() > 0);
            at_on += node.mode() as u64;
        }
        *stream = local;
        Steps {
            count: steps,
            packets: all_sent / u64::from(Node::PACKET),
            at_busy,
            at_on,
        }
    }
}
