//! The continuous-time engine.

mod event_list;

pub use event_list::{EventList, Phase};

use crate::{Span, Stream};

/// Steps between two looks at the deadline.
const STEPS_BETWEEN_LOOKS: u64 = 1 << 14;

/// A model that changes at the events which it schedules.
pub trait EventModel {
    /// What can happen.
    type Event: Copy;

    /// Plays one event, and schedules those that follow from it.
    fn handle(
        &mut self,
        now: f64,
        event: Self::Event,
        events: &mut EventList<Self::Event>,
        stream: &mut Stream,
    );

    /// Forgets what was observed before `now`, and keeps the state.
    fn start_measuring(&mut self, now: f64);

    /// Closes the observations at `now`.
    fn stop_measuring(&mut self, now: f64);
}

/// Drives `model` from time 0 through `span` and returns the number of events.
pub fn run_events<M: EventModel>(
    model: &mut M,
    events: &mut EventList<M::Event>,
    stream: &mut Stream,
    span: Span,
) -> u64 {
    let mut count = 0;
    for (end, is_warmup) in [(span.warmup, true), (span.warmup + span.length, false)] {
        while let Some((now, event)) = events.pop_before(end) {
            model.handle(now, event, events, stream);
            count += 1;
            if count % STEPS_BETWEEN_LOOKS == 0 && span.is_overdue() {
                return count;
            }
        }
        if is_warmup {
            model.start_measuring(end)
        } else {
            model.stop_measuring(end)
        }
    }
    count
}

/// A Markov model, which needs no event list: the next event depends on the state alone.
///
/// For time averages the expected stay in a state can stand in for a sampled one. The averages keep
/// their values, and lose some variance.
pub trait JumpChain {
    /// Observes the stay in the present state, leaves it, and returns how long the stay was.
    fn jump(&mut self, stream: &mut Stream) -> f64;

    /// The jumps between two looks at the deadline: fewer for a chain whose jumps are long.
    fn jumps_between_looks(&self) -> u64 {
        STEPS_BETWEEN_LOOKS
    }

    /// Forgets what was observed so far, and keeps the state.
    fn start_measuring(&mut self);
}

/// Drives `chain` through `span` and returns the number of jumps. The stay that crosses the end of
/// a stretch belongs to that stretch, so the chain must add up the time that it observed.
#[inline]
pub fn run_jumps(chain: &mut impl JumpChain, stream: &mut Stream, span: Span) -> u64 {
    // A local copy stays in registers.
    let mut local = stream.clone();
    let mut count = 0;
    for (mut left, is_warmup) in [(span.warmup, true), (span.length, false)] {
        while left > 0.0 && !span.is_overdue() {
            let look_at = count + chain.jumps_between_looks();
            while left > 0.0 && count < look_at {
                left -= chain.jump(&mut local);
                count += 1;
            }
        }
        if is_warmup {
            chain.start_measuring();
        }
    }
    *stream = local;
    count
}
