//! Multilevel splitting for rare events in the steady state.
//!
//! The method is direct probability redistribution (Haraszti and Townsend, "The Theory of Direct
//! Probability Redistribution and Its Application to Rare Event Simulation"), a form of RESTART.
//! One path runs as usual. Whenever a path comes closer to the event, copies of it go on
//! independently, each until it falls back below the level that it was made for. A path at level l
//! counts with the weight w(l). The estimate is unbiased for any weights; short pilot runs set them
//! near the chance of each level.

use rand::RngExt;

use crate::{Pace, Path, Simulation, Span, Stream, StreamFamily, Work};

/// A model that opts in to splitting, by saying how close a state is to its rare event.
pub trait RareEvent: Send + Sync {
    /// All that the model's future depends on.
    type State<'a>
    where
        Self: 'a;

    /// The pace of one path; a step is one call of [`step`](Self::step).
    fn pace(&self) -> Pace;

    /// The number of sums that [`step`](Self::step) adds to.
    fn sums(&self) -> usize;

    /// The closeness at which the event is at hand.
    fn goal(&self) -> f64;

    /// A state to start from.
    fn start(&self, stream: &mut Stream) -> Self::State<'_>;

    /// Makes `copy` the same state as `original`, if possible without allocating.
    fn copy<'a>(&'a self, original: &Self::State<'a>, copy: &mut Self::State<'a>);

    /// Moves on by one step, and adds what it observed there, times `weight`, to `sums`.
    fn step(&self, state: &mut Self::State<'_>, stream: &mut Stream, weight: f64, sums: &mut [f64]);

    /// How close `state` is to the event: from 0 up to the goal, in units of about a packet.
    fn closeness(&self, state: &Self::State<'_>) -> f64;
}

/// A [`RareEvent`] with its levels, ready to run.
#[derive(Clone, Debug)]
pub struct Splitting<M> {
    model: M,
    levels_in_unit: f64,
    /// For each level; 1 at first, and never rising.
    weights: Vec<f64>,
    /// Steps of all paths for each step of the main one.
    paths: f64,
}

/// The nominal nanoseconds that finding a state's level, and copying it, add to a step.
const WALK_COST: f64 = 40.0;
const MOST_LEVELS: f64 = 256.0;
/// Levels that are at least this likely are not split.
const COMMON: f64 = 0.2;
/// A level needs this many visits before the chance of the next is trusted.
const ENOUGH_VISITS: f64 = 40.0;
/// A weight is at most this many times smaller than that of the level below, and never under the
/// second.
const MOST_FACTOR: f64 = 200.0;
const LEAST_WEIGHT: f64 = 1e-140;
/// A leap over several levels may call for billions of copies. This many are made, and each stands
/// for more.
const MOST_COPIES: f64 = 4096.0;

impl<M: RareEvent> Splitting<M> {
    /// Finds the levels by pilot runs of at most about `most_cost` nominal nanoseconds in all.
    pub fn new(model: M, streams: StreamFamily, most_cost: f64, span: Span) -> Self {
        let goal = model.goal().max(1.0);
        let pace = model.pace();
        let levels_in_unit = (MOST_LEVELS / goal).min(1.0);
        let count = (goal * levels_in_unit) as usize + 1;
        let mut splitting = Self {
            model,
            levels_in_unit,
            weights: vec![1.0; count],
            paths: 1.0,
        };
        // For each level, the visits to it or above, and to those above it, in units of its own
        // weight.
        let mut visits = vec![(0.0, 0.0); count];
        let mut steps_left = most_cost / (pace.step_cost + WALK_COST);
        let mut main_steps = (64.0 * pace.memory * pace.steps_per_time).max(2000.0);
        let mut reach = 0;
        let mut passes_at_top = 0;
        for pass in 0.. {
            let mut walk = Walk::new(&splitting, streams.stream(pass), span);
            walk.most_steps = (main_steps * (4.0 * splitting.paths + 20.0)).min(steps_left) as u64;
            let measured = walk.run(
                (pace.warmup * pace.steps_per_time) as u64,
                main_steps as u64,
            );
            let steps = walk.steps as f64;
            let mut above = 0.0;
            let time_at = std::mem::take(&mut walk.time_at);
            drop(walk);
            for (level, time) in time_at.into_iter().enumerate().rev() {
                let weight = splitting.weights[level];
                visits[level] = (
                    visits[level].0 + (above + time) / weight,
                    visits[level].1 + above / weight,
                );
                above += time;
            }
            splitting.paths = (steps / measured.max(1) as f64).max(1.0);
            let known = splitting.set_weights(&visits);
            steps_left -= steps.max(main_steps);
            if known <= std::mem::replace(&mut reach, known) {
                main_steps *= 2.0;
            }
            // The very last level may be out of reach, so passes just below it count half.
            passes_at_top += (known + 3).saturating_sub(count).min(2);
            if passes_at_top >= 6 || steps_left <= 0.0 || span.is_overdue() {
                break;
            }
        }
        splitting
    }

    /// Sets each weight from the estimated chance of its level, and returns the last level with an
    /// estimate.
    fn set_weights(&mut self, visits: &[(f64, f64)]) -> usize {
        let known = visits
            .iter()
            .take_while(|(from_here, above)| {
                *above >= ENOUGH_VISITS
                    || (*from_here >= MOST_FACTOR * ENOUGH_VISITS && *above > 0.0)
            })
            .count();
        let mut chance = 1.0;
        for (level, weight) in self.weights.iter_mut().enumerate() {
            *weight = (chance / COMMON).clamp(LEAST_WEIGHT, 1.0);
            if level < known {
                chance *= (visits[level].1 / visits[level].0).max(1.0 / MOST_FACTOR);
            }
        }
        known
    }

    fn level(&self, state: &M::State<'_>) -> usize {
        ((self.model.closeness(state) * self.levels_in_unit) as usize).min(self.weights.len() - 1)
    }
}

/// A state from which copies are still to run.
struct Fork<S> {
    state: S,
    from: usize,
    to: usize,
    copies: u64,
    /// The paths that each copy stands for.
    multiple: f64,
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

/// One replication: the main path with all its copies, depth first.
struct Walk<'a, M: RareEvent> {
    splitting: &'a Splitting<M>,
    stream: Stream,
    span: Span,
    /// Those from `depth` on are spare.
    forks: Vec<Fork<M::State<'a>>>,
    depth: usize,
    sums: Vec<f64>,
    /// The weighted steps at each level.
    time_at: Vec<f64>,
    steps: u64,
    most_steps: u64,
}

impl<'a, M: RareEvent> Walk<'a, M> {
    fn new(splitting: &'a Splitting<M>, stream: Stream, span: Span) -> Self {
        let sums = vec![0.0; splitting.model.sums()];
        let time_at = vec![0.0; splitting.weights.len()];
        Self {
            splitting,
            stream,
            span,
            forks: Vec::new(),
            depth: 0,
            sums,
            time_at,
            steps: 0,
            most_steps: u64::MAX,
        }
    }

    /// Returns the steps of the main path that were measured.
    fn run(&mut self, warmup: u64, length: u64) -> u64 {
        let model = &self.splitting.model;
        let mut main = model.start(&mut self.stream);
        let mut copy = model.start(&mut self.stream);
        for _ in (0..warmup).take_while(|step| step % 1024 != 0 || !self.span.is_overdue()) {
            model.step(&mut main, &mut self.stream, 0.0, &mut self.sums);
        }
        let mut position = Position {
            level: self.splitting.level(&main),
            floor: 0,
            multiple: 1.0,
        };
        for done in 0..length {
            position.level = self.step(&mut main, position);
            // Copies run to their end even past the main path's: they stand in for those of the
            // warm-up.
            while let Some(mut position) = self.next_copy(&mut copy) {
                while position.level >= position.floor && self.steps < self.most_steps {
                    position.level = self.step(&mut copy, position);
                }
            }
            if self.steps >= self.most_steps {
                return done + 1;
            }
        }
        length
    }

    /// Moves a path on, notes the copies that its rise calls for, and returns its new level.
    fn step(&mut self, state: &mut M::State<'a>, position: Position) -> usize {
        let Position {
            level, multiple, ..
        } = position;
        let Splitting { model, weights, .. } = self.splitting;
        model.step(
            state,
            &mut self.stream,
            multiple * weights[level],
            &mut self.sums,
        );
        self.time_at[level] += multiple * weights[level];
        self.steps += 1;
        if self.steps.is_multiple_of(4096) && self.span.is_overdue() {
            self.most_steps = 0;
        }
        let next = self.splitting.level(state);
        if weights[next] < weights[level] {
            let wanted = weights[level] / weights[next] - 1.0;
            let made = wanted.min(MOST_COPIES);
            // Rounding at random keeps the mean number of copies.
            let copies = (made + self.stream.random::<f64>()) as u64;
            if self.depth == self.forks.len() {
                self.forks.push(Fork {
                    state: model.start(&mut self.stream.clone()),
                    from: 0,
                    to: 0,
                    copies: 0,
                    multiple,
                });
            }
            let fork = &mut self.forks[self.depth];
            if copies > 0 {
                model.copy(state, &mut fork.state);
                fork.from = level;
                fork.to = next;
                fork.copies = copies;
                fork.multiple = multiple * (wanted / made);
                self.depth += 1;
            }
        }
        next
    }

    /// Puts the next copy in `state`, and returns where it is.
    fn next_copy(&mut self, state: &mut M::State<'a>) -> Option<Position> {
        let fork = self.forks[..self.depth]
            .last_mut()
            .filter(|_| self.steps < self.most_steps)?;
        let Fork {
            from, to, multiple, ..
        } = *fork;
        let weights = &self.splitting.weights;
        self.splitting.model.copy(&fork.state, state);
        fork.copies -= 1;
        self.depth -= usize::from(fork.copies == 0);
        // Each level that was passed gets its share of the copies: the rise of 1 / w there.
        let drawn = 1.0 / weights[from]
            + self.stream.random::<f64>() * (1.0 / weights[to] - 1.0 / weights[from]);
        let floor = (from + 1..to)
            .find(|&level| 1.0 / weights[level] > drawn)
            .unwrap_or(to);
        Some(Position {
            level: to,
            floor,
            multiple,
        })
    }
}

impl<M: RareEvent> Simulation for Splitting<M> {
    /// The model's sums.
    type Observed = Vec<f64>;

    fn pace(&self) -> Pace {
        let mut pace = self.model.pace().on(Path::General);
        pace.steps_per_time *= self.paths;
        pace.step_cost += WALK_COST;
        pace
    }

    fn replicate(&self, streams: Vec<Stream>, span: Span) -> Vec<(Work, Vec<f64>)> {
        let steps = |time: f64| (time * self.model.pace().steps_per_time).ceil() as u64;
        let replicate = |stream| {
            let mut walk = Walk::new(self, stream, span);
            walk.run(steps(span.warmup), steps(span.length));
            (
                Work {
                    steps: walk.steps + steps(span.warmup),
                    packets: 0,
                },
                walk.sums,
            )
        };
        streams.into_iter().map(replicate).collect()
    }
}
