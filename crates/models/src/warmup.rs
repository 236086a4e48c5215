//! Where the measurement of a system that may run in a cycle begins.

use rand::RngExt;
use switchlab_engine::{Clock, Span, Stream};

/// Such a system keeps the phase that it had at the start. A warm-up of random length lets the
/// measurement begin at any phase.
pub(crate) fn at_random_phase(mut span: Span, clock: Clock, stream: &mut Stream) -> Span {
    let more = span.warmup * stream.random::<f64>();
    span.warmup += match clock {
        Clock::Slots => more.floor(),
        Clock::Events => more,
    };
    span
}
