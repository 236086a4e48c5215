//! ON-OFF arrivals.

use switchlab_engine::{Clock, Distribution, InvalidParameter, Law, Probability, Stream};

use super::process::{Process, SourceState, residual};
use crate::packet::Packet;

/// A mean pause that rounding leaves this far under a slot is a slot.
const ROUNDING: f64 = 1e-9;

/// Bursts of packets that follow each other without a gap and share one output.
#[derive(Clone, Debug, PartialEq)]
pub struct OnOff {
    /// The chance that a packet is the last of its burst.
    burst_ends: Probability,
    /// The pause between two bursts.
    pause: Distribution,
}

impl OnOff {
    /// Bursts of `burst_length` packets on average, which fill a share `load` of the time, above 0.
    /// Pauses are memoryless, and in slotted time last at least a slot.
    pub fn new(
        load: Probability,
        burst_length: f64,
        mean_length: f64,
        clock: Clock,
    ) -> Result<Self, InvalidParameter> {
        let burst_time = burst_length * mean_length;
        let mean = burst_time * (1.0 - load.get()) / load.get();
        let pause = match clock {
            Clock::Slots if mean >= 1.0 - ROUNDING => Law::Geometric {
                mean: mean.max(1.0),
            },
            Clock::Slots => return Err(InvalidParameter("a pause lasts at least a slot".into())),
            Clock::Events => Law::Exponential { mean },
        };
        Ok(Self {
            burst_ends: Probability::new(1.0 / burst_length)?,
            pause: Distribution::new(pause, 0.0)?,
        })
    }

    pub(super) fn burst_ends(&self) -> Probability {
        self.burst_ends
    }

    /// The chance that a slotted pause ends with any one of its slots.
    pub(super) fn pause_ends_in_slot(&self) -> Probability {
        Probability::clamped(1.0 / self.pause.mean())
    }

    /// The same slotted bursts at another `load`, or at the highest that their pauses allow.
    pub(super) fn with_load(&self, load: f64, mean_length: f64) -> Result<Self, InvalidParameter> {
        let most = 1.0 / (1.0 + self.burst_ends.get() / mean_length);
        Self::new(
            Probability::clamped(load.min(most)),
            1.0 / self.burst_ends.get(),
            mean_length,
            Clock::Slots,
        )
    }
}

impl Process for OnOff {
    fn start(&self, length: &Distribution, clock: Clock, stream: &mut Stream) -> SourceState {
        let is_on = Probability::clamped(self.rate(length.mean()) * length.mean());
        if is_on.happens(stream) {
            SourceState::next_at(residual(length, clock, stream))
        } else {
            SourceState::next_at(self.pause.sample(stream))
        }
    }

    #[inline]
    fn advance(&self, state: &mut SourceState, packet: &Packet, stream: &mut Stream) {
        if self.burst_ends.happens(stream) {
            state.next += packet.length + self.pause.sample(stream);
        } else {
            state.next += packet.length;
            state.burst_output = Some(packet.output);
        }
    }

    fn rate(&self, mean_length: f64) -> f64 {
        1.0 / (mean_length + self.burst_ends.get() * self.pause.mean())
    }

    fn dispersion(&self, _share: f64) -> f64 {
        2.0 / self.burst_ends.get()
    }

    fn memory(&self, mean_length: f64) -> f64 {
        mean_length / self.burst_ends.get()
    }

    fn least_gap(&self, least_length: f64) -> f64 {
        least_length
    }

    fn is_serial(&self) -> bool {
        true
    }

    fn burst_length(&self) -> Option<f64> {
        Some(1.0 / self.burst_ends.get())
    }
}
