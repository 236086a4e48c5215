//! Loss as a rare event.

use switchlab_engine::{Pace, RareEvent, Simulation, Stream};

use super::general::{self, State};
use super::simulator::Simulator;
use super::survey::Survey;
use super::switch::Switch;
use crate::{Paths, TimesWanted};

/// The loss of a [`Switch`] with a finite buffer, for splitting. Its sums are the lost and the
/// offered packets.
#[derive(Clone, Debug)]
pub struct Overflow {
    simulator: Simulator,
    /// The input that is watched; `None` for all.
    input: Option<usize>,
}

impl Overflow {
    /// Watches one input, or all.
    pub fn new(switch: Switch, mut survey: Survey, input: Option<usize>) -> Self {
        // The outputs never hold up an input, so they need not settle.
        survey.output_memory = 0.0;
        Self {
            simulator: Simulator::new(switch, survey, TimesWanted::default(), Paths::General),
            input,
        }
    }
}

impl RareEvent for Overflow {
    type State<'a> = State<'a>;

    fn pace(&self) -> Pace {
        self.simulator.pace()
    }

    fn sums(&self) -> usize {
        2
    }

    fn goal(&self) -> f64 {
        self.simulator
            .setup
            .switch
            .fabric
            .buffer
            .unwrap_or(0)
            .into()
    }

    fn start(&self, stream: &mut Stream) -> State<'_> {
        general::start(&self.simulator.setup, stream)
    }

    fn copy<'a>(&'a self, original: &State<'a>, copy: &mut State<'a>) {
        copy.sources.copy_from(&original.sources);
        copy.node.copy_from(&original.node);
    }

    fn step(&self, state: &mut State<'_>, stream: &mut Stream, weight: f64, sums: &mut [f64]) {
        for seen in &mut state.recorder.observed.inputs {
            seen.lost = 0.0;
            seen.offered = 0.0;
        }
        state.play_slot(stream);
        let inputs = &state.recorder.observed.inputs[..];
        for seen in self.input.map_or(inputs, |input| &inputs[input..=input]) {
            sums[0] += weight * seen.lost;
            sums[1] += weight * seen.offered;
        }
    }

    fn closeness(&self, state: &State<'_>) -> f64 {
        self.input
            .map_or_else(
                || state.node.held.iter().copied().max().unwrap_or(0),
                |input| state.node.held[input],
            )
            .into()
    }
}
