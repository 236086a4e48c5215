//! Pilot runs, which set the weight of each level near its chance.
//!
//! The first run splits nothing, and sees only the lowest levels. Each later one splits by the
//! weights found so far, and so climbs a little higher.

use super::levels::Levels;
use super::rare_event::RareEvent;
use super::walk::{Outcome, WALK_COST, Walk};
use crate::{Pace, Span, Stream, StreamFamily};

/// The main path of the first run lasts this many of the model's memories.
const FIRST_RUN_MEMORIES: f64 = 64.0;
/// The fewest steps of a main path, however short the memory.
const LEAST_MAIN_STEPS: f64 = 2000.0;
/// Poor weights can make copies without end, so a run is cut off at this many times the paths of
/// the run before, plus [`SPARE_PATHS`].
const MOST_PATH_GROWTH: f64 = 4.0;
const SPARE_PATHS: f64 = 20.0;
/// No run is made if its warm-up alone costs this many times what all may. The estimate's own
/// budget cannot cover it then either.
const MOST_WARMUP: f64 = 4.0;
/// The weights are good enough after this many runs that know every level.
const RUNS_AT_TOP: f64 = 3.0;

/// Levels that are at least this likely are not split.
const COMMON: f64 = 0.2;
/// This many visits above a level give the chance of the next one well enough.
const ENOUGH_VISITS: f64 = 40.0;
/// A weight is at most this many times smaller than that of the level below.
const MOST_FACTOR: f64 = 200.0;
/// Below this, the squares that give an estimate's spread underflow.
const LEAST_WEIGHT: f64 = 1e-140;

/// What the pilot runs have learnt so far.
pub(super) struct Pilot<'a, M> {
    model: &'a M,
    pace: Pace,
    span: Span,
    /// For each level, over all runs.
    visits: Vec<Visits>,
    pub levels: Levels,
    /// Steps of all paths for each step of the main one, in the latest run.
    pub paths: f64,
}

impl<'a, M: RareEvent> Pilot<'a, M> {
    pub fn new(model: &'a M, span: Span) -> Self {
        let levels = Levels::up_to(model.goal());
        Self {
            model,
            pace: model.pace(),
            span,
            visits: vec![Visits::default(); levels.count()],
            levels,
            paths: 1.0,
        }
    }

    /// Runs until the top level is known, or `most_cost` nominal nanoseconds are spent.
    pub fn find_weights(&mut self, streams: StreamFamily, most_cost: f64) {
        let pace = self.pace;
        let mut steps_left = most_cost / (pace.step_cost + WALK_COST);
        if pace.warmup * pace.steps_per_time > MOST_WARMUP * steps_left {
            return;
        }
        let mut main_steps =
            (FIRST_RUN_MEMORIES * pace.memory * pace.steps_per_time).max(LEAST_MAIN_STEPS);
        let mut runs_at_top = 0.0;
        for run in 0.. {
            let known_before = self.highest_known_level();
            let outcome = self.run(streams.stream(run), main_steps, steps_left);
            self.learn_from(&outcome);
            let known = self.highest_known_level();

            steps_left -= (outcome.steps as f64).max(main_steps);
            if known <= known_before {
                // The run was too short to get any higher.
                main_steps *= 2.0;
            }
            runs_at_top += match self.levels.top() - known {
                0 => 1.0,
                // The very last level may be out of reach, so a run just below it counts half.
                1 => 0.5,
                2.. => 0.0,
            };
            if runs_at_top >= RUNS_AT_TOP || steps_left <= 0.0 || self.span.is_overdue() {
                break;
            }
        }
    }

    /// One run with the present weights.
    fn run(&self, stream: Stream, main_steps: f64, steps_left: f64) -> Outcome {
        let most_paths = MOST_PATH_GROWTH * self.paths + SPARE_PATHS;
        let most_steps = (main_steps * most_paths).min(steps_left);
        let warmup = self.pace.warmup * self.pace.steps_per_time;
        Walk::new(self.model, &self.levels, stream, self.span)
            .cut_off_at(most_steps as u64)
            .run(warmup as u64, main_steps as u64)
    }

    fn learn_from(&mut self, outcome: &Outcome) {
        self.paths = (outcome.steps as f64 / outcome.main_steps.max(1) as f64).max(1.0);
        self.add_visits(&outcome.time_at);
        self.set_weights();
    }

    /// Adds the visits of a run that had the present weights.
    fn add_visits(&mut self, time_at: &[f64]) {
        let mut time_above = 0.0;
        for (level, &time) in time_at.iter().enumerate().rev() {
            let weight = self.levels.weights[level];
            self.visits[level].here_or_above += (time_above + time) / weight;
            self.visits[level].above += time_above / weight;
            time_above += time;
        }
    }

    /// The highest level whose chance can be estimated. Nothing is above the top, so it ends there.
    fn highest_known_level(&self) -> usize {
        self.visits
            .iter()
            .take_while(|visits| visits.are_enough())
            .count()
    }

    /// Sets each weight from the chance of its level. Levels that are not yet known get the weight
    /// of the highest one that is.
    fn set_weights(&mut self) {
        let known = self.highest_known_level();
        let mut chance = 1.0;
        for (level, weight) in self.levels.weights.iter_mut().enumerate() {
            *weight = (chance / COMMON).clamp(LEAST_WEIGHT, 1.0);
            if level < known {
                chance *= self.visits[level].share_above();
            }
        }
    }
}

/// Weighted steps in units of one level's weight: about as many as were really taken there.
#[derive(Clone, Copy, Default)]
struct Visits {
    here_or_above: f64,
    above: f64,
}

impl Visits {
    /// Whether [`share_above`](Self::share_above) can be trusted.
    fn are_enough(self) -> bool {
        // With this many visits and so few above, the share is at its bound anyway.
        let is_steep = self.here_or_above >= MOST_FACTOR * ENOUGH_VISITS && self.above > 0.0;
        self.above >= ENOUGH_VISITS || is_steep
    }

    /// The chance of the next level over the chance of this one.
    fn share_above(self) -> f64 {
        (self.above / self.here_or_above).max(1.0 / MOST_FACTOR)
    }
}
