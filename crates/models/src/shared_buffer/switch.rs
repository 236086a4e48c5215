//! The parameters of the switch, and the figures from which its runs are planned.

use switchlab_engine::Pace;

use super::node::Pool;
use crate::traffic::Traffic;

/// Nominal nanoseconds on the general path: of a slot, of a port in it, and of a cell.
const SLOT_COST: f64 = 15.0;
const PORT_COST: f64 = 8.0;
const CELL_COST: f64 = 14.0;

/// A switch whose outputs share one pool of cells.
#[derive(Clone, Debug)]
pub struct Switch {
    /// What it is offered; there is an input for each wavelength of each port.
    pub traffic: Traffic,
    /// Its pool.
    pub pool: Pool,
}

impl Switch {
    pub(super) fn outputs(&self) -> usize {
        self.traffic.routing.outputs()
    }

    /// Whether no threshold refuses a cell while the pool has room.
    pub fn loses_only_when_full(&self) -> bool {
        self.pool.policy.admits(self.pool.cells, 1)
    }

    pub(super) fn size(&self) -> f64 {
        self.traffic.inputs.len().max(self.outputs()) as f64
    }

    pub(super) fn general_pace(&self) -> Pace {
        Pace::slots(
            self.memory(),
            SLOT_COST + PORT_COST * self.size() + CELL_COST * self.traffic.total_rate(),
        )
        .costing_more(self.traffic.extra_cost())
        .with_bursts(self.traffic.burst())
        .growing(self.traffic.growth())
    }

    /// The relaxation time of the slowest queue, from its Brownian approximation.
    fn memory(&self) -> f64 {
        let room = f64::from(self.pool.cells) + 1.0;
        let of_output = |output| {
            let variance: f64 = self
                .traffic
                .flows(output)
                .map(|flow| flow.work_variance())
                .sum();
            let drift = f64::from(self.pool.wavelengths) - self.traffic.load_on(output);
            // Overloaded queues that nothing evens out trade their room by chance alone.
            let filling = match drift < 0.0 {
                true if self.pool.policy.pushes_out() || !self.loses_only_when_full() => {
                    room / -drift
                }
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
