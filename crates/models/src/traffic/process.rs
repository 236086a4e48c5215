//! What each kind of source must say of itself.

use switchlab_engine::{Clock, Distribution, Stream};

use crate::packet::Packet;

/// Stands in for the infinite variance of a heavy tail when a run is planned, relative to the
/// squared mean.
pub(crate) const MOST_SQUARED_VARIATION: f64 = 1000.0;

/// What a source remembers from one packet to the next.
#[derive(Clone, Copy, Debug, Default)]
pub struct SourceState {
    /// When the next packet comes.
    pub(super) next: f64,
    /// The output of the burst that is under way.
    pub(super) burst_output: Option<u32>,
    /// A periodic source's place: the time of its first burst, the periods since, and the packets
    /// of the present one.
    pub(super) first: f64,
    pub(super) periods: u64,
    pub(super) sent_of_burst: u32,
    /// The state of the chain that modulates it.
    pub(super) phase: u32,
}

/// An arrival process. [`start`](Self::start) and [`advance`](Self::advance) make its packets. The
/// other methods must be true of them: they decide which queues are overloaded, and how long the
/// warm-up is. The defaults are those of a Poisson process.
pub trait Process {
    /// The state at time 0, drawn from the steady state. Packets have this `length`.
    fn start(&self, length: &Distribution, clock: Clock, stream: &mut Stream) -> SourceState;

    /// Moves `state` on to the packet that follows `packet`.
    fn advance(&self, state: &mut SourceState, packet: &Packet, stream: &mut Stream);

    /// Packets in a slot or time unit in the long run, when they have this mean length.
    fn rate(&self, mean_length: f64) -> f64;

    /// The variance over the mean of a long count of the packets of which each, or each burst, is
    /// kept with probability `share`. It may err on the high side.
    fn dispersion(&self, share: f64) -> f64;

    /// The time over which it remembers its past.
    fn memory(&self, _mean_length: f64) -> f64 {
        0.0
    }

    /// The nominal nanoseconds that a packet takes to draw, beyond those of a Poisson process.
    fn extra_cost(&self) -> f64 {
        0.0
    }

    /// The shortest time between two packets, when none is shorter than `least_length`.
    fn least_gap(&self, _least_length: f64) -> f64 {
        0.0
    }

    /// Whether a packet never comes before the one before it has passed.
    fn is_serial(&self) -> bool {
        false
    }

    /// The mean number of packets in a burst, if bursts keep to one output.
    fn burst_length(&self) -> Option<f64> {
        None
    }

    /// The packets beyond its mean that it can be expected to bring from `state` on, apart from a
    /// burst that is under way. Splitting steers by it.
    fn surplus(&self, _state: &SourceState) -> f64 {
        0.0
    }

    /// The most that this can be.
    fn most_surplus(&self) -> f64 {
        0.0
    }

    /// The distribution of the time between two packets, if those times are independent and may be
    /// periodic.
    fn gaps<'a>(&'a self, _length: &'a Distribution) -> Option<&'a Distribution> {
        None
    }
}

impl SourceState {
    pub(crate) fn next_time(&self) -> f64 {
        self.next
    }

    /// The next packet comes at this time.
    pub(super) fn next_at(next: f64) -> Self {
        Self {
            next,
            ..Self::default()
        }
    }
}

/// The time from a random instant to the end of the `gap` that covers it. In slots it is one less
/// than the rest of the gap: §2.3.1 of Manita et al., corrected.
pub(super) fn residual(gap: &Distribution, clock: Clock, stream: &mut Stream) -> f64 {
    match clock {
        Clock::Slots => gap.sample_residual(stream).ceil() - 1.0,
        Clock::Events => gap.sample_residual(stream),
    }
}
