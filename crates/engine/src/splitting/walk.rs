//! One replication: the main path with all its copies, depth first.

use rand::RngExt;

use super::levels::Levels;
use super::rare_event::RareEvent;
use crate::{Span, Stream};

/// The nominal nanoseconds that finding a state's level, and copying it, add to a step.
pub(super) const WALK_COST: f64 = 40.0;
/// A leap over several levels may call for billions of copies. This many are made, and each stands
/// for more.
const MOST_COPIES: f64 = 4096.0;
/// Steps between two looks at the deadline, in the warm-up and after it.
const WARMUP_STEPS_BETWEEN_LOOKS: u64 = 1024;
const STEPS_BETWEEN_LOOKS: u64 = 4096;

/// What a walk saw after its warm-up.
pub(super) struct Outcome {
    /// The model's sums.
    pub sums: Vec<f64>,
    /// The weighted steps at each level.
    pub time_at: Vec<f64>,
    /// The steps of all paths.
    pub steps: u64,
    /// The steps of the main path.
    pub main_steps: u64,
}

/// Where a path is among the levels.
#[derive(Clone, Copy)]
struct Position {
    level: usize,
    /// The lowest level at which it lives.
    floor: usize,
    /// The paths that it stands for.
    multiple: f64,
}

/// A rise from which copies are still to run.
#[derive(Clone, Copy)]
struct Fork {
    from: usize,
    to: usize,
    copies: u64,
    /// The paths that each copy stands for.
    multiple: f64,
}

pub(super) struct Walk<'a, M: RareEvent> {
    model: &'a M,
    levels: &'a Levels,
    stream: Stream,
    span: Span,
    /// A stack: the copies of the latest fork run first.
    forks: Vec<Fork>,
    /// The state at each fork. Those beyond the forks are kept for their memory.
    fork_states: Vec<M::State<'a>>,
    most_steps: u64,
    outcome: Outcome,
}

impl<'a, M: RareEvent> Walk<'a, M> {
    pub fn new(model: &'a M, levels: &'a Levels, stream: Stream, span: Span) -> Self {
        Self {
            model,
            levels,
            stream,
            span,
            forks: Vec::new(),
            fork_states: Vec::new(),
            most_steps: u64::MAX,
            outcome: Outcome {
                sums: vec![0.0; model.sums()],
                time_at: vec![0.0; levels.count()],
                steps: 0,
                main_steps: 0,
            },
        }
    }

    /// The same with a limit on the steps of all paths.
    pub fn cut_off_at(self, most_steps: u64) -> Self {
        Self { most_steps, ..self }
    }

    /// Takes the main path through `warmup` steps, and then through `length` that are measured.
    pub fn run(mut self, warmup: u64, length: u64) -> Outcome {
        let mut main = self.model.start(&mut self.stream);
        let mut copy = self.model.start(&mut self.stream);
        self.warm_up(&mut main, warmup);
        let mut position = Position {
            level: self.level_of(&main),
            floor: 0,
            multiple: 1.0,
        };
        for _ in 0..length {
            position.level = self.step(&mut main, position);
            self.outcome.main_steps += 1;
            // Copies run to their end even past the main path's: they stand in for those of the
            // warm-up.
            self.run_copies(&mut copy);
            if self.is_cut_off() {
                break;
            }
        }
        self.outcome
    }

    /// Moves a path on with a weight of 0, and makes no copies.
    fn warm_up(&mut self, state: &mut M::State<'a>, steps: u64) {
        for step in 0..steps {
            if step.is_multiple_of(WARMUP_STEPS_BETWEEN_LOOKS) && self.span.is_overdue() {
                break;
            }
            self.model
                .step(state, &mut self.stream, 0.0, &mut self.outcome.sums);
        }
    }

    /// Runs every copy that waits, and the copies of those, each until it falls below its floor.
    fn run_copies(&mut self, state: &mut M::State<'a>) {
        while let Some(mut position) = self.next_copy(state) {
            while position.level >= position.floor && !self.is_cut_off() {
                position.level = self.step(state, position);
            }
        }
    }

    /// Moves a path on, notes the copies that its rise calls for, and returns its new level.
    fn step(&mut self, state: &mut M::State<'a>, position: Position) -> usize {
        let weights = &self.levels.weights;
        let weight = position.multiple * weights[position.level];
        let outcome = &mut self.outcome;
        self.model
            .step(state, &mut self.stream, weight, &mut outcome.sums);
        outcome.time_at[position.level] += weight;
        outcome.steps += 1;
        if outcome.steps.is_multiple_of(STEPS_BETWEEN_LOOKS) && self.span.is_overdue() {
            self.most_steps = 0;
        }
        let level = self.level_of(state);
        if weights[level] < weights[position.level] {
            self.split(state, position, level);
        }
        level
    }

    /// Notes the copies that make up for the weight which a path lost in its rise to level `to`.
    fn split(&mut self, state: &M::State<'a>, from: Position, to: usize) {
        let weights = &self.levels.weights;
        let wanted = weights[from.level] / weights[to] - 1.0;
        let made = wanted.min(MOST_COPIES);
        // Rounding at random keeps the mean number of copies.
        let copies = (made + self.stream.random::<f64>()) as u64;
        if copies == 0 {
            return;
        }
        let depth = self.forks.len();
        if depth == self.fork_states.len() {
            // Any state will do, so it takes nothing from the stream.
            self.fork_states
                .push(self.model.start(&mut self.stream.clone()));
        }
        self.model.copy(state, &mut self.fork_states[depth]);
        self.forks.push(Fork {
            from: from.level,
            to,
            copies,
            multiple: from.multiple * (wanted / made),
        });
    }

    /// Puts the next copy in `state`, and returns where it is.
    fn next_copy(&mut self, state: &mut M::State<'a>) -> Option<Position> {
        if self.is_cut_off() {
            return None;
        }
        let latest = self.forks.len().checked_sub(1)?;
        self.model.copy(&self.fork_states[latest], state);
        self.forks[latest].copies -= 1;
        let fork = self.forks[latest];
        if fork.copies == 0 {
            self.forks.pop();
        }
        Some(Position {
            level: fork.to,
            floor: self.draw_floor(fork),
            multiple: fork.multiple,
        })
    }

    /// The level that a copy is made for. Each level that the fork passed gets its share of the
    /// copies: the rise of 1 / w there.
    fn draw_floor(&mut self, fork: Fork) -> usize {
        let weights = &self.levels.weights;
        let low = 1.0 / weights[fork.from];
        let high = 1.0 / weights[fork.to];
        let drawn = low + self.stream.random::<f64>() * (high - low);
        (fork.from + 1..fork.to)
            .find(|&level| 1.0 / weights[level] > drawn)
            .unwrap_or(fork.to)
    }

    fn level_of(&self, state: &M::State<'_>) -> usize {
        self.levels.at(self.model.closeness(state))
    }

    fn is_cut_off(&self) -> bool {
        self.outcome.steps >= self.most_steps
    }
}
