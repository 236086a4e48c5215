//! The bufferless link of Guillemin, Rubino, Sericola and Simonian, "Transient characteristics of
//! an M/M/∞ system applied to statistical multiplexing on an ATM link".
//!
//! [`Occupancy`] follows the link through time. [`Congestion`] plays congestion periods one after
//! another, because waiting for them can take millions of events each.

mod congestion;
mod general;
mod importance;
mod markov;

pub use importance::Importance;

pub use congestion::{Congestion, PeriodLevels, Periods};
use switchlab_engine::{Distribution, Pace, Path, Rate, Simulation, Span, Stream, Work};

use crate::Paths;

/// Bursts of unit bit rate, which arrive as a Poisson process.
#[derive(Clone, Debug)]
pub struct Link {
    /// The most bursts that it carries without loss.
    pub capacity: u32,
    /// Bursts in a unit of time.
    pub rate: Rate,
    /// How long a burst lasts.
    pub duration: Distribution,
}

impl Link {
    /// The paper's u: the rate times the mean duration.
    pub fn offered_load(&self) -> f64 {
        self.rate.get() * self.duration.mean()
    }

    fn path(&self, paths: Paths) -> Path {
        if paths == Paths::Auto && self.duration.is_exponential() {
            Path::Markov
        } else {
            Path::General
        }
    }

    /// The length of the burst that covers a random instant, within reason for heavy tails.
    fn memory(&self) -> f64 {
        (self.duration.second_moment() / self.duration.mean()).min(1000.0 * self.duration.mean())
    }
}

/// Time averages of one replication.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Observed {
    /// The time that was measured.
    pub time: f64,
    /// The integral of the number of active bursts.
    pub volume: f64,
    /// The time spent above the capacity.
    pub congested_time: f64,
    /// The integral of the excess over the capacity.
    pub lost_volume: f64,
    /// Congestion periods that began.
    pub periods: f64,
}

impl Observed {
    #[inline]
    fn stay(&mut self, active: f64, capacity: f64, time: f64) {
        let excess = (active - capacity).max(0.0);
        self.time += time;
        self.volume += active * time;
        self.congested_time += excess.min(1.0) * time;
        self.lost_volume += excess * time;
    }
}

/// The number of active bursts through time.
#[derive(Clone, Debug)]
pub struct Occupancy {
    link: Link,
    markov: Option<markov::Table>,
}

impl Occupancy {
    /// Takes the Markov path where `paths` allows it and durations are exponential.
    pub fn new(link: Link, paths: Paths) -> Self {
        let markov = (link.path(paths) == Path::Markov && link.rate.get() > 0.0)
            .then(|| markov::Table::new(&link));
        Self { link, markov }
    }
}

impl Simulation for Occupancy {
    type Observed = Observed;

    fn pace(&self) -> Pace {
        let pace = |cost| Pace::events(self.link.memory(), 2.0 * self.link.rate.get(), cost);
        if self.markov.is_some() {
            pace(2.0).on(Path::Markov)
        } else {
            pace(35.0)
        }
    }

    fn replicate(&self, mut streams: Vec<Stream>, span: Span) -> Vec<(Work, Observed)> {
        let replicate = |stream| match &self.markov {
            Some(table) => table.replicate(stream, span),
            None => general::replicate(&self.link, stream, span),
        };
        streams.iter_mut().map(replicate).collect()
    }
}
