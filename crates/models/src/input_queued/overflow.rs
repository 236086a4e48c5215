//! Loss as a rare event.

use switchlab_engine::slot::SlotModel;
use switchlab_engine::{Pace, RareEvent, Simulation, Stream};

use super::general::State;
use super::{Simulator, Survey, Switch};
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
    pub fn new(switch: Switch, survey: Survey, input: Option<usize>) -> Self {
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
        self.simulator.switch.buffer.unwrap_or(0).into()
    }

    fn start(&self, stream: &mut Stream) -> State<'_> {
        State::new(&self.simulator, stream)
    }

    fn copy<'a>(&'a self, original: &State<'a>, copy: &mut State<'a>) {
        copy.copy_from(original);
    }

    fn step(&self, state: &mut State<'_>, stream: &mut Stream, weight: f64, sums: &mut [f64]) {
        state
            .observed
            .inputs
            .iter_mut()
            .for_each(|seen| (seen.lost, seen.offered) = (0.0, 0.0));
        state.step(state.sources.slot(), stream);
        for seen in self.input.map_or(&state.observed.inputs[..], |input| {
            &state.observed.inputs[input..=input]
        }) {
            sums[0] += weight * seen.lost;
            sums[1] += weight * seen.offered;
        }
    }

    fn closeness(&self, state: &State<'_>) -> f64 {
        self.input
            .map_or_else(
                || state.held.iter().copied().max().unwrap_or(0),
                |input| state.held[input],
            )
            .into()
    }
}
