//! The moves of a slot: the outputs send, the arrivals are offered one at a time, and then cells
//! are pushed out one at a time.

use super::lanes::MOST_LANES;
use super::{MOST_PORTS, PoolMeans, SharedBuffer, SharedSolution};
use crate::matrix_analytic::Compositions;
use crate::shared_buffer::{Order, Policy};
use crate::slots::Joint;
use crate::small::tally;
use crate::sparse::{self, Chain, MOST_LEVELS, MOST_MOVES, Reach};

impl SharedBuffer {
    fn pushes_out(&self) -> bool {
        match self.policy {
            Policy::RandomPushout | Policy::LongestQueueDrop => true,
            Policy::TailDrop | Policy::StaticThreshold(_) | Policy::DynamicThreshold(_) => false,
        }
    }

    fn admits(&self, queue: u32, stored: u32) -> bool {
        let free = self.pool.saturating_sub(stored);
        match self.policy {
            Policy::RandomPushout | Policy::LongestQueueDrop => true,
            Policy::TailDrop => free > 0,
            Policy::StaticThreshold(most) => free > 0 && queue < most,
            Policy::DynamicThreshold(alpha) => f64::from(queue) < alpha * f64::from(free),
        }
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct State {
    /// The cells of each output. Within a slot, less than 0 is capacity that it has not used.
    queues: [i16; MOST_PORTS],
    /// The cells of each lane that have arrived and are yet to be offered.
    pending: [u16; MOST_LANES],
    phase: u16,
}

impl State {
    fn stored(&self) -> u32 {
        self.queues.iter().map(|&cells| cells.max(0) as u32).sum()
    }

    fn pending(&self) -> u32 {
        self.pending.iter().copied().map(u32::from).sum()
    }
}

/// A cell for this output that is not, or no longer, stored.
#[derive(Clone, Copy, PartialEq)]
enum Exit {
    /// It went straight through.
    Passed(usize),
    Lost(usize),
}

enum Stage {
    EndOfSlot,
    Offering,
    PushingOut,
}

/// The chain of a shared buffer.
pub(super) struct Slots<'a> {
    pub switch: &'a SharedBuffer,
    pub sources: &'a Joint,
    pub lanes: &'a [Vec<f64>],
    pub alike: &'a [Vec<usize>],
}

impl Slots<'_> {
    /// All states if a rough count finds them few enough, in one of so many `classes`.
    pub fn reach(&self, classes: usize) -> Reach {
        let Joint { moves, batches, .. } = self.sources;
        let switch = self.switch;
        let ports = switch.inputs.len();
        let in_batch = |batch: &Vec<u16>| batch.iter().copied().map(u32::from).sum::<u32>();
        let most_arrivals = batches.iter().map(in_batch).max().unwrap_or(0);
        // Within a slot the queues also hold unused capacity, and cells that will be pushed out.
        let surplus = if switch.pushes_out() {
            most_arrivals / 2
        } else {
            0
        };
        let cells = switch.pool.saturating_add(surplus + ports as u32 / 2);
        // Sorting n like queues saves less than n!, as many are equally long. (n − 1)! is near it.
        let saving = |set: &Vec<usize>| (1..set.len()).product::<usize>() as f64;
        let fillings =
            Compositions::count(cells, ports + 1) / self.alike.iter().map(saving).product::<f64>();
        // Each has the moves of the sources, and one to each output for each set of pending cells.
        let moves_of_each =
            moves.iter().map(Vec::len).sum::<usize>() + moves.len() * batches.len() * ports;
        if fillings * (moves_of_each * classes) as f64 <= MOST_MOVES
            && (cells as usize) < MOST_LEVELS
        {
            Reach::All
        } else {
            Reach::Likely
        }
    }

    fn stage(&self, state: &State) -> Stage {
        if state.pending() > 0 {
            Stage::Offering
        } else if state.stored() > self.switch.pool {
            Stage::PushingOut
        } else {
            Stage::EndOfSlot
        }
    }

    /// Gives each next state with its chance, and the cell that leaves on the way.
    fn steps(&self, state: &State, mut add: impl FnMut(State, f64, Option<Exit>)) {
        let add = |next, chance, exit| add(self.tidied(next), chance, exit);
        match self.stage(state) {
            Stage::EndOfSlot => self.send_and_arrive(state, add),
            Stage::Offering => self.offer(state, add),
            Stage::PushingOut => self.push_out(state, add),
        }
    }

    fn send_and_arrive(&self, state: &State, mut add: impl FnMut(State, f64, Option<Exit>)) {
        let least = match self.switch.order {
            Order::ReceiveFirst => i16::MIN,
            Order::TransmitFirst => 0,
        };
        let mut next = *state;
        for queue in &mut next.queues[..self.switch.inputs.len()] {
            *queue = (*queue - self.switch.wavelengths as i16).max(least);
        }
        for step in &self.sources.moves[usize::from(state.phase)] {
            next.phase = step.next as u16;
            next.pending
                .copy_from_slice(&self.sources.batches[step.batch]);
            add(next, step.chance, None);
        }
    }

