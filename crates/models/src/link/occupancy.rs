//! The link in its steady state, on the fastest path that fits.

use switchlab_engine::{Pace, Path, Simulation, Span, Stream, Work};

use super::general;
use super::markov::BirthDeath;
use super::observed::Observed;
use super::parameters::Link;
use crate::Paths;

/// The nominal nanoseconds of an event on each path.
const MARKOV_COST: f64 = 2.0;
const GENERAL_COST: f64 = 35.0;

/// The number of active bursts through time.
#[derive(Clone, Debug)]
pub struct Occupancy {
    link: Link,
    markov: Option<BirthDeath>,
}

impl Occupancy {
    /// Takes the Markov path where `paths` allows it and durations are exponential.
    pub fn new(link: Link, paths: Paths) -> Self {
        let markov = (link.takes_markov_path(paths) && link.rate.get() > 0.0)
            .then(|| BirthDeath::new(&link));
        Self { link, markov }
    }
}

impl Simulation for Occupancy {
    type Observed = Observed;

    fn pace(&self) -> Pace {
        // Each burst starts and ends.
        let events_per_time = 2.0 * self.link.rate.get();
        let pace = |cost| Pace::events(self.link.memory(), events_per_time, cost);
        if self.markov.is_some() {
            pace(MARKOV_COST).on(Path::Markov)
        } else {
            pace(GENERAL_COST)
        }
    }

    fn replicate(&self, mut streams: Vec<Stream>, span: Span) -> Vec<(Work, Observed)> {
        let replicate = |stream| match &self.markov {
            Some(chain) => chain.replicate(stream, span),
            None => general::replicate(&self.link, stream, span),
        };
        streams.iter_mut().map(replicate).collect()
    }
}
