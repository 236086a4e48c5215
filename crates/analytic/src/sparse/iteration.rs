//! The balance equations of a graph, and their solution by Gauss-Seidel sweeps. Between sweeps the
//! levels are balanced as a chain of their own (Stewart, "Introduction to the Numerical Solution of
//! Markov Chains", chapters 3 and 6).

use super::exploration::{Edge, Graph};
use crate::Error;
use crate::numerics::{Budget, eliminate, extrapolate_by_unit_basis, normalize_uncompensated};

/// The iteration ends when a cycle changes the states of no level by more than this share.
const TOLERANCE: f64 = 1e-10;
/// Smaller probabilities are near underflow, and have no relative accuracy.
const TINY: f64 = 1e-280;
/// A sweep keeps this share of what it starts from, so that a chain with a period settles too.
const DAMPING: f64 = 0.1;
/// The sweeps of a cycle at first, and the cycles from one extrapolation to the next.
const SWEEPS: usize = 4;
const CYCLES: usize = 8;
/// The nominal nanoseconds of a sweep, for each edge and each state.
const EDGE_COST: f64 = 1.3;
const STATE_COST: f64 = 7.0;
/// Setting the equations up, balancing and extrapolating cost as much as this many sweeps.
const SETUP_SWEEPS: f64 = 12.0;
const BALANCE_SWEEPS: f64 = 2.5;
const EXTRAPOLATION_SWEEPS: f64 = 8.0;

/// States are numbered afresh here, in the order of a sweep.
pub(super) struct Equations {
    /// For each state, its number in the graph.
    originals: Vec<u32>,
    levels: Vec<u16>,
    level_count: usize,
    /// The edges into state n are those from `starts[n]` up to `starts[n + 1]`.
    starts: Vec<u32>,
    sources: Vec<u32>,
    chances: Vec<f64>,
}

impl Equations {
    pub fn new(graph: &Graph, budget: &mut Budget) -> Result<Self, Error> {
        let nodes = &graph.nodes;
        let level_count = 1 + nodes.iter().map(|node| node.level).max().unwrap_or(0);
        let mut originals: Vec<u32> = (0..nodes.len() as u32).collect();
        originals.sort_by_cached_key(|&state| nodes[state as usize].order);
        let mut places = vec![0; nodes.len()];
        for (place, &state) in originals.iter().enumerate() {
            places[state as usize] = place;
        }
        let frontier = (0..).zip(nodes).filter(|(_, node)| node.rate.is_none());
        let restarts = frontier.map(|(from, _)| Edge {
            from,
            to: 0,
            chance: 1.0,
        });
        let edges = graph.edges.iter().copied().chain(restarts);
        // A counting sort, which fills each state's edges from its end.
        let mut starts = vec![0u32; nodes.len() + 1];
        for edge in edges.clone() {
            starts[places[edge.to as usize]] += 1;
        }
        for state in 0..nodes.len() {
            starts[state + 1] += starts[state];
        }
        let mut sources = vec![0; starts[nodes.len()] as usize];
        let mut chances = vec![0.0; sources.len()];
        for edge in edges {
            let start = &mut starts[places[edge.to as usize]];
            *start -= 1;
            sources[*start as usize] = places[edge.from as usize] as u32;
            chances[*start as usize] = edge.chance;
        }
        let level = |&state: &u32| nodes[state as usize].level as u16;
        let equations = Self {
            levels: originals.iter().map(level).collect(),
            originals,
            level_count,
            starts,
            sources,
            chances,
        };
        budget.spend(SETUP_SWEEPS * equations.sweep_cost())?;
        Ok(equations)
    }

    /// A state that all lead to, by its number in the graph. If there is any, the last root of a
    /// search backwards over all states is one.
    pub fn reached_from_all(&self) -> Option<usize> {
        let mut is_seen = vec![false; self.levels.len()];
        let mut last_root = 0;
        for root in 0..is_seen.len() {
            if !is_seen[root] {
                self.mark_those_leading_to(root, &mut is_seen);
                last_root = root;
            }
        }
        is_seen.fill(false);
        self.mark_those_leading_to(last_root, &mut is_seen);
        (!is_seen.contains(&false)).then_some(self.originals[last_root] as usize)
    }

    /// Brings `visits` nearer to the solution.
    pub fn estimate(&self, visits: &mut [f64], budget: &mut Budget) -> Result<(), Error> {
        self.in_own_order(visits, |mut masses| {
            self.sweep(&mut masses, SWEEPS, budget)?;
            self.cycle(masses, SWEEPS, budget)
        })
    }

