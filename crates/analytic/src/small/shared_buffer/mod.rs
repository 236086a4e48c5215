//! A switch whose outputs share a pool of cells.

mod lanes;
mod means;
mod slots;

use lanes::{MOST_LANES, lanes, like_outputs, sources};
pub use means::{PoolMeans, SharedSolution};
use slots::Slots;

use super::{Cells, too_many};
use crate::Error;
use crate::shared_buffer::{Order, Policy};
use crate::slots::Joint;
use crate::sparse;

const MOST_PORTS: usize = 8;
const MOST_WAVELENGTHS: usize = 16;

/// A switch of at most 8 ports.
#[derive(Clone, Debug, PartialEq)]
pub struct SharedBuffer {
    /// What reaches each port on each of its wavelengths.
    pub inputs: Vec<Cells>,
    /// The cells that an output can send in a slot.
    pub wavelengths: u32,
    /// The cells in the pool, for all wavelengths together.
    pub pool: u32,
    /// What comes first in a slot.
    pub order: Order,
    /// Which cells are dropped.
    pub policy: Policy,
}

impl SharedBuffer {
    /// Refuses a switch of these ports if it is too large.
    pub fn check_ports(ports: usize) -> Result<(), Error> {
        if ports > MOST_PORTS {
            return Err(too_many(MOST_PORTS, "ports that differ"));
        }
        Ok(())
    }

    /// Its steady state.
    pub fn solve(&self) -> Result<SharedSolution, Error> {
        let ports = self.inputs.len();
        Self::check_ports(ports)?;
        if self.wavelengths as usize > MOST_WAVELENGTHS {
            return Err(too_many(MOST_WAVELENGTHS, "wavelengths"));
        }
        let inputs = self.merged_inputs()?;
        let lanes = lanes(&inputs)?;
        let alike = like_outputs(&lanes);
        let budget = &mut sparse::budget();
        let groups = sources(&inputs, &lanes)?;
        let mut solution = SharedSolution {
            whole: PoolMeans::default(),
            outputs: vec![PoolMeans::default(); ports],
        };
        let classes = Joint::classes(&groups, MOST_LANES, budget)?;
        for sources in &classes {
            let slots = Slots {
                switch: self,
                sources,
                lanes: &lanes,
                alike: &alike,
            };
            let steady = sparse::solve(&slots, slots.reach(classes.len()), budget)?;
            slots.add_means(&steady, &mut solution);
        }
        Ok(solution)
    }
}
