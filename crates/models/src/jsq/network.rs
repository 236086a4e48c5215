//! The parameters of the network, and its routing rule.

use switchlab_engine::{Distribution, Probability, Rate, Stream, below};

use super::Node;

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
        let all = self.nodes() as f64;
        let mut nodes = 0.0;
        let mut on_nodes = 0.0;
        let mut peak = 0.0;
        for group in groups {
            (nodes, on_nodes) = (
                nodes + f64::from(group.nodes),
                on_nodes + f64::from(group.nodes) * group.on_share(),
            );
            let stays = (1..self.choices).map(|drawn| {
                if self.distinct {
                    (nodes - f64::from(drawn)).max(0.0) / (all - f64::from(drawn))
                } else {
                    nodes / all
                }
            });
            peak = f64::max(peak, on_nodes / nodes * stays.product::<f64>());
        }
        peak * self.rate.get() * self.service.mean()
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
        let mean = self.service.mean();
        let peak_work = self.rate.get() * self.service.mean();
        let covering = (self.service.second_moment() / mean).min(1000.0 * mean);
        let variance = |group: &Group| {
            let on = group.on_share();
            peak_work * on * covering
                + 2.0 * peak_work * peak_work * on * (1.0 - on) * group.mode_memory()
        };
        if !self.has_routing() {
            let of_group = |group: &Group| {
                2.0 * variance(group) / (1.0 - peak_work * group.on_share()).powi(2)
                    + group.mode_memory()
            };
            return covering + self.groups.iter().map(of_group).fold(0.0, f64::max);
        }
        let slowest = self
            .groups
            .iter()
            .map(Group::mode_memory)
            .fold(0.0, f64::max)
            .min(Self::SLOWEST_THAT_MATTERS * mean);
        let drift = 1.0 - self.peak_load();
        let pooled = self.mean_over_nodes(variance) / self.nodes() as f64;
        1.5 * covering / drift + 2.0 * pooled / (drift * drift) + slowest
    }

    /// Without routing, nodes are independent, and the slowest groups bring nearly all the
    /// variance. This is the network with fewer of the faster nodes, and for each node how many it
    /// stands for.
    pub(super) fn thinned(&self) -> Option<(Self, Vec<f64>)> {
        let slowest = self
            .groups
            .iter()
            .map(Group::mode_memory)
            .fold(self.service.mean(), f64::max);
        let kept = |group: &Group| {
            (f64::from(group.nodes) * group.mode_memory().max(self.service.mean()) / slowest).ceil()
                as u32
        };
        let weights = self.groups.iter().flat_map(|group| {
            std::iter::repeat_n(
                f64::from(group.nodes) / f64::from(kept(group)),
                kept(group) as usize,
            )
        });
        let thinned = Self {
            groups: self
                .groups
                .iter()
                .map(|group| Group {
                    nodes: kept(group),
                    ..*group
                })
                .collect(),
            ..self.clone()
        };
        (self.choices == 1 && 2 * thinned.nodes() <= self.nodes())
            .then(|| (thinned, weights.collect()))
    }

    /// Empty queues, with each source in its steady state.
    pub(super) fn empty_nodes(&self, stream: &mut Stream) -> Vec<Node> {
        let chances = self.groups.iter().flat_map(|group| {
            std::iter::repeat_n(Probability::clamped(group.on_share()), group.nodes as usize)
        });
        chances
            .map(|is_on| Node(is_on.happens(stream).into()))
            .collect()
    }

    /// The index of each node's group; empty if there is only one.
    pub(super) fn group_of_nodes(&self) -> Vec<u32> {
        let groups = (0..).zip(&self.groups).filter(|_| self.groups.len() > 1);
        groups
            .flat_map(|(index, group)| std::iter::repeat_n(index, group.nodes as usize))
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
                ties += 1;
                best = if below(stream, ties) == 0 {
                    other
                } else {
                    best
                };
            }
        }
        best
    }
}