    /// Turns `visits` from a guess into the solution.
    pub fn solve(&self, visits: &mut [f64], budget: &mut Budget) -> Result<(), Error> {
        self.in_own_order(visits, |mut masses| {
            let mut sweeps = SWEEPS;
            let mut last_change = f64::INFINITY;
            loop {
                let mut iterates = vec![masses];
                let mut change = f64::INFINITY;
                for cycle in 0..CYCLES {
                    let next = self.cycle(iterates[cycle].clone(), sweeps, budget)?;
                    change = self.change(&iterates[cycle], &next);
                    if change <= TOLERANCE {
                        return Ok(next);
                    }
                    iterates.push(next);
                }
                // Balancing overshoots where phases last longer than a cycle.
                if change > last_change / 4.0 {
                    sweeps *= 2;
                }
                last_change = change;
                budget.spend(EXTRAPOLATION_SWEEPS * self.sweep_cost())?;
                masses = extrapolate_by_unit_basis(&iterates, TINY);
            }
        })
    }

    fn in_own_order(
        &self,
        visits: &mut [f64],
        improve: impl FnOnce(Vec<f64>) -> Result<Vec<f64>, Error>,
    ) -> Result<(), Error> {
        let originals = || self.originals.iter().map(|&state| state as usize);
        let masses = improve(originals().map(|state| visits[state]).collect())?;
        for (state, mass) in originals().zip(masses) {
            visits[state] = mass;
        }
        Ok(())
    }

    fn sweep_cost(&self) -> f64 {
        EDGE_COST * self.sources.len() as f64 + STATE_COST * self.levels.len() as f64
    }

    /// The state that each edge into `state` comes from, with its chance.
    #[inline]
    fn edges_into(&self, state: usize) -> impl Iterator<Item = (usize, f64)> {
        let edges = self.starts[state] as usize..self.starts[state + 1] as usize;
        let sources = self.sources[edges.clone()]
            .iter()
            .map(|&from| from as usize);
        sources.zip(self.chances[edges].iter().copied())
    }

    fn mark_those_leading_to(&self, root: usize, is_seen: &mut [bool]) {
        let mut open = vec![root];
        is_seen[root] = true;
        while let Some(state) = open.pop() {
            for (from, _) in self.edges_into(state) {
                if !std::mem::replace(&mut is_seen[from], true) {
                    open.push(from);
                }
            }
        }
    }

    fn cycle(
        &self,
        mut masses: Vec<f64>,
        sweeps: usize,
        budget: &mut Budget,
    ) -> Result<Vec<f64>, Error> {
        budget.spend(BALANCE_SWEEPS * self.sweep_cost() + 10.0 * self.level_count.pow(2) as f64)?;
        self.balance(&mut masses);
        self.sweep(&mut masses, sweeps, budget)?;
        Ok(masses)
    }

    fn sweep(&self, masses: &mut [f64], sweeps: usize, budget: &mut Budget) -> Result<(), Error> {
        budget.spend(sweeps as f64 * (100.0 + self.sweep_cost()))?;
        let mut swept = masses.to_vec();
        for _ in 0..sweeps {
            for state in 0..swept.len() {
                let flows = self.edges_into(state);
                swept[state] = flows.map(|(from, chance)| swept[from] * chance).sum();
            }
            for (mass, new) in masses.iter_mut().zip(&mut swept) {
                let damped = DAMPING * *mass + (1.0 - DAMPING) * *new;
                // Numbers below the normal ones are many times slower to work with.
                *mass = if damped < TINY * 1e-20 { 0.0 } else { damped };
                *new = *mass;
            }
        }
        normalize_uncompensated(masses);
        Ok(())
    }

    fn by_level(&self, values: impl Iterator<Item = f64>) -> Vec<f64> {
        let mut sums = vec![0.0; self.level_count];
        for (&level, value) in self.levels.iter().zip(values) {
            sums[usize::from(level)] += value;
        }
        sums
    }

    /// Keeps the shape of each level, and gives it its mass in the chain of levels.
    fn balance(&self, masses: &mut [f64]) {
        let level_of = |state: usize| usize::from(self.levels[state]);
        let before = self.by_level(masses.iter().copied());
        let is_held = |level: usize| before[level] > TINY;
        let mut rows = vec![vec![0.0; self.level_count]; self.level_count];
        for state in (0..masses.len()).filter(|&state| is_held(level_of(state))) {
            for (from, chance) in self.edges_into(state) {
                rows[level_of(from)][level_of(state)] += masses[from] * chance;
            }
        }
        let held: Vec<usize> = (0..self.level_count).filter(|&at| is_held(at)).collect();
        let row =
            |&from: &usize| Vec::from_iter(held.iter().map(|&to| rows[from][to] / before[from]));
        let mut factors = vec![1.0; self.level_count];
        for (&level, mass) in held.iter().zip(eliminate(held.iter().map(row).collect())) {
            factors[level] = mass / before[level];
        }
        for (state, mass) in masses.iter_mut().enumerate() {
            *mass *= factors[level_of(state)];
        }
    }

    /// The greatest share of a level that has moved.
    fn change(&self, old: &[f64], new: &[f64]) -> f64 {
        let moved = self.by_level(old.iter().zip(new).map(|(old, new)| (new - old).abs()));
        let levels = self.by_level(new.iter().copied());
        let shares = moved.iter().zip(levels);
        shares
            .map(|(moved, level)| moved / (level + TINY / TOLERANCE))
            .fold(0.0, |most, share| if share <= most { most } else { share })
    }
}
