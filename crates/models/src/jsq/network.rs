//! The parameters of the network, and its routing rule.

use std::iter::repeat_n;

use switchlab_engine::{Distribution, Probability, Rate, Stream, below};

use super::node::Node;

/// Nodes whose sources change mode at the same rates.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Group {
    /// How many.
    pub nodes: u32,
    /// The paper's τ⁺.
    pub off_to_on: Rate,
    /// The paper's τ⁻; 0 for a Poisson source.
    pub on_to_off: Rate,
}

impl Group {
    /// The share of time in which a source is on.
    pub fn on_share(&self) -> f64 {
        self.off_to_on.get() / (self.off_to_on.get() + self.on_to_off.get())
    }

    /// The time over which a source remembers its mode; 0 if that never changes.
    fn mode_memory(&self) -> f64 {
        let up = self.off_to_on.get();
        let down = self.on_to_off.get();
        if up * down > 0.0 {
            1.0 / (up + down)
        } else {
            0.0
        }
    }

    #[inline]
    pub(super) fn rates_when_off(&self) -> SourceRates {
        SourceRates {
            sending: 0.0,
            changing: self.off_to_on.get(),
        }
    }

    #[inline]
    pub(super) fn rates_when_on(&self, packet_rate: Rate) -> SourceRates {
        SourceRates {
            sending: packet_rate.get(),
            changing: self.on_to_off.get(),
        }
    }
}

/// The rates at which a source in one mode sends packets, and changes that mode.
#[derive(Clone, Copy)]
pub(super) struct SourceRates {
    pub sending: f64,
    pub changing: f64,
}

/// A network that stands for a larger one.
pub(super) struct Thinned {
    pub network: Network,
    /// For each node, how many it stands for.
    pub weights: Vec<f64>,
}

/// Nodes that each have a source and a queue.
#[derive(Clone, Debug)]
pub struct Network {
    /// The nodes, in order.
    pub groups: Vec<Group>,
    /// The packet rate of a source that is on.
    pub rate: Rate,
    /// The queues that a packet compares, its own node's among them.
    pub choices: u32,
    /// Whether those are different nodes.
    pub distinct: bool,
    /// A packet's service time.
    pub service: Distribution,
}

impl Network {
    /// With routing, slower modes than this no longer lengthen the warm-up: they start in their
    /// steady state, and the queues follow them closely.
    const SLOWEST_THAT_MATTERS: f64 = 1000.0;
    /// The service that covers a random instant counts as at most this many mean services, since a
    /// heavy tail makes it infinite.
    const LONGEST_COVERING: f64 = 1000.0;
    /// With routing, the queues even out in this many covering services, over the spare capacity.
    const SERVICES_TO_EVEN_OUT: f64 = 1.5;

    /// The number of nodes.
    pub fn nodes(&self) -> usize {
        self.groups.iter().map(|group| group.nodes as usize).sum()
    }

    /// Whether packets can leave their node.
    pub fn has_routing(&self) -> bool {
        self.choices > 1 && self.nodes() > 1
    }

    /// Packets in a unit of time at one node, on average.
    pub fn packet_rate(&self) -> f64 {
        self.mean_over_nodes(|group| self.rate.get() * group.on_share())
    }

    fn mean_over_nodes(&self, of_group: impl Fn(&Group) -> f64) -> f64 {
        self.groups
            .iter()
            .map(|group| f64::from(group.nodes) * of_group(group))
            .sum::<f64>()
            / self.nodes() as f64
    }

    /// The highest load on any set of nodes, from the packets that can go nowhere else.
    pub fn peak_load(&self) -> f64 {
        let mut groups = self.groups.clone();
        groups.sort_by(|a, b| b.on_share().total_cmp(&a.on_share()));
        // The sets to try are those of the busiest groups.
        let mut nodes = 0.0;
        let mut on_nodes = 0.0;
        let mut peak = 0.0;
        for group in groups {
            nodes += f64::from(group.nodes);
            on_nodes += f64::from(group.nodes) * group.on_share();
            peak = f64::max(peak, on_nodes / nodes * self.chance_to_stay_among(nodes));
        }
        peak * self.rate.get() * self.service.mean()
    }

    /// The chance that a packet from a set of this many nodes draws all its choices in that set.
    fn chance_to_stay_among(&self, nodes: f64) -> f64 {
        let all = self.nodes() as f64;
        let next_stays = |drawn: u32| {
            if self.distinct {
                (nodes - f64::from(drawn)).max(0.0) / (all - f64::from(drawn))
            } else {
                nodes / all
            }
        };
        (1..self.choices).map(next_stays).product()
    }

    /// Arrivals, departures, changes of mode and looks in a unit of time.
    pub(super) fn event_rate(&self) -> f64 {
        let changes = self.mean_over_nodes(|group| 2.0 * group.on_share() * group.on_to_off.get());
        self.nodes() as f64 * (2.0 * self.packet_rate() + changes) + 1.0 / self.time_between_looks()
    }

