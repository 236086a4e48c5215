//! A replication of the network with exponential service: steps of the uniformized chain, and a
//! look at every node after each few.

use switchlab_engine::continuous::{JumpChain, run_jumps};
use switchlab_engine::{Span, Stream, Work};

use super::controls::{Chances, Totals};
use super::network::Network;
use super::node::Node;
use super::observed::{Observed, Recording};
use super::uniformized::{MOST_IN_CACHE, Uniformized};

/// The steps of each node between two looks at the nodes. Weighted looks cost more.
const NODE_STEPS_PER_LOOK: usize = 3;
const NODE_STEPS_PER_WEIGHTED_LOOK: usize = 12;
/// However few the nodes, a look is shared by this many steps.
const LEAST_STEPS_PER_LOOK: usize = 16;
/// Steps between two looks at the deadline.
const STEPS_PER_DEADLINE_CHECK: u64 = 100_000;

/// The nominal nanoseconds of a step.
pub(super) fn step_cost(network: &Network, recording: &Recording) -> f64 {
    const BASE: f64 = 0.5;
    const PER_CHOICE: f64 = 1.5;
    const QUEUE_TAIL: f64 = 1.0;
    const CACHE_MISSES: f64 = 4.0;

    let mut cost = PER_CHOICE * f64::from(network.choices) + BASE;
    if !recording.queue_levels.is_empty() {
        cost += QUEUE_TAIL;
    }
    if network.nodes() > MOST_IN_CACHE {
        cost += CACHE_MISSES;
    }
    cost
}

pub(super) fn replicate(
    chain: &Uniformized,
    network: &Network,
    recording: &Recording,
    weights: &[f64],
    stream: &mut Stream,
    span: Span,
) -> (Work, Observed) {
    let node_steps = if weights.is_empty() {
        NODE_STEPS_PER_LOOK
    } else {
        NODE_STEPS_PER_WEIGHTED_LOOK
    };
    let steps_per_look = (node_steps * network.nodes()).max(LEAST_STEPS_PER_LOOK);
    let nodes = network.empty_nodes(stream);
    let mut state = State {
        chain,
        network,
        recording,
        weights,
        chances: Chances::new(network, chain.steps_per_time),
        totals: Totals::of(&nodes),
        nodes,
        drawn: Vec::new(),
        steps_per_look,
        packets: 0,
        observed: Observed::blank(recording),
    };
    let looks = run_jumps(&mut state, stream, span);
    let work = Work {
        steps: looks * steps_per_look as u64,
        packets: state.packets,
    };
    let mut observed = state.observed;
    // Little's law.
    observed.sojourns.sum = observed.queue_sum * steps_per_look as f64 / chain.steps_per_time;
    (work, observed)
}

struct State<'a> {
    chain: &'a Uniformized,
    network: &'a Network,
    recording: &'a Recording,
    /// For each node, how many it stands for; empty for one each.
    weights: &'a [f64],
    nodes: Vec<Node>,
    chances: Chances,
    /// At the latest look.
    totals: Totals,
    /// Room for [`Network::route`] to work in.
    drawn: Vec<usize>,
    steps_per_look: usize,
    packets: u64,
    observed: Observed,
}

impl State<'_> {
    /// Looks at the nodes of a thinned network. The steps do not say which node sent a packet, so
    /// each source counts with the packets that it is expected to send in `time`.
    fn look_weighted(&mut self, time: f64) {
        let rate = self.network.rate.get();
        for (&node, &weight) in self.nodes.iter().zip(self.weights) {
            self.observed.look_weighted(node, weight);
            self.observed.sojourns.count += weight * f64::from(node.is_on()) * rate * time;
        }
    }
}

impl JumpChain for State<'_> {
    /// Plays the steps up to the next look, and looks.
    fn jump(&mut self, stream: &mut Stream) -> f64 {
        let steps = self.chain.advance(
            self.network,
            &mut self.nodes,
            &mut self.drawn,
            self.steps_per_look,
            stream,
        );
        self.packets += steps.packets;
        let time = self.steps_per_look as f64 / self.chain.steps_per_time;
        if self.weights.is_empty() {
            let before = std::mem::replace(&mut self.totals, Totals::of(&self.nodes));
            let observed = &mut self.observed;
            observed.sojourns.count += steps.packets as f64;
            observed.look(&self.nodes, self.totals.packets, self.recording);
            (self.chances).add(&mut observed.controls, steps, before, self.totals);
        } else {
            self.look_weighted(time);
        }
        time
    }

    fn jumps_between_looks(&self) -> u64 {
        (STEPS_PER_DEADLINE_CHECK / self.steps_per_look as u64).max(1)
    }

    fn start_measuring(&mut self) {
        self.observed = Observed::blank(self.recording);
    }
}
