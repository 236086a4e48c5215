//! The saturated chain of section 3 for any routing.
//!
//! A slot is taken in the paper's two steps, sending and replacing, so the transition matrix is
//! never formed. Between the steps the distribution lies on a grid with an axis for each input
//! that uses several outputs: position 0 is an empty head of line, position k its k-th output.

use super::crossbar::Route;
use super::saturation::settle;
use crate::{Error, numerics::Budget};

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

/// Each input's throughput (eq. 3.1).
pub(super) fn throughputs(routes: &[&Route], budget: &mut Budget) -> Result<Vec<f64>, Error> {
    let grid = Grid::new(routes)?;
    let states = grid.states();
    let mut outcomes = Vec::new();
    let mut ends = Vec::with_capacity(states.len());
    let mut heads = Vec::new();
    for &(cell, _) in &states {
        grid.heads(cell, &mut heads);
        grid.send(cell, &heads, &mut outcomes);
        if outcomes.len() > MAX_OUTCOMES {
            return Err(too_large(MAX_OUTCOMES, "outcomes of arbitration"));
        }
        ends.push(outcomes.len());
    }

    let mut mass = vec![0.0; grid.cells];
    let cost = 2 * outcomes.len() + grid.cells * grid.axes.len() / 2;
    let start = states.iter().map(|&(_, p)| p).collect();
    let stationary = settle(start, cost, budget, |current, next| {
        mass.fill(0.0);
        let mut start = 0;
        for (p, &end) in current.iter().zip(&ends) {
            for &(cell, chance) in &outcomes[start..end] {
                mass[cell] += p * chance;
            }
            start = end;
        }
        replace(&grid.axes, &mut mass);
        for (p, &(cell, _)) in next.iter_mut().zip(&states) {
            *p = mass[cell];
        }
    })?;

    let mut throughputs = vec![0.0; routes.len()];
    let regulars: Vec<_> = (0..routes.len())
        .filter(|&input| routes[input].len() == 1)
        .collect();
    budget.spend((states.len() * regulars.len() * grid.axes.len()) as f64)?;
    for (&(cell, _), p) in states.iter().zip(stationary) {
        grid.heads(cell, &mut heads);
        let won = |output: usize| {
            let visitors = heads.iter().filter(|head| head.output == output).count();
            p / (grid.regulars[output] + visitors) as f64
        };
        for head in &heads {
            throughputs[head.input] += won(head.output);
        }
        for &input in &regulars {
            throughputs[input] += won(routes[input][0].0);
        }
    }
    Ok(throughputs
        .into_iter()
        .map(|throughput| throughput.min(1.0))
        .collect())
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
            .map(|last| last.0 + 1)
            .max();
        let mut grid = Self {
            axes: Vec::new(),
            cells: 1,
            regulars: vec![0; outputs.unwrap_or(0)],
        };
        for (input, &route) in routes.iter().enumerate() {
            if let [(output, _)] = route[..] {
                grid.regulars[output] += 1;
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
    fn states(&self) -> Vec<(usize, f64)> {
        self.axes.iter().fold(vec![(0, 1.0)], |states, axis| {
            let choices = (1..).zip(axis.route);
            choices
                .flat_map(|(k, &(_, p))| {
                    states
                        .iter()
                        .map(move |&(cell, q)| (cell + k * axis.stride, p * q))
                })
                .collect()
        })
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
            let output = route[position - 1].0;
            heads.push(Head {
                input: *input,
                output,
                offset: position * stride,
            });
        }
        heads.sort_unstable_by_key(|head| head.output);
    }

    /// Appends the cells that sending can leave, with their probabilities.
    fn send(&self, cell: usize, heads: &[Head], outcomes: &mut Vec<(usize, f64)>) {
        let start = outcomes.len();
        outcomes.push((cell, 1.0));
        for rivals in heads.chunk_by(|a, b| a.output == b.output) {
            let regulars = self.regulars[rivals[0].output];
            let each = 1.0 / (rivals.len() + regulars) as f64;
            for index in start..outcomes.len() {
                let (cell, p) = outcomes[index];
                outcomes[index] = (cell - rivals[0].offset, p * each);
                outcomes.extend(
                    rivals[1..]
                        .iter()
                        .map(|head| (cell - head.offset, p * each)),
                );
                if regulars > 0 {
                    outcomes.push((cell, p * each * regulars as f64));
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
    for (block, &(_, p)) in filled.chunks_exact_mut(axis.stride).zip(axis.route) {
        for (to, from) in block.iter_mut().zip(&*empty) {
            *to += p * from;
        }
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
