//! The moves of the network: a packet joins a queue or leaves it, or a source turns on or off.

use std::hash::{Hash, Hasher};

use super::{MOST_NODES, Network};
use crate::sparse::Chain;

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Node {
    pub packets: u16,
    pub is_on: bool,
}

/// The nodes of each group are sorted, since only their numbers in each state matter.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct State([Node; MOST_NODES]);

impl Hash for State {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        // One write is many times faster than one for each field.
        self.0
            .map(|node| node.packets << 1 | u16::from(node.is_on))
            .hash(hasher);
    }
}

/// The chain of a network.
pub(super) struct Jumps<'a> {
    pub network: &'a Network,
    /// The group of each node.
    pub groups: Vec<usize>,
}

impl Jumps<'_> {
    pub fn nodes<'s>(&self, state: &'s State) -> &'s [Node] {
        &state.0[..self.groups.len()]
    }

    /// The rate at which packets join each node.
    pub fn arrival_rates(&self, state: &State) -> [f64; MOST_NODES] {
        let nodes = self.nodes(state);
        let mut rates = [0.0; MOST_NODES];
        for (index, node) in nodes.iter().enumerate() {
            if index > 0 && nodes[index - 1] == *node {
                rates[index] = rates[index - 1];
                continue;
            }
            let others = || (nodes.iter().enumerate()).filter(|&(other, _)| other != index);
            let count = |is_meant: &dyn Fn(&Node) -> bool| {
                others().filter(|(_, other)| is_meant(other)).count() as f64
            };
            let rivals = Rivals {
                longer: count(&|other| other.packets > node.packets),
                tied: count(&|other| other.packets == node.packets),
            };
            let (stays, leaves_for_each_tie) = self.chances_among_ties(rivals);
            let on_and_longer = count(&|other| other.is_on && other.packets > node.packets);
            let on_and_tied = count(&|other| other.is_on && other.packets == node.packets);
            rates[index] = self.network.rate.get()
                * (f64::from(node.is_on) * stays
                    + on_and_tied * leaves_for_each_tie
                    + on_and_longer * self.chance_from_longer(rivals));
        }
        rates
    }

    /// The nodes that a packet draws from beside its own: all of them, or the others.
    fn pool(&self) -> f64 {
        self.groups.len() as f64 - f64::from(self.network.distinct)
    }

    /// For each k, the chance that a packet's draws give k of these `tied` nodes, and else only
    /// `longer` ones.
    fn draws(&self, tied: f64, longer: f64) -> Vec<f64> {
        let taken = |drawn: usize| f64::from(self.network.distinct) * drawn as f64;
        let mut chances = vec![1.0];
        for drawn in 0..self.network.choices as usize - 1 {
            let left = self.pool() - taken(drawn);
            chances.push(0.0);
            for ties in (0..=drawn).rev() {
                chances[ties + 1] += chances[ties] * (tied - taken(ties)).max(0.0) / left;
                chances[ties] *= (longer - taken(drawn - ties)).max(0.0) / left;
            }
        }
        chances
    }

    /// For a packet that arises at a node: the chance that it stays, and that it goes to one given
    /// node whose queue is as long. Each tied draw is as likely to win.
    fn chances_among_ties(&self, rivals: Rivals) -> (f64, f64) {
        let own = f64::from(!self.network.distinct);
        let tied = rivals.tied + own;
        let draws = (1..).zip(self.draws(tied, rivals.longer));
        let mut stays = 0.0;
        let mut goes = 0.0;
        for (contenders, chance) in draws {
            stays += chance / f64::from(contenders);
            goes += chance * f64::from(contenders - 1) / f64::from(contenders);
        }
        let to_each = if tied > 0.0 { goes / tied } else { 0.0 };
        (stays + own * to_each, to_each)
    }

    /// The chance that a packet which arises at a longer queue goes to the node with these
    /// `rivals`.
    fn chance_from_longer(&self, rivals: Rivals) -> f64 {
        let tied = rivals.tied + 1.0;
        let longer = rivals.longer - f64::from(self.network.distinct);
        self.draws(tied, longer).iter().skip(1).sum::<f64>() / tied
    }

    /// `state` with the node at `index` changed.
    fn with(&self, state: &State, index: usize, node: Node) -> State {
        let group = self.groups[index];
        let own = self.groups.partition_point(|&other| other < group)
            ..self.groups.partition_point(|&other| other <= group);
        let mut next = *state;
        next.0[index] = node;
        next.0[own].sort_unstable();
        next
    }
}

/// The other nodes whose queues are longer than that of one node, and as long.
#[derive(Clone, Copy)]
struct Rivals {
    longer: f64,
    tied: f64,
}

impl Chain for Jumps<'_> {
    type State = State;

    fn start(&self) -> State {
        let mut state = State([Node::default(); MOST_NODES]);
        for (node, &group) in state.0.iter_mut().zip(&self.groups) {
            let group = self.network.groups[group];
            node.is_on = group.off_to_on.get() >= group.on_to_off.get();
        }
        state
    }

    fn moves(&self, state: &State, mut add: impl FnMut(State, f64)) {
        let rates = self.arrival_rates(state);
        let nodes = self.nodes(state);
        let mut index = 0;
        while let Some(&node) = nodes.get(index) {
            let is_alike =
                |&other: &usize| nodes[other] == node && self.groups[other] == self.groups[index];
            let alike = (index..nodes.len()).take_while(is_alike).count();
            let mut change = |node, rate| add(self.with(state, index, node), alike as f64 * rate);
            let with_packets = |packets| Node { packets, ..node };
            change(with_packets(node.packets + 1), rates[index]);
            if node.packets > 0 {
                change(with_packets(node.packets - 1), 1.0);
            }
            let group = self.network.groups[self.groups[index]];
            let turning = if node.is_on {
                group.on_to_off
            } else {
                group.off_to_on
            };
            let is_on = !node.is_on;
            change(Node { is_on, ..node }, turning.get());
            index += alike;
        }
    }

    fn move_cost(&self) -> f64 {
        200.0 + (self.groups.len() * 20) as f64 + 3.0 * f64::from(self.network.choices).powi(2)
    }

    fn level(&self, state: &State) -> usize {
        state.0.iter().map(|node| usize::from(node.packets)).sum()
    }

    fn order(&self, state: &State) -> usize {
        self.level(state)
    }
}
