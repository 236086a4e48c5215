//! The saturated chain of section 3 for any routing.
//!
//! A slot is taken in the paper's two steps, sending and replacing, so the transition matrix is
//! never formed. Between the steps the distribution lies on a grid with an axis for each input
//! that uses several outputs: position 0 is an empty head of line, position k its k-th output.

use super::routing::Route;
use crate::Error;
use crate::numerics::{Budget, add_scaled, power_method};

const MAX_CELLS: usize = 1 << 21;
const MAX_OUTCOMES: usize = 1 << 23;

struct Axis<'a> {
    input: usize,
    route: &'a Route,
    stride: usize,
}

struct Grid<'a> {
    axes: Vec<Axis<'a>>,
    cells: usize,
    /// For each output, how many inputs use no other.
    regulars: Vec<usize>,
}

/// A cell of the grid, and its probability.
#[derive(Clone, Copy)]
struct Outcome {
    cell: usize,
    chance: f64,
}

/// Each input's throughput (eq. 3.1).
pub(super) fn throughputs(routes: &[&Route], budget: &mut Budget) -> Result<Vec<f64>, Error> {
    let grid = Grid::new(routes)?;
    let states = grid.states();
    let stationary = stationary(&grid, &states, budget)?;

    let mut throughputs = vec![0.0; routes.len()];
    let regulars: Vec<_> = (0..routes.len())
        .filter(|&input| routes[input].len() == 1)
        .collect();
    budget.spend((states.len() * regulars.len() * grid.axes.len()) as f64)?;
    let mut heads = Vec::new();
    for (state, p) in states.iter().zip(stationary) {
        grid.heads(state.cell, &mut heads);
        let won = |output: usize| {
            let visitors = heads.iter().filter(|head| head.output == output).count();
            p / (grid.regulars[output] + visitors) as f64
        };
        for head in &heads {
            throughputs[head.input] += won(head.output);
        }
        for &input in &regulars {
            throughputs[input] += won(routes[input][0].output);
        }
    }
    Ok(throughputs
        .into_iter()
        .map(|throughput| throughput.min(1.0))
        .collect())
}

/// The stationary probability of each of `states`.
fn stationary(grid: &Grid, states: &[Outcome], budget: &mut Budget) -> Result<Vec<f64>, Error> {
    // What sending leaves of each state, one state after another.
    let mut outcomes = Vec::new();
    let mut ends = Vec::with_capacity(states.len());
    let mut heads = Vec::new();
    for state in states {
        grid.heads(state.cell, &mut heads);
        grid.send(state.cell, &heads, &mut outcomes);
        if outcomes.len() > MAX_OUTCOMES {
            return Err(too_large(MAX_OUTCOMES, "outcomes of arbitration"));
        }
        ends.push(outcomes.len());
    }

    let mut mass = vec![0.0; grid.cells];
    let cost = 2 * outcomes.len() + grid.cells * grid.axes.len() / 2;
    let start = states.iter().map(|state| state.chance).collect();
    power_method(start, cost, budget, |current, next| {
        mass.fill(0.0);
        let mut start = 0;
        for (p, &end) in current.iter().zip(&ends) {
            for outcome in &outcomes[start..end] {
                mass[outcome.cell] += p * outcome.chance;
            }
            start = end;
        }
        replace(&grid.axes, &mut mass);
        for (p, state) in next.iter_mut().zip(states) {
            *p = mass[state.cell];
        }
    })
}

/// The packet at the head of one axis's queue.
struct Head {
    input: usize,
    output: usize,
    /// What sending it takes off the cell's index.
    offset: usize,
}

impl<'a> Grid<'a> {
    fn new(routes: &[&'a Route]) -> Result<Self, Error> {
        let outputs = routes
            .iter()
            .filter_map(|route| route.last())
            .map(|last| last.output + 1)
            .max();
        let mut grid = Self {
            axes: Vec::new(),
            cells: 1,
            regulars: vec![0; outputs.unwrap_or(0)],
        };
        for (input, &route) in routes.iter().enumerate() {
            if let [only] = route[..] {
                grid.regulars[only.output] += 1;
                continue;
            }
            grid.axes.push(Axis {
                input,
                route,
                stride: grid.cells,
            });
            grid.cells = grid.cells.saturating_mul(route.len() + 1);
            if grid.cells > MAX_CELLS {
                return Err(too_large(MAX_CELLS, "states (a full 7 × 7 matrix)"));
            }
        }
        Ok(grid)
    }

    /// The cells with no empty head, each with its probability when all packets are new.
    fn states(&self) -> Vec<Outcome> {
        let mut states = vec![Outcome {
            cell: 0,
            chance: 1.0,
        }];
        for axis in &self.axes {
            let mut extended = Vec::with_capacity(states.len() * axis.route.len());
            for (position, destination) in (1..).zip(axis.route) {
                extended.extend(states.iter().map(|state| Outcome {
                    cell: state.cell + position * axis.stride,
                    chance: destination.chance * state.chance,
                }));
            }
            states = extended;
        }
        states
    }

    /// Reads the heads of a state, sorted by output.
    fn heads(&self, mut cell: usize, heads: &mut Vec<Head>) {
        heads.clear();
        for Axis {
            input,
            route,
            stride,
        } in &self.axes
        {
            let position = cell % (route.len() + 1);
            cell /= route.len() + 1;
            let output = route[position - 1].output;
            heads.push(Head {
                input: *input,
                output,
                offset: position * stride,
            });
        }
        heads.sort_unstable_by_key(|head| head.output);
    }

    /// Appends the cells that sending can leave, with their probabilities.
    fn send(&self, cell: usize, heads: &[Head], outcomes: &mut Vec<Outcome>) {
        let start = outcomes.len();
        outcomes.push(Outcome { cell, chance: 1.0 });
        for rivals in heads.chunk_by(|a, b| a.output == b.output) {
            let regulars = self.regulars[rivals[0].output];
            let each = 1.0 / (rivals.len() + regulars) as f64;
            for index in start..outcomes.len() {
                // Each outcome so far splits by the winner of this output.
                let cell = outcomes[index].cell;
                let chance = outcomes[index].chance * each;
                outcomes[index] = Outcome {
                    cell: cell - rivals[0].offset,
                    chance,
                };
                for head in &rivals[1..] {
                    outcomes.push(Outcome {
                        cell: cell - head.offset,
                        chance,
                    });
                }
                if regulars > 0 {
                    outcomes.push(Outcome {
                        cell,
                        chance: chance * regulars as f64,
                    });
                }
            }
        }
    }
}

/// Fills the empty heads, last axis first. Cells that keep an empty head are left stale.
fn replace(axes: &[Axis], mass: &mut [f64]) {
    let Some((axis, inner)) = axes.split_last() else {
        return;
    };
    let (empty, filled) = mass.split_at_mut(axis.stride);
    for (block, destination) in filled.chunks_exact_mut(axis.stride).zip(axis.route) {
        add_scaled(block, destination.chance, empty);
        if !inner.is_empty() {
            replace(inner, block);
        }
    }
}

fn too_large(limit: usize, what: &str) -> Error {
    Error::TooLarge(format!(
        "the saturated switch would need more than the limit of {limit} {what}"
    ))
}
