//! Poisson arrivals.

use switchlab_engine::{Clock, Distribution, Rate, Stream, exponential};

use super::process::{Process, SourceState};
use crate::packet::Packet;

/// Packets at this rate; in slotted time, a Poisson number in each slot.
#[derive(Clone, Debug, PartialEq)]
pub struct Poisson(pub Rate);

impl Process for Poisson {
    fn start(&self, _: &Distribution, _: Clock, stream: &mut Stream) -> SourceState {
        SourceState::next_at(exponential(stream) / self.0.get())
    }

    #[inline]
    fn advance(&self, state: &mut SourceState, _: &Packet, stream: &mut Stream) {
        state.next += exponential(stream) / self.0.get();
    }

    fn rate(&self, _mean_length: f64) -> f64 {
        self.0.get()
    }

    fn dispersion(&self, _share: f64) -> f64 {
        1.0
    }
}
