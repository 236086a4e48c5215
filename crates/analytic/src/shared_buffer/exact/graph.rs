//! The moves of a slot as a sparse graph, and one step of the chain through it.

use std::mem::take;
use std::ops::Range;

use foldhash::fast::FixedState;
use indexmap::{Equivalent, IndexSet};

use super::moves::list_moves;
use super::outputs::{Group, total};
use super::phase::{Phase, Rank, Stage};
use super::size::{self, MAX_MOVES, MAX_NODES};
use super::slot::{Slot, Sources};
use crate::Error;

/// A partial state. A set of nodes owns their groups, and a look-up only borrows them.
#[derive(PartialEq, Eq, Hash)]
struct Node<Groups> {
    phase: Phase,
    groups: Groups,
}

impl Equivalent<Node<Box<[Group]>>> for Node<&[Group]> {
    fn equivalent(&self, other: &Node<Box<[Group]>>) -> bool {
        self.phase == other.phase && *self.groups == *other.groups
    }
}

/// A sparse matrix by rows, with each row's probability of dropping a cell.
#[derive(Default)]
struct Moves {
    ends: Vec<u32>,
    targets: Vec<u32>,
    weights: Vec<f64>,
    drops: Vec<f64>,
}

impl Moves {
    fn row(&self, node: usize) -> Range<usize> {
        let start = if node == 0 { 0 } else { self.ends[node - 1] };
        start as usize..self.ends[node] as usize
    }

    fn push(&mut self, target: u32, weight: f64) {
        self.targets.push(target);
        self.weights.push(weight);
    }

    fn end_row(&mut self, dropped: f64) {
        self.ends.push(self.targets.len() as u32);
        self.drops.push(dropped);
    }

    /// Moves on the mass of each node in turn, and returns the expected number of dropped cells.
    fn spread(&self, nodes: impl Iterator<Item = usize>, mass: &mut [f64]) -> f64 {
        let mut dropped = 0.0;
        for node in nodes {
            let here = take(&mut mass[node]);
            if here > 0.0 {
                let row = self.row(node);
                for (&target, weight) in self.targets[row.clone()].iter().zip(&self.weights[row]) {
                    mass[target as usize] += here * weight;
                }
                dropped += here * self.drops[node];
            }
        }
        dropped
    }
}

/// The nodes are numbered by rank: the chain's states, the nodes that take Bernoulli arrivals, the
/// rest.
pub(super) struct Graph {
    pub pool: usize,
    /// The most that the occupancy changes in a slot.
    pub jump: usize,
    /// The occupancy of each state, ascending. State 0 is the empty switch.
    pub levels: Vec<usize>,
    /// The number of queues that are not empty, in each state.
    pub busy: Vec<usize>,
    /// For each state, the node at which its slot starts.
    entries: Vec<u32>,
    /// For each node that takes arrivals, the node that follows when they are over.
    exits: Vec<u32>,
    /// The end of the nodes that 0, 1, 2, ... arrivals can reach.
    reach: Vec<usize>,
    moves: Moves,
}

impl Graph {
    pub fn new(slot: &Slot) -> Result<Self, Error> {
        let found = Explored::new(slot)?;
        // `order` lists the found nodes by rank, and `numbers` is its inverse.
        let mut order: Vec<usize> = (0..found.ranks.len()).collect();
        order.sort_by_key(|&node| found.ranks[node]);
        let mut numbers = vec![0; order.len()];
        for (number, &node) in (0u32..).zip(&order) {
            numbers[node] = number;
        }
        let target = |at: usize| numbers[found.moves.targets[at] as usize];

        let mut graph = Self {
            pool: slot.pool,
            jump: slot.inputs(),
            levels: Vec::new(),
            busy: Vec::new(),
            entries: Vec::new(),
            exits: Vec::new(),
            reach: Vec::new(),
            moves: Moves::default(),
        };
        for &node in &order {
            let rank = found.ranks[node];
            // The first move of a state, and of a node that takes arrivals, is kept apart.
            let mut row = found.moves.row(node);
            match rank.stage {
                Stage::Stored => {
                    graph.levels.push(rank.progress as usize);
                    graph.busy.push(found.busy[node].into());
                    graph.entries.push(target(row.start));
                    row.start += 1;
                }
                Stage::Arriving => {
                    graph.exits.push(target(row.start));
                    row.start += 1;
                }
                Stage::Ending | Stage::Starting | Stage::Settling => {}
            }
            for at in row {
                graph.moves.push(target(at), found.moves.weights[at]);
            }
            graph.moves.end_row(found.moves.drops[node]);
        }

        if slot.sources == Sources::Bernoulli {
            let ranks: Vec<Rank> = order.iter().map(|&node| found.ranks[node]).collect();
            graph.reach = graph.reach_of_arrivals(&ranks);
        }
        Ok(graph)
    }

