//! The parameters of the link.

use switchlab_engine::{Distribution, Rate};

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
    /// The longest memory in mean durations, since a heavy tail makes it infinite.
    const LONGEST_MEMORY: f64 = 1000.0;

    /// The paper's u: the rate times the mean duration.
    pub fn offered_load(&self) -> f64 {
        self.rate.get() * self.duration.mean()
    }

    /// Whether the Markov path fits, and `paths` allows it.
    pub(super) fn takes_markov_path(&self, paths: Paths) -> bool {
        match paths {
            Paths::Auto => self.duration.is_exponential(),
            Paths::General => false,
        }
    }

    /// The mean length of the burst that covers a random instant.
    pub(super) fn memory(&self) -> f64 {
        let mean = self.duration.mean();
        (self.duration.second_moment() / mean).min(Self::LONGEST_MEMORY * mean)
    }
}
