//! A crossbar within a slot, and which of its states are the same but for the numbers of the ports.

use super::matching::{MOST_PORTS, Scheduler, Turns, after};
use super::{Crossbar, CrossbarInput, Queues};

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Input {
    pub phase: u8,
    /// The cells whose outputs do not matter yet, and are not drawn.
    pub undrawn: u16,
    /// The cells for each output. A FIFO queue has only its head here.
    pub cells: [u16; MOST_PORTS],
}

impl Input {
    pub fn held(&self) -> u16 {
        self.undrawn + self.cells.iter().sum::<u16>()
    }

    pub fn heads(&self) -> u16 {
        self.cells.iter().map(|&cells| cells.min(1)).sum()
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Stage {
    /// Cells are about to reach this input.
    Arriving(u8),
    /// The output of one of its cells is about to be drawn.
    Drawing(u8),
    Crossing,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct State {
    pub inputs: [Input; MOST_PORTS],
    pub turns: Turns,
    pub stage: Stage,
}

/// How ports can be numbered afresh without changing the switch.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Freedom {
    None,
    /// They take turns, and so keep their order in a ring.
    Rotation,
    AnyOrder,
}

pub(super) struct Symmetry {
    inputs: usize,
    outputs: usize,
    of_inputs: Freedom,
    of_outputs: Freedom,
}

impl Symmetry {
    pub fn new(switch: &Crossbar) -> Self {
        let inputs = &switch.inputs;
        let freedom = |are_alike: bool, take_turns: bool| match (are_alike, take_turns) {
            (false, _) => Freedom::None,
            (true, true) => Freedom::Rotation,
            (true, false) => Freedom::AnyOrder,
        };
        // The phase of a burst names its output.
        let is_uniform = |CrossbarInput { cells, .. }: &CrossbarInput| {
            !cells.come_in_bursts() && cells.routing.iter().all(|&to| to == cells.routing[0])
        };
        let has_turns = switch.scheduler != Scheduler::Random;
        Self {
            inputs: inputs.len(),
            outputs: inputs[0].cells.routing.len(),
            of_inputs: freedom(inputs.iter().all(|input| *input == inputs[0]), has_turns),
            of_outputs: freedom(
                inputs.iter().all(is_uniform),
                has_turns && switch.queues == Queues::Virtual,
            ),
        }
    }

    /// Whether a state's inputs may be those of the switch in another order.
    pub fn mixes_inputs(&self) -> bool {
        self.of_inputs != Freedom::None
    }

    /// One that stands for `state`, and for most of those that are the same.
    pub fn lumped(&self, mut state: State) -> State {
        let rotations = |freedom, ports| {
            if freedom == Freedom::Rotation {
                ports
            } else {
                1
            }
        };
        let mut least = self.sorted(state);
        for _ in 0..rotations(self.of_inputs, self.inputs) {
            for _ in 0..rotations(self.of_outputs, self.outputs) {
                least = least.min(self.sorted(state));
                if self.of_outputs == Freedom::Rotation {
                    self.rotate_outputs(&mut state);
                }
            }
            self.rotate_inputs(&mut state);
        }
        least
    }

    fn sorted(&self, mut state: State) -> State {
        if self.of_inputs == Freedom::AnyOrder {
            state.inputs[..self.inputs].sort_unstable_by_key(|input| (input.held(), *input));
        }
        if self.of_outputs == Freedom::AnyOrder {
            let mut columns: [_; MOST_PORTS] = std::array::from_fn(|output| {
                (
                    state.inputs.map(|input| input.cells[output]),
                    state.turns.of_outputs[output],
                )
            });
            columns[..self.outputs].sort_unstable();
            state.turns.of_outputs = columns.map(|(_, turn)| turn);
            for (index, input) in state.inputs.iter_mut().enumerate() {
                input.cells = columns.map(|(cells, _)| cells[index]);
            }
        }
        state
    }

    /// Gives each input the next number.
    fn rotate_inputs(&self, state: &mut State) {
        state.inputs[..self.inputs].rotate_right(1);
        state.turns.of_inputs[..self.inputs].rotate_right(1);
        for turn in &mut state.turns.of_outputs[..self.outputs] {
            *turn = after(usize::from(*turn), self.inputs);
        }
    }

    fn rotate_outputs(&self, state: &mut State) {
        for input in &mut state.inputs {
            input.cells[..self.outputs].rotate_right(1);
        }
        state.turns.of_outputs[..self.outputs].rotate_right(1);
        for turn in &mut state.turns.of_inputs[..self.inputs] {
            *turn = after(usize::from(*turn), self.outputs);
        }
    }
}
