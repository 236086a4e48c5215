//! The shared-buffer switch of Zhang and Yang: output queues of cells in one pool.

mod general;
mod overflow;
pub mod policy;
mod vector;

use std::sync::Arc;

pub use overflow::Overflow;
use policy::Policy;
use switchlab_engine::{Pace, Path, Simulation, Span, Stream, Work};

use crate::traffic::Traffic;
use crate::{Exceedances, Levels, Paths};

/// A switch whose outputs share one pool of cells.
#[derive(Clone, Debug)]
pub struct Switch {
    /// What it is offered; there is an input for each wavelength of each port.
    pub traffic: Traffic,
    /// The cells that the pool holds.
    pub pool: u32,
    /// The cells that an output can send in a slot.
    pub wavelengths: u32,
    /// What comes first in a slot.
    pub order: Order,
    /// Which cells are dropped.
    pub policy: Arc<dyn Policy>,
}

/// What comes first in a slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    /// A cell may leave in its arrival slot, and then needs no room.
    ReceiveFirst,
    /// Every cell is stored for at least a slot.
    TransmitFirst,
}

impl Switch {
    fn outputs(&self) -> usize {
        self.traffic.routing.outputs()
    }

    /// Whether no threshold refuses a cell while the pool has room.
    pub fn loses_only_when_full(&self) -> bool {
        self.policy.admits(self.pool, 1)
    }

    fn size(&self) -> f64 {
        self.traffic.inputs.len().max(self.outputs()) as f64
    }

    fn general_pace(&self) -> Pace {
        Pace::slots(
            self.memory(),
            15.0 + 8.0 * self.size() + 14.0 * self.traffic.total_rate(),
        )
        .with_bursts(self.traffic.burst())
        .growing(self.traffic.growth())
    }

    /// The relaxation time of the slowest queue, from its Brownian approximation.
    fn memory(&self) -> f64 {
        let room = f64::from(self.pool) + 1.0;
        let of_output = |output| {
            let variance: f64 = self
                .traffic
                .flows(output)
                .map(|flow| flow.work_variance())
                .sum();
            let drift = f64::from(self.wavelengths) - self.traffic.load_on(output);
            // Overloaded queues that nothing evens out trade their room by chance alone.
            let filling = match drift < 0.0 {
                true if self.policy.pushes_out() || !self.loses_only_when_full() => room / -drift,
                true => f64::INFINITY,
                false => 0.0,
            };
            if variance == 0.0 {
                room
            } else {
                (2.0 * variance / (drift * drift) + filling).min(room * room / variance + room)
            }
        };
        self.traffic
            .distinct_outputs()
            .map(of_output)
            .fold(0.0, f64::max)
            + self.traffic.memory()
    }
}

/// What a run records beside counts of cells and mean occupancies.
#[derive(Clone, Debug, Default)]
pub struct Recording {
    /// The levels of the occupancy's distribution.
    pub occupancy_levels: Levels,
    /// Whether each cell's own delay is followed.
    pub delivered_delays: bool,
}

/// What one queue saw, or the whole pool.
#[derive(Clone, Debug, PartialEq)]
pub struct Cells {
    /// Cells that arrived.
    pub offered: u64,
    /// Cells that left through an output.
    pub sent: u64,
    /// Cells that were refused or pushed out.
    pub dropped: u64,
    /// The cells stored at the end of each slot, summed.
    pub stored_sum: f64,
    /// Slots by the cells stored at their end.
    pub stored: Exceedances,
    /// The delays of the cells that were sent, summed.
    pub delay_sum: f64,
}

/// What one replication saw.
#[derive(Clone, Debug, PartialEq)]
pub struct Observed {
    /// The slots that were measured.
    pub slots: f64,
    /// The whole pool.
    pub pool: Cells,
    /// Each output's queue; empty if they are alike.
    pub queues: Vec<Cells>,
    /// The cells in the pool at the end.
    pub left: u64,
}

impl Observed {
    fn blank(switch: &Switch, recording: &Recording) -> Self {
        let stored = Exceedances::new(&recording.occupancy_levels);
        let pool = Cells {
            offered: 0,
            sent: 0,
            dropped: 0,
            stored_sum: 0.0,
            stored,
            delay_sum: 0.0,
        };
        let distinct = Some(switch.traffic.distinct_outputs().len()).filter(|&outputs| outputs > 1);
        Self {
            slots: 0.0,
            queues: vec![pool.clone(); distinct.unwrap_or(0)],
            pool,
            left: 0,
        }
    }
}

/// A [`Switch`] ready to run.
#[derive(Clone, Debug)]
pub struct Simulator {
    switch: Switch,
    recording: Recording,
    vector: Option<vector::Plan>,
}

impl Simulator {
    /// Takes the vector path where `paths` allows it and it fits.
    pub fn new(switch: Switch, recording: Recording, paths: Paths) -> Self {
        Self {
            vector: (paths == Paths::Auto)
                .then(|| vector::Plan::new(&switch, &recording))
                .flatten(),
            switch,
            recording,
        }
    }
}

impl Simulation for Simulator {
    type Observed = Observed;

    fn pace(&self) -> Pace {
        let mut pace = self.switch.general_pace();
        if self.vector.is_some() {
            pace.path = Path::Vector;
            pace.step_cost = self.switch.size();
        }
        pace
    }

    fn replicate(&self, mut streams: Vec<Stream>, span: Span) -> Vec<(Work, Observed)> {
        match &self.vector {
            Some(plan) => plan.replicate(&self.switch, &self.recording, &mut streams, span),
            None => streams
                .iter_mut()
                .map(|stream| general::replicate(&self.switch, &self.recording, stream, span))
                .collect(),
        }
    }
}
