//! Bernoulli arrivals.

use switchlab_engine::{Clock, Distribution, Probability, Stream};

use super::process::{Process, SourceState};
use crate::packet::Packet;

/// A packet in each slot with this probability. Each slot draws for itself, so the source has no
/// state.
#[derive(Clone, Debug, PartialEq)]
pub struct Bernoulli(pub Probability);

impl Process for Bernoulli {
    fn start(&self, _: &Distribution, _: Clock, _: &mut Stream) -> SourceState {
        SourceState::default()
    }

    #[inline]
    fn advance(&self, _: &mut SourceState, _: &Packet, _: &mut Stream) {}

    fn rate(&self, _mean_length: f64) -> f64 {
        self.0.get()
    }

    fn dispersion(&self, share: f64) -> f64 {
        1.0 - share * self.0.get()
    }

    fn least_gap(&self, _least_length: f64) -> f64 {
        1.0
    }
}