    pub(super) fn time_between_looks(&self) -> f64 {
        self.service.mean()
    }

    /// The relaxation time of the slowest group, from its Brownian approximation.
    pub(super) fn memory(&self) -> f64 {
        if self.has_routing() {
            self.memory_with_routing()
        } else {
            self.memory_without_routing()
        }
    }

    /// Each queue relaxes by itself, in 2σ² / drift².
    fn memory_without_routing(&self) -> f64 {
        let of_group = |group: &Group| {
            let drift = 1.0 - self.load_when_on() * group.on_share();
            2.0 * self.work_variance(group) / drift.powi(2) + group.mode_memory()
        };
        self.covering_service() + self.groups.iter().map(of_group).fold(0.0, f64::max)
    }

    /// The queues even out, and relax as one pool.
    fn memory_with_routing(&self) -> f64 {
        let drift = 1.0 - self.peak_load();
        let evening_out = Self::SERVICES_TO_EVEN_OUT * self.covering_service() / drift;
        let pooled_variance =
            self.mean_over_nodes(|group| self.work_variance(group)) / self.nodes() as f64;
        let modes = self
            .slowest_mode_memory()
            .min(Self::SLOWEST_THAT_MATTERS * self.service.mean());
        evening_out + 2.0 * pooled_variance / (drift * drift) + modes
    }

    fn slowest_mode_memory(&self) -> f64 {
        self.groups
            .iter()
            .map(Group::mode_memory)
            .fold(0.0, f64::max)
    }

    /// The work that a source brings in a unit of time while it is on.
    fn load_when_on(&self) -> f64 {
        self.rate.get() * self.service.mean()
    }

    /// The mean length of the service that covers a random instant.
    fn covering_service(&self) -> f64 {
        let mean = self.service.mean();
        (self.service.second_moment() / mean).min(Self::LONGEST_COVERING * mean)
    }

    /// The variance σ² of the work that a source of `group` brings, for each unit of a long time.
    fn work_variance(&self, group: &Group) -> f64 {
        let load = self.load_when_on();
        let on = group.on_share();
        let of_packets = load * on * self.covering_service();
        let of_modes = 2.0 * load * load * on * (1.0 - on) * group.mode_memory();
        of_packets + of_modes
    }

    /// Without routing, nodes are independent, and the slowest groups bring nearly all the
    /// variance. This is the network with fewer of the faster nodes, if that saves at least half.
    pub(super) fn thinned(&self) -> Option<Thinned> {
        if self.choices != 1 {
            return None;
        }
        let service = self.service.mean();
        let slowest = self.slowest_mode_memory().max(service);
        let mut network = self.clone();
        let mut weights = Vec::new();
        for group in &mut network.groups {
            let all = f64::from(group.nodes);
            let kept = (all * group.mode_memory().max(service) / slowest).ceil() as u32;
            weights.extend(repeat_n(all / f64::from(kept), kept as usize));
            group.nodes = kept;
        }
        (2 * network.nodes() <= self.nodes()).then_some(Thinned { network, weights })
    }

    /// Empty queues, with each source in its steady state.
    pub(super) fn empty_nodes(&self, stream: &mut Stream) -> Vec<Node> {
        let mut nodes = Vec::with_capacity(self.nodes());
        for group in &self.groups {
            let is_on = Probability::clamped(group.on_share());
            for _ in 0..group.nodes {
                nodes.push(Node(u32::from(is_on.happens(stream)) * Node::ON));
            }
        }
        nodes
    }

    /// The index of each node's group; empty if there is only one.
    pub(super) fn group_of_nodes(&self) -> Vec<u32> {
        if self.groups.len() <= 1 {
            return Vec::new();
        }
        (0..)
            .zip(&self.groups)
            .flat_map(|(index, group)| repeat_n(index, group.nodes as usize))
            .collect()
    }

    /// The node that a packet from `source` joins. `drawn` is room to work in.
    #[inline]
    pub(super) fn route(
        &self,
        source: usize,
        nodes: &[Node],
        drawn: &mut Vec<usize>,
        stream: &mut Stream,
    ) -> usize {
        let mut best = source;
        let mut ties = 1;
        drawn.clear();
        drawn.push(source);
        while drawn.len() < self.choices as usize {
            let other = below(stream, nodes.len());
            if self.distinct && drawn.contains(&other) {
                continue;
            }
            drawn.push(other);
            if nodes[other].queue() < nodes[best].queue() {
                best = other;
                ties = 1;
            } else if nodes[other].queue() == nodes[best].queue() {
                // Each of the tied nodes ends up with the same chance.
                ties += 1;
                if below(stream, ties) == 0 {
                    best = other;
                }
            }
        }
        best
    }
}
