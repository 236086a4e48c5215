//! A source that never rests.

use switchlab_engine::{Clock, Distribution, Stream};

use super::process::{Process, SourceState, residual};
use crate::packet::Packet;

/// Each packet as soon as the one before has passed.
#[derive(Clone, Debug, PartialEq)]
pub struct Saturated;

impl Process for Saturated {
    fn start(&self, length: &Distribution, clock: Clock, stream: &mut Stream) -> SourceState {
        SourceState::next_at(residual(length, clock, stream))
    }

    #[inline]
    fn advance(&self, state: &mut SourceState, packet: &Packet, _: &mut Stream) {
        state.next += packet.length;
    }

    fn rate(&self, mean_length: f64) -> f64 {
        1.0 / mean_length
    }

    fn dispersion(&self, share: f64) -> f64 {
        1.0 - share
    }

    fn least_gap(&self, least_length: f64) -> f64 {
        least_length
    }

    fn is_serial(&self) -> bool {
        true
    }

    fn gaps<'a>(&'a self, length: &'a Distribution) -> Option<&'a Distribution> {
        Some(length)
    }
}
