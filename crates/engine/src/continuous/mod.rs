//! The continuous-time engine.

mod event_list;

use std::ops::ControlFlow;

pub use event_list::{EventList, Phase};

use crate::{Span, Stream};

/// Steps between two looks at the deadline.
const STEPS_BETWEEN_LOOKS: u64 = 1 << 14;

/// A model that changes at the events which it schedules.
///
/// ```
/// # use switchlab_engine::continuous::{EventList, EventModel, Phase, run_events};
/// # use switchlab_engine::{Span, Stream, StreamFamily, exponential};
/// /// Counts the arrivals of a Poisson process of rate 2.
/// struct Counter {
///     arrivals: u32,
/// }
///
/// impl EventModel for Counter {
///     type Event = ();
///
///     fn handle(&mut self, now: f64, _: (), events: &mut EventList<()>, stream: &mut Stream) {
///         self.arrivals += 1;
///         events.schedule(now + exponential(stream) / 2.0, Phase::Beginning, ());
///     }
///
///     fn start_measuring(&mut self, _now: f64) {
///         self.arrivals = 0;
///     }
///
///     fn stop_measuring(&mut self, _now: f64) {}
/// }
///
/// let mut counter = Counter { arrivals: 0 };
/// let mut events = EventList::default();
/// events.schedule(0.0, Phase::Beginning, ());
/// let mut stream = StreamFamily::new(1).stream(0);
/// run_events(&mut counter, &mut events, &mut stream, Span::new(1000.0, 5000.0));
/// assert!((9500..10_500).contains(&counter.arrivals));
/// ```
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
    if play_until(span.warmup, model, events, stream, span, &mut count).is_break() {
        return count;
    }
    model.start_measuring(span.warmup);
    let end = span.warmup + span.length;
    if play_until(end, model, events, stream, span, &mut count).is_break() {
        return count;
    }
    model.stop_measuring(end);
    count
}

/// Plays the events before `end` and adds them to `count`. Breaks off past the deadline.
fn play_until<M: EventModel>(
    end: f64,
    model: &mut M,
    events: &mut EventList<M::Event>,
    stream: &mut Stream,
    span: Span,
    count: &mut u64,
) -> ControlFlow<()> {
    while let Some((now, event)) = events.pop_before(end) {
        model.handle(now, event, events, stream);
        *count += 1;
        if count.is_multiple_of(STEPS_BETWEEN_LOOKS) && span.is_overdue() {
            return ControlFlow::Break(());
        }
    }
    ControlFlow::Continue(())
}

/// A Markov model, which needs no event list: the next event depends on the state alone.
///
/// For time averages the expected stay in a state can stand in for a sampled one. The averages keep
/// their values, and lose some variance.
///
/// ```
/// # use switchlab_engine::continuous::{JumpChain, run_jumps};
/// # use switchlab_engine::{Span, Stream, StreamFamily, below};
/// /// An M/M/1 queue with arrivals at rate 1 and service at rate 2.
/// #[derive(Default)]
/// struct Queue {
///     packets: u32,
///     time: f64,
///     packet_time: f64,
/// }
///
/// impl JumpChain for Queue {
///     fn jump(&mut self, stream: &mut Stream) -> f64 {
///         let total_rate = if self.packets == 0 { 1 } else { 3 };
///         let stay = 1.0 / total_rate as f64;
///         self.time += stay;
///         self.packet_time += f64::from(self.packets) * stay;
///         if below(stream, total_rate) == 0 {
///             self.packets += 1;
///         } else {
///             self.packets -= 1;
///         }
///         stay
///     }
///
///     fn start_measuring(&mut self) {
///         self.time = 0.0;
///         self.packet_time = 0.0;
///     }
/// }
///
/// let mut queue = Queue::default();
/// let mut stream = StreamFamily::new(1).stream(0);
/// run_jumps(&mut queue, &mut stream, Span::new(100.0, 100_000.0));
/// // The mean number of packets is ρ / (1 − ρ).
/// assert!((queue.packet_time / queue.time - 1.0).abs() < 0.05);
/// ```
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
    let warmup_jumps = jump_for(span.warmup, chain, stream, span);
    chain.start_measuring();
    warmup_jumps + jump_for(span.length, chain, stream, span)
}

/// Jumps until `time` or the deadline has passed, and returns the number of jumps.
#[inline]
fn jump_for(time: f64, chain: &mut impl JumpChain, stream: &mut Stream, span: Span) -> u64 {
    // A local copy stays in registers.
    let mut local = stream.clone();
    let mut count = 0;
    let mut left = time;
    while left > 0.0 && !span.is_overdue() {
        let look_at = count + chain.jumps_between_looks();
        while left > 0.0 && count < look_at {
            left -= chain.jump(&mut local);
            count += 1;
        }
    }
    *stream = local;
    count
}
