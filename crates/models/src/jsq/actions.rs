//! What a uniform draw does to a node in a step of the uniformized chain.
//!
//! From 0 up, the 2^64 draws stand for a service, a packet, a change of mode, and nothing, each in
//! proportion to its rate.

use std::sync::Arc;

use super::network::{Group, Network, SourceRates};
use super::node::Node;

/// The first ten bits of a draw nearly always decide its actions.
const SHORTCUTS: usize = 1024;
const SHORTCUT_SHIFT: u32 = u64::BITS - SHORTCUTS.ilog2();
/// Stands where they do not.
const NO_SHORTCUT: Actions = Actions(u8::MAX);

// The places in an `Action`. They are two apart, so that two actions interleave in `Actions`.
const CHANGE_BIT: u32 = 0;
const SEND_BIT: u32 = 2;
const SERVE_BIT: u32 = 4;

/// What a node does in a step, as amounts for its word, so that a step needs no branch.
#[derive(Clone, Copy)]
pub(super) struct Action(u32);

impl Action {
    /// [`Node::ON`] if the source changes its mode, or 0.
    #[inline(always)]
    pub fn mode_change(self) -> u32 {
        (self.0 >> CHANGE_BIT & 1) * Node::ON
    }

    /// [`Node::PACKET`] if the source sends, or 0.
    #[inline(always)]
    pub fn sent(self) -> u32 {
        (self.0 >> SEND_BIT & 1) * Node::PACKET
    }

    /// [`Node::PACKET`] if the queue serves, or 0.
    #[inline(always)]
    pub fn served(self) -> u32 {
        (self.0 >> SERVE_BIT & 1) * Node::PACKET
    }
}

/// The [`Action`] of a node whose source is off, and one bit higher of one whose source is on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Actions(u8);

impl Actions {
    #[inline(always)]
    pub fn of(self, node: Node) -> Action {
        Action(u32::from(self.0) >> node.mode())
    }
}

/// Where the draws for a source in one mode end, in units of 2^-64.
#[derive(Clone, Copy, Debug)]
struct SourceLimits {
    sends_below: u64,
    changes_below: u64,
}

#[derive(Clone, Debug)]
pub(super) struct ActionTable {
    /// A draw below this is a service.
    serves_below: u64,
    /// For each group, with its source off and on.
    sources: Vec<[SourceLimits; 2]>,
    /// The group of each node; empty if there is only one.
    groups: Arc<[u32]>,
    /// The actions of the draws that start with each ten bits.
    shortcuts: Box<[Actions; SHORTCUTS]>,
}

impl ActionTable {
    /// The highest rate of actions that any node can have.
    pub fn busiest_rate(network: &Network) -> f64 {
        let service = service_rate(network);
        network
            .groups
            .iter()
            .flat_map(|group| rates_by_mode(network, group))
            .map(|rates| service + rates.sending + rates.changing)
            .fold(0.0, f64::max)
    }

    /// For nodes that each take steps at `node_rate`, which is at least the busiest rate.
    pub fn new(network: &Network, node_rate: f64) -> Self {
        let service = service_rate(network);
        let limit = |rate: f64| (rate / node_rate * 2f64.powi(64)) as u64;
        let limits = |rates: SourceRates| SourceLimits {
            sends_below: limit(service + rates.sending),
            changes_below: limit(service + rates.sending + rates.changing),
        };
        let mut table = Self {
            serves_below: limit(service),
            sources: network
                .groups
                .iter()
                .map(|group| rates_by_mode(network, group).map(limits))
                .collect(),
            groups: network.group_of_nodes().into(),
            shortcuts: Box::new([NO_SHORTCUT; SHORTCUTS]),
        };
        table.fill_shortcuts();
        table
    }

    /// What `draw` does to the node of this index.
    #[inline(always)]
    pub fn look_up(&self, node: usize, draw: u64) -> Actions {
        let shortcut = self.shortcuts[(draw >> SHORTCUT_SHIFT) as usize];
        if shortcut == NO_SHORTCUT {
            self.work_out(self.group_of(node), draw)
        } else {
            shortcut
        }
    }

    #[inline(always)]
    pub fn group_of(&self, node: usize) -> u32 {
        self.groups.get(node).copied().unwrap_or(0)
    }

    #[inline(always)]
    fn work_out(&self, group: u32, draw: u64) -> Actions {
        let serves = draw < self.serves_below;
        let action = |limits: SourceLimits| {
            let sends = !serves & (draw < limits.sends_below);
            let changes = (draw >= limits.sends_below) & (draw < limits.changes_below);
            u8::from(changes) << CHANGE_BIT
                | u8::from(sends) << SEND_BIT
                | u8::from(serves) << SERVE_BIT
        };
        let [off, on] = self.sources[group as usize];
        Actions(action(off) | action(on) << 1)
    }

    /// With several groups there are none, so that the branch is foreseen.
    fn fill_shortcuts(&mut self) {
        let [[off, on]] = self.sources[..] else {
            return;
        };
        let limits = [
            self.serves_below,
            off.sends_below,
            off.changes_below,
            on.sends_below,
            on.changes_below,
        ];
        let undecided = limits.map(|limit| limit >> SHORTCUT_SHIFT);
        for start in 0..SHORTCUTS as u64 {
            if !undecided.contains(&start) {
                self.shortcuts[start as usize] = self.work_out(0, start << SHORTCUT_SHIFT);
            }
        }
    }
}

fn service_rate(network: &Network) -> f64 {
    1.0 / network.service.mean()
}

/// The rates of a source of `group` that is off, and on.
fn rates_by_mode(network: &Network, group: &Group) -> [SourceRates; 2] {
    let mut off = group.rates_when_off();
    let on = group.rates_when_on(network.rate);
    if on.changing == 0.0 {
        // The source is never off, so its rate of waking must not add steps.
        off.changing = 0.0;
    }
    [off, on]
}
