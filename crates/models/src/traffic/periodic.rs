//! Periodic arrivals.

use rand::RngExt;
use switchlab_engine::{Clock, Distribution, Stream};

use super::process::{Process, SourceState};
use crate::packet::Packet;

/// A burst of packets at one instant of every period.
#[derive(Clone, Debug, PartialEq)]
pub struct Periodic {
    /// The time from one burst to the next.
    pub period: f64,
    /// The time of the first; each replication draws its own for `None`.
    pub offset: Option<f64>,
    /// The packets in a burst; at least one.
    pub burst: u32,
}

impl Periodic {
    /// The state in which the first burst comes at this time.
    pub(super) fn starting_at(first: f64) -> SourceState {
        SourceState {
            first,
            ..SourceState::next_at(first)
        }
    }
}

impl Process for Periodic {
    fn start(&self, _: &Distribution, _: Clock, stream: &mut Stream) -> SourceState {
        let random_offset = || self.period * stream.random::<f64>();
        Self::starting_at(self.offset.unwrap_or_else(random_offset))
    }

    #[inline]
    fn advance(&self, state: &mut SourceState, _: &Packet, _: &mut Stream) {
        state.sent_of_burst += 1;
        if state.sent_of_burst == self.burst {
            state.sent_of_burst = 0;
            state.periods += 1;
            // A running sum would gather rounding errors, and part packets that come together.
            state.next = state.first + state.periods as f64 * self.period;
        }
    }

    fn rate(&self, _mean_length: f64) -> f64 {
        f64::from(self.burst) / self.period
    }

    fn dispersion(&self, share: f64) -> f64 {
        1.0 - share
    }

    /// A warm-up of eight memories then holds two periods.
    fn memory(&self, _mean_length: f64) -> f64 {
        self.period / 4.0
    }

    fn least_gap(&self, _least_length: f64) -> f64 {
        if self.burst == 1 { self.period } else { 0.0 }
    }
}
