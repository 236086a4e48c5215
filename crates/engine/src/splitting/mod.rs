//! Multilevel splitting for rare events in the steady state.
//!
//! The method is direct probability redistribution (Haraszti and Townsend, "The Theory of Direct
//! Probability Redistribution and Its Application to Rare Event Simulation"), a form of RESTART.
//! One path runs as usual. Whenever a path comes closer to the event, copies of it go on
//! independently, each until it falls back below the level that it was made for. A path at level l
//! counts with the weight w(l). The estimate is unbiased for any weights; short pilot runs set them
//! near the chance of each level.

mod levels;
mod pilot;
mod rare_event;
mod walk;

pub use rare_event::RareEvent;

use self::levels::Levels;
use self::pilot::Pilot;
use self::walk::{WALK_COST, Walk};
use crate::{Pace, Path, Simulation, Span, Stream, StreamFamily, Work};

/// A [`RareEvent`] with its levels, ready to run. That trait has an example.
#[derive(Clone, Debug)]
pub struct Splitting<M> {
    model: M,
    levels: Levels,
    /// Steps of all paths for each step of the main one.
    paths: f64,
}

impl<M: RareEvent> Splitting<M> {
    /// Finds the levels by pilot runs of at most about `most_cost` nominal nanoseconds in all.
    pub fn new(model: M, streams: StreamFamily, most_cost: f64, span: Span) -> Self {
        let mut pilot = Pilot::new(&model, span);
        pilot.find_weights(streams, most_cost);
        let Pilot { levels, paths, .. } = pilot;
        Self {
            model,
            levels,
            paths,
        }
    }

    fn replicate_one(&self, stream: Stream, span: Span) -> (Work, Vec<f64>) {
        let steps_per_time = self.model.pace().steps_per_time;
        let warmup = (span.warmup * steps_per_time).ceil() as u64;
        let length = (span.length * steps_per_time).ceil() as u64;
        let outcome = Walk::new(&self.model, &self.levels, stream, span).run(warmup, length);
        let work = Work {
            steps: outcome.steps + warmup,
            packets: 0,
        };
        (work, outcome.sums)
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
        streams
            .into_iter()
            .map(|stream| self.replicate_one(stream, span))
            .collect()
    }
}
