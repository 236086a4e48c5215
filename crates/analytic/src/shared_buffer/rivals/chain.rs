//! The steady state of a model, by running its distribution slot by slot from an empty pool.
//! Masses are only multiplied and added, so a small loss keeps its relative accuracy.

use super::block::Block;
use super::grid::Grid;
use super::phases::Phases;
use super::size::{Scope, Size, too_large};
use crate::Error;
use crate::shared_buffer::{Order, Solution, Switch, Traffic};

/// The relative error at which the iteration stops.
const TOLERANCE: f64 = 1e-9;
/// A relative change that rounding alone can cause.
const ROUNDING: f64 = 1e-13;
/// Smaller masses are set to 0, because subnormal products are slow.
const TINY: f64 = 1e-280;
/// Up to this load no two cells meet, and the results are their limits at load 0.
const LIGHT: f64 = 1e-200;
/// The slots between two tests of convergence.
const ROUND: usize = 8;

pub(super) struct Steady {
    pub solution: Solution,
    /// The law of the tagged queue's length when it is about to send.
    pub before_sending: Vec<f64>,
}

pub(super) fn solve(switch: &Switch, size: &Size, block: &Block) -> Result<Steady, Error> {
    let mut chain = Chain::new(switch, size, block);
    let mut last = chain.run(1);
    let mut last_change = 0.0;
    for _ in 0..size.slots / ROUND {
        let next = chain.run(ROUND);
        let change = change(&last, &next);
        // Changes that shrink by the factor r leave an error of about change / (1 − r).
        if change < ROUNDING || change < TOLERANCE * (1.0 - change / last_change) {
            return Ok(next);
        }
        last = next;
        last_change = change;
    }
    Err(too_large())
}

/// The greatest relative change. Masses far below the loss count less: at load 1 some fade forever.
fn change(old: &Steady, new: &Steady) -> f64 {
    let floor = 1e-3 * new.solution.loss + TINY / ROUNDING;
    let pairs = old.solution.occupancy.iter().zip(&new.solution.occupancy);
    pairs
        .chain([(&old.solution.loss, &new.solution.loss)])
        .map(|(old, new)| (old - new).abs() / (new + floor))
        .fold(0.0, f64::max)
}

struct Chain<'a> {
    switch: &'a Switch,
    size: &'a Size,
    load: f64,
    grid: Grid<'a>,
    phases: Option<Phases>,
    /// A distribution for each phase, or just one under Bernoulli traffic.
    masses: Vec<Vec<f64>>,
    spare: Vec<Vec<f64>>,
}

impl<'a> Chain<'a> {
    fn new(switch: &'a Switch, size: &'a Size, block: &'a Block) -> Self {
        let (load, phases) = match switch.traffic {
            Traffic::Bernoulli(load) => (load.get(), None),
            Traffic::OnOff { load, burst_length } => (
                load.get(),
                Some(Phases::new(
                    size.inputs,
                    switch.ports,
                    load.get(),
                    burst_length,
                )),
            ),
        };
        let weights = phases
            .as_ref()
            .map_or(&[1.0][..], |phases| &phases.stationary);
        let mut masses = vec![vec![0.0; size.rows * size.stride()]; weights.len()];
        masses
            .iter_mut()
            .zip(weights)
            .for_each(|(mass, &weight)| mass[0] = weight);
        Self {
            switch,
            size,
            load,
            grid: Grid::new(size, block),
            phases,
            spare: masses.clone(),
            masses,
        }
    }

    /// Runs `slots` slots, and describes the last.
    fn run(&mut self, slots: usize) -> Steady {
        let size = self.size;
        let mut dropped = 0.0;
        let mut before_sending = vec![0.0; size.rows];
        for _ in 0..slots {
            before_sending.fill(0.0);
            dropped = self.slot(&mut before_sending);
        }
        let mut occupancy = vec![0.0; size.pool + 1];
        for mass in &self.masses {
            for (z, (start, len)) in size.rows_within(size.pool).enumerate() {
                for (entry, level) in occupancy[z..]
                    .iter_mut()
                    .zip(mass[start..][..len].chunks(size.width))
                {
                    *entry += level.iter().sum::<f64>();
                }
            }
        }
        let total: f64 = occupancy.iter().sum();
        occupancy.iter_mut().for_each(|p| *p /= total);
        let mean: f64 = occupancy
            .iter()
            .enumerate()
            .map(|(cells, p)| cells as f64 * p)
            .sum();
        let watched = if size.scope == Scope::Block {
            size.inputs
        } else {
            size.wavelengths
        };
        let (loss, mean_delay) = match self.switch.order {
            _ if self.load > LIGHT => (
                (dropped / total / (self.load * watched as f64)).min(1.0),
                mean / (self.load * size.inputs as f64),
            ),
            Order::ReceiveFirst => (0.0, 0.0),
            Order::TransmitFirst if size.pool == 0 => (1.0, 0.0),
            Order::TransmitFirst => (0.0, 1.0),
        };
        Steady {
            solution: Solution {
                loss,
                mean_delay,
                occupancy,
            },
            before_sending,
        }
    }

    /// Returns the mean number of cells that count towards the loss.
    fn slot(&mut self, before_sending: &mut [f64]) -> f64 {
        self.change_phase();
        let mut dropped = 0.0;
        for (phase, mass) in self.masses.iter_mut().enumerate() {
            if self.switch.order == Order::TransmitFirst {
                self.grid.send(mass, before_sending);
            }
            match &self.phases {
                Some(phases) => self.grid.shift(mass, phases.counts[phase]),
                None => self
                    .grid
                    .receive(mass, self.load / f64::from(self.switch.ports)),
            }
            if self.switch.order == Order::ReceiveFirst {
                self.grid.send(mass, before_sending);
            }
            dropped += self.grid.push_out(mass);
            for (start, len) in self.size.rows_within(self.size.pool) {
                mass[start..][..len]
                    .iter_mut()
                    .for_each(|p| *p = if *p < TINY { 0.0 } else { *p });
            }
        }
        dropped
    }

    fn change_phase(&mut self) {
        let Some(phases) = &self.phases else { return };
        let used = self
            .size
            .rows_within(self.size.pool)
            .last()
            .map_or(0, |(start, len)| start + len);
        for (to, new) in self.spare.iter_mut().enumerate() {
            new.fill(0.0);
            for (old, step) in self.masses.iter().zip(&phases.step) {
                let chance = step[to];
                new[..used]
                    .iter_mut()
                    .zip(old)
                    .for_each(|(new, old)| *new += chance * old);
            }
        }
        std::mem::swap(&mut self.masses, &mut self.spare);
    }
}
