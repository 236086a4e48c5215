//! The moves of a slot: cells arrive at each input in turn, and then one matching crosses.

use super::matching::{MOST_PORTS, Matcher, Turns};
use super::state::{Stage, State, Symmetry};
use super::{Crossbar, InputMeans, Queues};
use crate::slots::Source;
use crate::sparse::Chain;

/// The kind of a cell whose output is not drawn yet. The others are numbered by their outputs.
pub(super) const UNDRAWN: usize = MOST_PORTS;

/// The chain of a crossbar.
pub(super) struct Slots<'a> {
    switch: &'a Crossbar,
    sources: &'a [Source],
    matcher: Matcher,
    start: State,
    symmetry: Symmetry,
}

impl<'a> Slots<'a> {
    pub fn new(switch: &'a Crossbar, sources: &'a [Source], phases: &[usize]) -> Self {
        let inputs = &switch.inputs;
        let mut start = State {
            inputs: Default::default(),
            turns: Turns::default(),
            stage: Stage::Arriving(0),
        };
        for (input, &phase) in start.inputs.iter_mut().zip(phases) {
            input.phase = phase as u8;
        }
        Self {
            switch,
            sources,
            matcher: Matcher {
                scheduler: switch.scheduler,
                rounds: switch.iterations,
                inputs: inputs.len(),
                outputs: inputs[0].cells.routing.len(),
            },
            start,
            symmetry: Symmetry::new(switch),
        }
    }

    /// Gives each state after the arrivals at `index`, with its chance and the cells that are lost.
    fn arrive(&self, state: &State, index: usize, mut add: impl FnMut(State, f64, u16)) {
        let before = state.inputs[index];
        let room = self.switch.inputs[index].buffer.map_or(u32::MAX, |buffer| {
            buffer.saturating_add(1) - u32::from(before.held())
        });
        for step in &self.sources[index].0[usize::from(before.phase)] {
            let admitted = u32::from(step.count).min(room) as u16;
            let mut next = *state;
            let input = &mut next.inputs[index];
            input.phase = step.next as u8;
            match step.kind {
                None => {}
                Some(UNDRAWN) => input.undrawn += admitted,
                Some(output) => input.cells[output] += admitted,
            }
            add(self.go_on(next, index), step.chance, step.count - admitted);
        }
    }

    fn draw(&self, state: &State, index: usize, mut add: impl FnMut(State, f64)) {
        let routing = &self.switch.inputs[index].cells.routing;
        for (output, &chance) in routing.iter().enumerate() {
            let mut next = *state;
            next.inputs[index].undrawn -= 1;
            next.inputs[index].cells[output] += 1;
            add(self.go_on(next, index), chance);
        }
    }

    /// `state` at the stage that follows the arrivals at `index`, or a draw there.
    fn go_on(&self, mut state: State, index: usize) -> State {
        let input = state.inputs[index];
        let has_place = self.switch.queues == Queues::Virtual || input.heads() == 0;
        state.stage = if input.undrawn > 0 && has_place {
            Stage::Drawing(index as u8)
        } else if index + 1 < self.matcher.inputs {
            Stage::Arriving(index as u8 + 1)
        } else {
            Stage::Crossing
        };
        if state.stage == Stage::Crossing {
            return self.symmetry.lumped(state);
        }
        state
    }

    /// Gives each state after the matching, with its chance.
    fn cross(&self, state: &State, mut add: impl FnMut(State, f64)) {
        let has_packet = |input: usize, output: usize| state.inputs[input].cells[output] > 0;
        for (matching, chance) in self.matcher.matchings(state.turns, has_packet) {
            let mut next = State {
                inputs: state.inputs,
                turns: matching.turns,
                stage: Stage::Arriving(0),
            };
            for (input, output) in next.inputs.iter_mut().zip(matching.outputs) {
                if let Some(output) = output {
                    input.cells[output] -= 1;
                }
            }
            if self.switch.queues == Queues::Fifo {
                // An input with one head has no choice to make.
                next.turns.of_inputs.fill(0);
            }
            add(self.symmetry.lumped(next), chance);
        }
    }

    /// Adds the means in these `states`, times their `weight`.
    pub fn add_means(&self, states: &[(State, f64)], weight: f64, means: &mut [InputMeans]) {
        let crossing = states
            .iter()
            .filter(|(state, _)| state.stage == Stage::Crossing);
        let slots: f64 = crossing.map(|(_, visits)| visits).sum();
        let mut own = vec![InputMeans::default(); means.len()];
        for (state, visits) in states {
            match state.stage {
                Stage::Arriving(index) => self.arrive(state, index.into(), |_, chance, lost| {
                    own[usize::from(index)].lost += visits * chance * f64::from(lost);
                }),
                Stage::Drawing(_) => {}
                Stage::Crossing => self.observe(state, *visits, &mut own),
            }
        }
        for (index, means) in means.iter_mut().enumerate() {
            let alike = if self.symmetry.mixes_inputs() {
                &own[..]
            } else {
                &own[index..=index]
            };
            let mean = |of: fn(&InputMeans) -> f64| {
                weight / slots * alike.iter().map(of).sum::<f64>() / alike.len() as f64
            };
            means.sent += mean(|own| own.sent);
            means.lost += mean(|own| own.lost);
            means.busy += mean(|own| own.busy);
            means.held += mean(|own| own.held);
            means.waiting += mean(|own| own.waiting);
        }
    }

    /// Adds what the inputs hold and send in `state`, just before its matching.
    fn observe(&self, state: &State, visits: f64, sums: &mut [InputMeans]) {
        for (sums, input) in sums.iter_mut().zip(state.inputs) {
            sums.busy += visits * f64::from(input.held() > 0);
            sums.held += visits * f64::from(input.held());
            sums.waiting += visits * f64::from(input.held() - input.heads());
        }
        let has_packet = |input: usize, output: usize| state.inputs[input].cells[output] > 0;
        for (matching, chance) in self.matcher.matchings(state.turns, has_packet) {
            for (sums, output) in sums.iter_mut().zip(matching.outputs) {
                sums.sent += visits * chance * f64::from(output.is_some());
            }
        }
    }
}

impl Chain for Slots<'_> {
    type State = State;

    fn start(&self) -> State {
        self.start
    }

    fn moves(&self, state: &State, mut add: impl FnMut(State, f64)) {
        match state.stage {
            Stage::Arriving(index) => {
                self.arrive(state, index.into(), |next, chance, _| add(next, chance));
            }
            Stage::Drawing(index) => self.draw(state, index.into(), add),
            Stage::Crossing => self.cross(state, add),
        }
    }

    fn move_cost(&self) -> f64 {
        400.0
    }

    /// A backlogged input loses and gains its cell within a slot, so it is left out.
    fn level(&self, state: &State) -> usize {
        let inputs = state.inputs.iter().zip(&self.switch.inputs);
        inputs
            .filter(|(_, given)| !given.is_backlogged())
            .map(|(input, _)| usize::from(input.held()))
            .sum()
    }

    fn order(&self, state: &State) -> usize {
        let (index, step) = match state.stage {
            Stage::Arriving(index) => (usize::from(index), 0),
            Stage::Drawing(index) => {
                let index = usize::from(index);
                (index, u16::MAX - state.inputs[index].undrawn)
            }
            Stage::Crossing => (MOST_PORTS, 0),
        };
        index << u16::BITS | usize::from(step)
    }
}
