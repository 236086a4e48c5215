//! The moves of a slot as a sparse graph, and one step of the chain through it.

use std::mem::take;
use std::ops::Range;

use foldhash::fast::FixedState;
use indexmap::{Equivalent, IndexSet};

use super::Error;
use super::outputs::Group;
use super::size::{self, MAX_MOVES, MAX_NODES};
use super::slot::{Phase, Slot};

#[derive(PartialEq, Eq, Hash)]
struct Node<Groups>(Phase, Groups);

impl Equivalent<Node<Box<[Group]>>> for Node<&[Group]> {
    fn equivalent(&self, other: &Node<Box<[Group]>>) -> bool {
        self.0 == other.0 && *self.1 == *other.1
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
        node.checked_sub(1)
            .map_or(0, |before| self.ends[before] as usize)..self.ends[node] as usize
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

/// The stage of a slot that a node belongs to, and its place within that stage.
type Rank = (u8, i32);

impl Graph {
    pub fn new(slot: &Slot) -> Result<Self, Error> {
        let (found, ranks, busy_at) = explore(slot)?;
        let mut order: Vec<usize> = (0..ranks.len()).collect();
        order.sort_by_key(|&node| ranks[node]);
        let mut numbers = vec![0; order.len()];
        for (number, &node) in (0u32..).zip(&order) {
            numbers[node] = number;
        }
        let mut levels = Vec::new();
        let mut entries = Vec::new();
        let mut exits = Vec::new();
        let mut moves = Moves::default();
        for &node in &order {
            let mut row = found
                .row(node)
                .map(|at| (numbers[found.targets[at] as usize], found.weights[at]));
            match ranks[node] {
                (0, level) => {
                    levels.push(level as usize);
                    entries.extend(row.next().map(|(target, _)| target));
                }
                (1, _) => exits.extend(row.next().map(|(target, _)| target)),
                _ => {}
            }
            for (target, weight) in row {
                moves.targets.push(target);
                moves.weights.push(weight);
            }
            moves.end_row(found.drops[node]);
        }
        let top = entries
            .iter()
            .map(|&entry| ranks[order[entry as usize]].1)
            .max()
            .unwrap_or(0);
        let reach = (0..slot.inputs() as i32)
            .take_while(|_| !exits.is_empty())
            .map(|cells| order.partition_point(|&node| ranks[node] <= (1, top + cells)))
            .collect();
        let busy = order[..levels.len()]
            .iter()
            .map(|&node| busy_at[node].into())
            .collect();
        Ok(Self {
            busy,
            pool: slot.pool,
            jump: slot.inputs(),
            levels,
            entries,
            exits,
            reach,
            moves,
        })
    }

    pub fn nodes(&self) -> usize {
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

    /// The distribution a slot after `now`, and the expected number of cells dropped in that slot.
    /// `arrivals` is the distribution of the number of Bernoulli cells. `mass` has a zero for each
    /// node, and is left so.
    pub fn step(&self, now: &[f64], arrivals: &[f64], mass: &mut [f64]) -> (Vec<f64>, f64) {
        let states = self.levels.len();
        let enter = |share: f64, mass: &mut [f64]| {
            for (&entry, p) in self.entries.iter().zip(now) {
                mass[entry as usize] += share * p;
            }
        };
        // Horner's rule for Σ P(a cells) × now × Aᵃ, where A adds one cell.
        let mut dropped = 0.0;
        for (&share, &end) in arrivals.iter().rev().zip(&self.reach) {
            enter(share, mass);
            dropped += self.moves.spread((states..end).rev(), mass);
        }
        enter(arrivals.first().copied().unwrap_or(1.0), mass);
        for (node, &exit) in (states..).zip(&self.exits) {
            mass[exit as usize] += take(&mut mass[node]);
        }
        dropped += self
            .moves
            .spread(states + self.exits.len()..self.nodes(), mass);
        (mass[..states].iter_mut().map(take).collect(), dropped)
    }
}

/// The moves and the rank of every node that the empty switch leads to, in order of discovery.
fn explore(slot: &Slot) -> Result<(Moves, Vec<Rank>, Vec<u16>), Error> {
    let mut nodes = IndexSet::<Node<Box<[Group]>>, FixedState>::default();
    nodes.insert(Node(
        Phase::Stored,
        Box::new([Group {
            count: slot.ports as u16,
            ..Group::default()
        }]),
    ));
    let mut moves = Moves::default();
    let mut ranks = Vec::new();
    let mut groups = Vec::new();
    let mut scratch = Vec::new();
    while let Some(Node(phase, held)) = nodes.get_index(ranks.len()) {
        let phase = *phase;
        held[..].clone_into(&mut groups);
        let dropped = slot.moves(phase, &groups, &mut scratch, |phase, next, weight| {
            let known = nodes.get_index_of(&Node(phase, next));
            let target = known.unwrap_or_else(|| nodes.insert_full(Node(phase, next.into())).0);
            moves.targets.push(target as u32);
            moves.weights.push(weight);
        });
        moves.end_row(dropped);
        ranks.push(slot.rank(phase, &groups));
        if nodes.len() > MAX_NODES || moves.targets.len() > MAX_MOVES {
            return Err(size::refusal(slot));
        }
    }
    let busy = |groups: &[Group]| {
        groups
            .iter()
            .filter(|group| group.queue > 0)
            .map(|group| group.count)
            .sum()
    };
    Ok((
        moves,
        ranks,
        nodes.iter().map(|Node(_, groups)| busy(groups)).collect(),
    ))
}