    /// Any pending cell may be next. Where all are stored, their order has no effect.
    fn offer(&self, state: &State, mut add: impl FnMut(State, f64, Option<Exit>)) {
        let in_any_order = self.switch.pushes_out();
        let lanes = (0..self.lanes.len()).filter(|&lane| state.pending[lane] > 0);
        for lane in lanes.take(if in_any_order { 1 } else { MOST_LANES }) {
            let is_next = match in_any_order {
                true => 1.0,
                false => f64::from(state.pending[lane]) / f64::from(state.pending()),
            };
            let outputs = self.lanes[lane].iter().enumerate();
            for (output, share) in outputs.filter(|&(_, &share)| share > 0.0) {
                let queue = state.queues[output];
                let exit = match u32::try_from(queue) {
                    Err(_) => Some(Exit::Passed(output)),
                    Ok(queue) if self.switch.admits(queue, state.stored()) => None,
                    Ok(_) => Some(Exit::Lost(output)),
                };
                let mut next = *state;
                next.pending[lane] -= 1;
                next.queues[output] += i16::from(exit != Some(Exit::Lost(output)));
                add(next, is_next * share, exit);
            }
        }
    }

    fn push_out(&self, state: &State, mut add: impl FnMut(State, f64, Option<Exit>)) {
        let longest = state.queues.into_iter().max();
        let weights = state.queues.map(|cells| match self.switch.policy {
            Policy::LongestQueueDrop => f64::from(Some(cells) == longest),
            Policy::RandomPushout => f64::from(cells),
            Policy::TailDrop | Policy::StaticThreshold(_) | Policy::DynamicThreshold(_) => 0.0,
        });
        let total: f64 = weights.iter().sum();
        for output in (0..MOST_PORTS).filter(|&output| weights[output] > 0.0) {
            let mut next = *state;
            next.queues[output] -= 1;
            add(next, weights[output] / total, Some(Exit::Lost(output)));
        }
    }

    /// `state` without what no longer matters.
    fn tidied(&self, mut state: State) -> State {
        let usable = state.pending().min(i16::MAX as u32) as i16;
        state.queues = state.queues.map(|cells| cells.max(-usable));
        for set in self.alike.iter().filter(|set| set.len() > 1) {
            let mut sorted = [i16::MAX; MOST_PORTS];
            for (cells, &output) in sorted.iter_mut().zip(set) {
                *cells = state.queues[output];
            }
            sorted[..set.len()].sort_unstable();
            for (cells, &output) in sorted.into_iter().zip(set) {
                state.queues[output] = cells;
            }
        }
        state
    }

    /// Adds the means of this class of the sources.
    pub fn add_means(&self, steady: &sparse::Steady<State>, solution: &mut SharedSolution) {
        let empty = PoolMeans {
            floor: steady.floor,
            ..PoolMeans::default()
        };
        let mut outputs = vec![empty.clone(); solution.outputs.len()];
        let mut whole = empty;
        for (state, visits) in &steady.states {
            if let Stage::EndOfSlot = self.stage(state) {
                tally(&mut whole.occupancy, state.stored() as usize, *visits);
                for (output, cells) in outputs.iter_mut().zip(state.queues) {
                    tally(&mut output.occupancy, cells as usize, *visits);
                    output.sent += visits * f64::from(self.switch.wavelengths.min(cells as u32));
                }
                continue;
            }
            self.steps(state, |_, chance, exit| match exit {
                Some(Exit::Passed(output)) => outputs[output].sent += visits * chance,
                Some(Exit::Lost(output)) => outputs[output].lost += visits * chance,
                None => {}
            });
        }
        whole.sent = outputs.iter().map(|output| output.sent).sum();
        whole.lost = outputs.iter().map(|output| output.lost).sum();
        let weight = self.sources.weight / whole.occupancy.iter().sum::<f64>();
        solution.whole.add(weight, &whole);
        for set in self.alike {
            for &output in set {
                for &other in set {
                    solution.outputs[output].add(weight / set.len() as f64, &outputs[other]);
                }
            }
        }
    }
}

impl Chain for Slots<'_> {
    type State = State;

    fn start(&self) -> State {
        State::default()
    }

    fn moves(&self, state: &State, mut add: impl FnMut(State, f64)) {
        self.steps(state, |next, chance, _| add(next, chance));
    }

    fn move_cost(&self) -> f64 {
        200.0
    }

    fn level(&self, state: &State) -> usize {
        state.stored() as usize
    }

    fn order(&self, state: &State) -> usize {
        let most = usize::from(u16::MAX);
        match self.stage(state) {
            Stage::EndOfSlot => 0,
            Stage::Offering => most - state.pending() as usize,
            Stage::PushingOut => 2 * most - state.stored() as usize,
        }
    }
}
