//! The steady state of a model, by running its distribution slot by slot from an empty pool.
//! Masses are only multiplied and added, so a small loss keeps its relative accuracy.

use super::block::Block;
use super::grid::Grid;
use super::phases::Phases;
use super::size::{Scope, Size, too_large};
use crate::Error;
use crate::numerics::{add_scaled, divide, mean};
use crate::shared_buffer::light_traffic::LoneCell;
use crate::shared_buffer::{Order, Solution, Switch, Traffic};

/// The relative error at which the iteration stops.
const TOLERANCE: f64 = 1e-9;
/// A relative change that rounding alone can cause.
const ROUNDING: f64 = 1e-13;
/// Smaller masses are set to 0, because subnormal products are slow.
const TINY: f64 = 1e-280;
/// Up to this load no two cells meet, and the results are their limits at load 0.
const LIGHT: f64 = 1e-200;
/// A mass below this share of the loss counts for less in a change: at load 1 some fade for ever.
const MINOR_SHARE: f64 = 1e-3;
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
        crate::allowance::spend(size.slot_cost * ROUND as f64)?;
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

/// The greatest relative change.
fn change(old: &Steady, new: &Steady) -> f64 {
    let floor = MINOR_SHARE * new.solution.loss + TINY / ROUNDING;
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
        let load = switch.traffic.load();
        let phases = match switch.traffic {
            Traffic::Bernoulli(_) => None,
            Traffic::OnOff { burst_length, .. } => {
                Some(Phases::new(size.inputs, switch.ports, load, burst_length))
            }
        };
        let weights = phases
            .as_ref()
            .map_or(&[1.0][..], |phases| &phases.stationary);
        let mut masses = vec![vec![0.0; size.rows * size.stride()]; weights.len()];
        for (mass, &weight) in masses.iter_mut().zip(weights) {
            mass[0] = weight;
        }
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
        let mut dropped = 0.0;
        let mut before_sending = vec![0.0; self.size.rows];
        for _ in 0..slots {
            before_sending.fill(0.0);
            dropped = self.slot(&mut before_sending);
        }
        Steady {
            solution: self.solution(dropped),
            before_sending,
        }
    }

    /// The figures of the present distribution, after a slot that `dropped` so many cells.
    fn solution(&self, dropped: f64) -> Solution {
        let size = self.size;
        let mut occupancy = self.mass_by_cells();
        let total: f64 = occupancy.iter().sum();
        divide(&mut occupancy, total);
        if self.load <= LIGHT {
            let cell = match self.switch.order {
                Order::ReceiveFirst => LoneCell::Passes,
                Order::TransmitFirst if size.pool > 0 => LoneCell::Waits,
                Order::TransmitFirst => LoneCell::IsLost,
            };
            return cell.solution(occupancy);
        }
        // The inputs' worth of traffic that the loss is counted for.
        let watched = match size.scope {
            Scope::Block => size.inputs,
            Scope::TaggedAndBlock | Scope::Tagged => size.wavelengths,
        };
        Solution {
            loss: (dropped / total / (self.load * watched as f64)).min(1.0),
            mean_delay: mean(&occupancy) / (self.load * size.inputs as f64),
            occupancy,
        }
    }

    /// The mass of each S + Z.
    fn mass_by_cells(&self) -> Vec<f64> {
        let size = self.size;
        let mut totals = vec![0.0; size.pool + 1];
        for mass in &self.masses {
            for (z, row) in size.rows_within(size.pool).enumerate() {
                for (total, level) in totals[z..].iter_mut().zip(mass[row].chunks(size.width)) {
                    *total += level.iter().sum::<f64>();
                }
            }
        }
        totals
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
                Some(phases) => self.grid.shift(mass, phases.all[phase]),
                None => self
                    .grid
                    .receive(mass, self.load / f64::from(self.switch.ports)),
            }
            if self.switch.order == Order::ReceiveFirst {
                self.grid.send(mass, before_sending);
            }
            dropped += self.grid.push_out(mass);
            for row in self.size.rows_within(self.size.pool) {
                for p in &mut mass[row] {
                    *p = if *p < TINY { 0.0 } else { *p };
                }
            }
        }
        dropped
    }

    fn change_phase(&mut self) {
        let Some(phases) = &self.phases else { return };
        let last_row = self.size.rows_within(self.size.pool).last();
        let used = last_row.map_or(0, |row| row.end);
        for (to, new) in self.spare.iter_mut().enumerate() {
            new.fill(0.0);
            for (old, step) in self.masses.iter().zip(&phases.step) {
                add_scaled(&mut new[..used], step[to], old);
            }
        }
        std::mem::swap(&mut self.masses, &mut self.spare);
    }
}
