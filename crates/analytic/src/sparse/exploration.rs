//! The states of a chain that have been found so far, and the moves between them.

use std::collections::VecDeque;

use foldhash::fast::FixedState;
use indexmap::IndexSet;

use super::{Chain, MOST_LEVELS};
use crate::Error;
use crate::numerics::Budget;

/// The visits that a recurrent state starts with, if the estimate of them has underflowed.
const LEAST_GUESS: f64 = 1e-290;

/// A move between states, by their numbers. The chances of the moves from a state sum to 1.
#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub from: u32,
    pub to: u32,
    pub chance: f64,
}

/// What is known of a state without its model.
#[derive(Clone, Copy)]
pub(super) struct Node {
    pub level: usize,
    pub order: usize,
    /// Its edges follow each other from here.
    first_edge: usize,
    /// The sum of the rates of its moves; `None` at the frontier, whose moves are not known. From
    /// there the chain is taken to start again.
    pub rate: Option<f64>,
}

/// The start is state 0.
pub(super) struct Graph {
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
}

pub(super) struct Frontier {
    pub states: usize,
    /// Its share of all visits.
    pub mass: f64,
}

pub(super) struct Explored<'a, C: Chain> {
    chain: &'a C,
    states: IndexSet<C::State, FixedState>,
    graph: Graph,
    /// For each state, an estimate of its share of all visits.
    visits: Vec<f64>,
}

impl<'a, C: Chain> Explored<'a, C> {
    pub fn new(chain: &'a C) -> Self {
        let mut explored = Self {
            chain,
            states: IndexSet::default(),
            graph: Graph {
                nodes: Vec::new(),
                edges: Vec::new(),
            },
            visits: Vec::new(),
        };
        let start = explored.number_of(chain.start());
        explored.visits[start] = 1.0;
        explored
    }

    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// The nominal nanoseconds for a move, from finding it to the end of a usual iteration.
    pub fn cost_of_move(&self) -> f64 {
        const ITERATION_COST: f64 = 700.0;
        self.chain.move_cost() + ITERATION_COST
    }

    pub fn visits_mut(&mut self) -> &mut [f64] {
        &mut self.visits
    }

    pub fn frontier(&self) -> Frontier {
        Frontier {
            states: self.at_frontier().count(),
            mass: self.at_frontier().map(|state| self.visits[state]).sum(),
        }
    }

    /// Follows the visits beyond the frontier for as long as a state has `least_mass`. It may fill
    /// this `share` of the room for moves.
    pub fn grow(&mut self, least_mass: f64, share: f64, budget: &mut Budget) -> Result<(), Error> {
        let mut open: VecDeque<usize> = self.at_frontier().collect();
        let mut moves = Vec::new();
        while let Some(from) = open.pop_front() {
            if self.graph.nodes[from].rate.is_some() || self.visits[from] < least_mass {
                continue;
            }
            if self.graph.nodes[from].level >= MOST_LEVELS {
                return Err(Error::TooLarge(format!(
                    "the chain would hold more than the limit of {MOST_LEVELS} packets"
                )));
            }
            let state = self.states[from];
            self.chain.moves(&state, |next, rate| {
                if rate > 0.0 {
                    moves.push((next, rate));
                }
            });
            if moves.is_empty() {
                moves.push((state, 1.0));
            }
            budget.store((self.graph.edges.len() + moves.len()) as f64 / share)?;
            budget.spend(self.chain.move_cost() * moves.len() as f64)?;
            let total: f64 = moves.iter().map(|(_, rate)| rate).sum();
            self.graph.nodes[from].rate = Some(total);
            self.graph.nodes[from].first_edge = self.graph.edges.len();
            for (next, rate) in moves.drain(..) {
                let to = self.number_of(next);
                let chance = rate / total;
                self.graph.edges.push(Edge {
                    from: from as u32,
                    to: to as u32,
                    chance,
                });
                if self.graph.nodes[to].rate.is_none() {
                    self.visits[to] += self.visits[from] * chance;
                    open.push_back(to);
                }
            }
        }
        Ok(())
    }

    /// Takes the visits from the states that the chain leaves for good, which are those that the
    /// `recurrent` one does not lead to.
    pub fn keep_those_after(&mut self, recurrent: usize) {
        let Graph { nodes, edges } = &self.graph;
        let mut is_kept = vec![false; nodes.len()];
        let mut open = vec![recurrent];
        while let Some(state) = open.pop() {
            if std::mem::replace(&mut is_kept[state], true) {
                continue;
            }
            let own = edges[nodes[state].first_edge..]
                .iter()
                .take_while(|edge| edge.from as usize == state);
            open.extend(own.map(|edge| edge.to as usize));
            open.extend(nodes[state].rate.is_none().then_some(0));
        }
        for (visits, is_kept) in self.visits.iter_mut().zip(is_kept) {
            *visits = if is_kept {
                visits.max(LEAST_GUESS)
            } else {
                0.0
            };
        }
    }

    /// Each state inside the frontier, with its visits times their mean length.
    pub fn into_weights(self) -> Vec<(C::State, f64)> {
        let nodes = self.graph.nodes.iter().zip(self.visits);
        let states = self.states.into_iter().zip(nodes);
        states
            .filter_map(|(state, (node, visits))| Some((state, visits / node.rate?)))
            .collect()
    }

    fn at_frontier(&self) -> impl Iterator<Item = usize> {
        (0..self.visits.len()).filter(|&state| self.graph.nodes[state].rate.is_none())
    }

    fn number_of(&mut self, state: C::State) -> usize {
        let (number, is_new) = self.states.insert_full(state);
        if is_new {
            self.visits.push(0.0);
            self.graph.nodes.push(Node {
                level: self.chain.level(&state),
                order: self.chain.order(&state),
                first_edge: 0,
                rate: None,
            });
        }
        number
    }
}
