//! Small switches and networks, each as the Markov chain of its definition.
//!
//! A chain without a limit is cut off where 1e-10 of its moves lead out. A probability that this
//! leaves unknown is NaN.

mod crossbar;
mod jsq;
mod shared_buffer;

pub use crossbar::{Crossbar, CrossbarInput, InputMeans, Queues, Scheduler};
pub use jsq::{JsqSolution, Network, Nodes};
pub use shared_buffer::{PoolMeans, SharedBuffer, SharedSolution};

use crate::Error;
use crate::lengths::Entry;
use crate::slots::{Packets, SlotArrivals, Source};
use crate::sparse::LEAST_TURNING_RATE;

/// The cells that reach one input of a switch.
#[derive(Clone, Debug, PartialEq)]
pub struct Cells {
    /// When they come.
    pub arrivals: SlotArrivals,
    /// The chance of each output.
    pub routing: Vec<f64>,
}

impl Cells {
    /// Whether a cell's output says something about that of the next.
    pub fn come_in_bursts(&self) -> bool {
        let outputs = self.routing.iter().filter(|&&share| share > 0.0).count();
        matches!(self.arrivals, SlotArrivals::OnOff { .. }) && outputs > 1
    }

    fn are_none(&self) -> bool {
        match &self.arrivals {
            SlotArrivals::Bernoulli(chance) => chance.get() == 0.0,
            SlotArrivals::Poisson(rate) => rate.get() == 0.0,
            SlotArrivals::Modulated(_) | SlotArrivals::Renewal(_) | SlotArrivals::OnOff { .. } => {
                false
            }
        }
    }

    /// `kind` is that of a cell for a known output, or for `None` that of one whose output is drawn
    /// later.
    fn source(&self, kind: impl Fn(Option<usize>) -> usize) -> Result<Source, Error> {
        let is_known = self.come_in_bursts();
        let packets = Packets {
            targets: if is_known { &self.routing } else { &[1.0] },
            lengths: &[Entry::certain(1)],
            kind: &|output, _| Some(kind(is_known.then_some(output))),
        };
        let source = Source::all(&self.arrivals, &packets)?.swap_remove(0);
        if source.is_sluggish() {
            return Err(too_many(
                (1.0 / LEAST_TURNING_RATE).round() as usize,
                "slots in a burst or state",
            ));
        }
        Ok(source)
    }
}

/// `value`, unless it is under the `floor` of what a chain resolves.
fn resolved(value: f64, floor: f64) -> f64 {
    if value >= floor { value } else { f64::NAN }
}

/// Adds `weight` to the entry `index` of `table`, which grows as needed.
fn tally(table: &mut Vec<f64>, index: usize, weight: f64) {
    if table.len() <= index {
        table.resize(index + 1, 0.0);
    }
    table[index] += weight;
}

fn too_many(most: usize, what: &str) -> Error {
    Error::TooLarge(format!("its chain is solved for at most {most} {what}"))
}