    /// The table `reach`, given the rank of each node.
    fn reach_of_arrivals(&self, ranks: &[Rank]) -> Vec<usize> {
        let cells_at = |&entry: &u32| ranks[entry as usize].progress;
        let fullest = self.entries.iter().map(cells_at).max().unwrap_or(0);
        let end = |arrivals: i32| {
            let last = Rank {
                stage: Stage::Arriving,
                progress: fullest + arrivals,
            };
            ranks.partition_point(|&rank| rank <= last)
        };
        (0..self.jump as i32).map(end).collect()
    }

    fn nodes(&self) -> usize {
        self.moves.ends.len()
    }

    /// Roughly the multiplications in a step.
    pub fn cost(&self) -> usize {
        let arriving = self
            .reach
            .iter()
            .map(|&end| end + self.moves.ends[end - 1] as usize);
        arriving.sum::<usize>() + self.nodes() + self.moves.targets.len()
    }

    /// The distribution of the pool's occupancy, given that of the states.
    pub fn occupancy(&self, distribution: &[f64]) -> Vec<f64> {
        let mut occupancy = vec![0.0; self.pool + 1];
        for (&level, p) in self.levels.iter().zip(distribution) {
            occupancy[level] += p;
        }
        occupancy
    }
}

/// The outcome of a slot.
pub(super) struct Step {
    /// The distribution of the states at its end.
    pub distribution: Vec<f64>,
    /// The expected number of cells dropped in it.
    pub dropped: f64,
}

/// Moves distributions through a graph, a slot at a time.
pub(super) struct Stepper<'a> {
    graph: &'a Graph,
    arrivals: &'a [f64],
    /// The mass at each node. It is 0 between steps.
    mass: Vec<f64>,
}

impl<'a> Stepper<'a> {
    /// `arrivals` is the distribution of the number of Bernoulli cells in a slot, and is empty for
    /// other traffic.
    pub fn new(graph: &'a Graph, arrivals: &'a [f64]) -> Self {
        Self {
            graph,
            arrivals,
            mass: vec![0.0; graph.nodes()],
        }
    }

    /// The slot that starts from the distribution `now`.
    pub fn step(&mut self, now: &[f64]) -> Step {
        let graph = self.graph;
        let states = graph.levels.len();
        // Horner's rule for Σ P(a cells) × now × Aᵃ, where A adds one cell. Taking the nodes from
        // the last moves each mass only once.
        let mut dropped = 0.0;
        for (&share, &end) in self.arrivals.iter().rev().zip(&graph.reach) {
            self.enter(share, now);
            dropped += graph.moves.spread((states..end).rev(), &mut self.mass);
        }
        self.enter(self.arrivals.first().copied().unwrap_or(1.0), now);
        for (node, &exit) in (states..).zip(&graph.exits) {
            self.mass[exit as usize] += take(&mut self.mass[node]);
        }
        // Taking the rest from the first carries each mass to the end of the slot.
        let rest = states + graph.exits.len()..graph.nodes();
        dropped += graph.moves.spread(rest, &mut self.mass);
        let distribution = self.mass[..states].to_vec();
        self.mass[..states].fill(0.0);
        Step {
            distribution,
            dropped,
        }
    }

    /// Starts the slot for `share` of the distribution `now`.
    fn enter(&mut self, share: f64, now: &[f64]) {
        for (&entry, p) in self.graph.entries.iter().zip(now) {
            self.mass[entry as usize] += share * p;
        }
    }
}

/// Every node that the empty switch leads to, in order of discovery.
#[derive(Default)]
struct Explored {
    moves: Moves,
    ranks: Vec<Rank>,
    /// The number of queues that are not empty.
    busy: Vec<u16>,
}

impl Explored {
    fn new(slot: &Slot) -> Result<Self, Error> {
        let empty = Group {
            count: slot.ports as u16,
            ..Group::default()
        };
        let mut nodes = IndexSet::<Node<Box<[Group]>>, FixedState>::default();
        nodes.insert(Node {
            phase: Phase::Stored,
            groups: Box::new([empty]),
        });
        let mut found = Self::default();
        let mut groups = Vec::new();
        let mut scratch = Vec::new();
        while let Some(node) = nodes.get_index(found.ranks.len()) {
            let phase = node.phase;
            node.groups[..].clone_into(&mut groups);
            let record = |phase: Phase, groups: &[Group], weight: f64| {
                let target = match nodes.get_index_of(&Node { phase, groups }) {
                    Some(known) => known,
                    None => {
                        nodes.insert(Node {
                            phase,
                            groups: groups.into(),
                        });
                        nodes.len() - 1
                    }
                };
                found.moves.push(target as u32, weight);
            };
            let dropped = list_moves(slot, phase, &groups, &mut scratch, record);
            found.moves.end_row(dropped);
            found.ranks.push(Rank::new(slot, phase, &groups));
            found
                .busy
                .push(total(&groups, |group| u16::from(group.queue > 0)) as u16);
            if nodes.len() > MAX_NODES || found.moves.targets.len() > MAX_MOVES {
                return Err(size::refusal(slot));
            }
        }
        Ok(found)
    }
}
