//! Renewal arrivals.

use switchlab_engine::{Clock, Distribution, Stream};

use super::process::{MOST_SQUARED_VARIATION, Process, SourceState, residual};
use crate::packet::Packet;

/// Nearly constant gaps keep their phase for this many packets, over their squared variation: by
/// then it has spread over about a quarter of a gap.
const PHASE_MEMORY: f64 = 0.05;

/// Packets with independent gaps of this distribution.
#[derive(Clone, Debug, PartialEq)]
pub struct Renewal(pub Distribution);

impl Renewal {
    fn squared_variation(&self) -> f64 {
        self.0.variance() / self.0.mean().powi(2)
    }
}

impl Process for Renewal {
    fn start(&self, _: &Distribution, clock: Clock, stream: &mut Stream) -> SourceState {
        SourceState::next_at(residual(&self.0, clock, stream))
    }

    #[inline]
    fn advance(&self, state: &mut SourceState, _: &Packet, stream: &mut Stream) {
        state.next += self.0.sample(stream);
    }

    fn rate(&self, _mean_length: f64) -> f64 {
        1.0 / self.0.mean()
    }

    fn dispersion(&self, share: f64) -> f64 {
        1.0 - share + share * self.squared_variation().min(MOST_SQUARED_VARIATION)
    }

    fn memory(&self, _mean_length: f64) -> f64 {
        let variation = self.squared_variation();
        let packets = if variation > 0.0 {
            (variation + PHASE_MEMORY / variation).min(MOST_SQUARED_VARIATION)
        } else {
            1.0
        };
        self.0.mean() * packets
    }

    fn least_gap(&self, _least_length: f64) -> f64 {
        self.0.range().0
    }

    fn gaps<'a>(&'a self, _length: &'a Distribution) -> Option<&'a Distribution> {
        Some(&self.0)
    }
}
