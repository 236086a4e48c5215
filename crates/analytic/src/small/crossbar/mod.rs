//! A crossbar whose cells wait at their inputs.

mod matching;
mod slots;
mod state;

use matching::MOST_PORTS;
pub use matching::Scheduler;
use slots::{Slots, UNDRAWN};

use super::{Cells, resolved, too_many};
use crate::Error;
use crate::slots::{SlotArrivals, Source};
use crate::sparse::{self, Reach};

/// A chain whose buffers allow at most this many ways to fill the queues is explored whole.
const MOST_FILLINGS: f64 = 1000.0;

const MOST_STARTS: usize = 300;

/// The queues at an input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Queues {
    /// One.
    Fifo,
    /// One for each output.
    Virtual,
}

/// One input.
#[derive(Clone, Debug, PartialEq)]
pub struct CrossbarInput {
    /// What arrives.
    pub cells: Cells,
    /// The cells that may wait beside one at the head of the line; `None` for no limit.
    pub buffer: Option<u32>,
}

impl CrossbarInput {
    /// Whether it has just one cell in every slot.
    fn is_backlogged(&self) -> bool {
        let is_certain =
            matches!(self.cells.arrivals, SlotArrivals::Bernoulli(chance) if chance.get() == 1.0);
        is_certain && self.buffer == Some(0)
    }
}

/// A crossbar of at most 4 inputs and 4 outputs.
#[derive(Clone, Debug, PartialEq)]
pub struct Crossbar {
    /// There is at least one, and all have the same number of outputs.
    pub inputs: Vec<CrossbarInput>,
    /// Those of each input.
    pub queues: Queues,
    /// Who gets each output.
    pub scheduler: Scheduler,
    /// Its rounds in a slot.
    pub iterations: u32,
}

/// The means over slots at one input. Cells are counted after the arrivals.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct InputMeans {
    /// The cells that cross.
    pub sent: f64,
    /// The cells that find no room.
    pub lost: f64,
    /// The chance that it holds a cell.
    pub busy: f64,
    /// The cells that it holds.
    pub held: f64,
    /// Those of them that are not at the head of their queue.
    pub waiting: f64,
}

impl Crossbar {
    /// Refuses a switch of these ports if it is too large.
    pub fn check_ports(inputs: usize, outputs: usize) -> Result<(), Error> {
        if inputs.max(outputs) > MOST_PORTS {
            return Err(too_many(MOST_PORTS, "inputs and outputs"));
        }
        Ok(())
    }

    /// The steady state of each input. A mean that is too small to resolve is NaN.
    pub fn solve(&self) -> Result<Vec<InputMeans>, Error> {
        let outputs = self.inputs[0].cells.routing.len();
        Self::check_ports(self.inputs.len(), outputs)?;
        let has_bursts = self.inputs.iter().any(|input| input.cells.come_in_bursts());
        if has_bursts && self.queues == Queues::Fifo {
            return Err(Error::TooLarge(
                "its chain would have to know the output of every burst in a FIFO queue".into(),
            ));
        }
        let reach = self.reach(outputs);
        let source = |input: &CrossbarInput| input.cells.source(|output| output.unwrap_or(UNDRAWN));
        let sources: Vec<Source> = self.inputs.iter().map(source).collect::<Result<_, _>>()?;
        let budget = &mut sparse::budget();
        let mut means = vec![InputMeans::default(); self.inputs.len()];
        let mut floor: f64 = 0.0;
        for (phases, weight) in starts(&sources)? {
            let slots = Slots::new(self, &sources, &phases);
            let steady = sparse::solve(&slots, reach, budget)?;
            slots.add_means(&steady.states, weight, &mut means);
            floor = floor.max(steady.floor);
        }
        for (means, input) in means.iter_mut().zip(&self.inputs) {
            let lost = input.buffer.map_or(0.0, |_| resolved(means.lost, floor));
            let floor = if input.cells.are_none() { 0.0 } else { floor };
            *means = InputMeans {
                lost,
                sent: resolved(means.sent, floor),
                busy: resolved(means.busy, floor),
                held: resolved(means.held, floor),
                waiting: resolved(means.waiting, floor),
            };
        }
        Ok(means)
    }

    fn reach(&self, outputs: usize) -> Reach {
        let fillings = |input: &CrossbarInput| {
            let cells = input
                .buffer
                .map_or(f64::INFINITY, |room| f64::from(room) + 1.0);
            let queues = match self.queues {
                Queues::Fifo => 1,
                Queues::Virtual => outputs,
            };
            (1..=queues)
                .map(|queue| 1.0 + cells / queue as f64)
                .product::<f64>()
        };
        if self.inputs.iter().map(fillings).product::<f64>() <= MOST_FILLINGS {
            Reach::All
        } else {
            Reach::Likely
        }
    }
}

/// Each combination of the phases that `sources` may start in, with its chance. With periods, the
/// long run depends on those, and on how they fall in with the scheduler's turns.
fn starts(sources: &[Source]) -> Result<Vec<(Vec<usize>, f64)>, Error> {
    let mut starts = vec![(Vec::new(), 1.0)];
    for own in sources.iter().map(Source::starts) {
        if starts.len() * own.len() > MOST_STARTS {
            return Err(too_many(MOST_STARTS, "offsets of periodic sources"));
        }
        let longer = |(phases, weight): &(Vec<usize>, f64)| {
            Vec::from_iter(
                own.iter()
                    .map(|&(phase, chance)| ([phases, &[phase][..]].concat(), weight * chance)),
            )
        };
        starts = starts.iter().flat_map(longer).collect();
    }
    Ok(starts)
}
