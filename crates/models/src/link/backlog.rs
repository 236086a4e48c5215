//! The link with a buffer, which the bursts above the capacity fill and the spare capacity drains.

use switchlab_engine::continuous::{EventList, EventModel, run_events};
use switchlab_engine::{Pace, Simulation, Span, Stream, Work};

use super::general::Event;
use super::parameters::Link;
use crate::Levels;
use crate::relaxation::relaxation;

/// The nominal nanoseconds of an event, and what each level adds.
const EVENT_COST: f64 = 42.0;
const LEVEL_COST: f64 = 1.0;

/// The volume in the buffer of a link, through time.
#[derive(Clone, Debug)]
pub struct Backlog {
    /// What feeds and drains it.
    pub link: Link,
    /// The most that it holds.
    pub buffer: f64,
    /// Those of its tail.
    pub levels: Levels,
}

/// What one replication saw of the buffer.
#[derive(Clone, Debug, Default)]
pub struct Fluid {
    /// The time that was measured.
    pub time: f64,
    /// The volume that the bursts brought.
    pub offered: f64,
    /// The volume that overflowed.
    pub lost: f64,
    /// The integral of the backlog.
    pub backlog_sum: f64,
    /// The time at or above each level.
    pub at_levels: Vec<f64>,
}

impl Backlog {
    fn nothing_seen(&self) -> Fluid {
        Fluid {
            at_levels: vec![0.0; self.levels.as_slice().len()],
            ..Fluid::default()
        }
    }

    /// The variance that a unit of time adds to the volume that is offered.
    fn noise(&self) -> f64 {
        self.link.offered_load() * self.link.memory()
    }
}

impl Simulation for Backlog {
    type Observed = Fluid;

    fn pace(&self) -> Pace {
        let drift = self.link.offered_load() - f64::from(self.link.capacity);
        let memory = self.link.memory() + relaxation(drift, self.noise(), self.buffer);
        let cost = EVENT_COST + LEVEL_COST * self.levels.as_slice().len() as f64;
        Pace::events(memory, 2.0 * self.link.rate.get(), cost)
    }

    fn replicate(&self, mut streams: Vec<Stream>, span: Span) -> Vec<(Work, Fluid)> {
        let replicate = |stream: &mut Stream| {
            let mut events = EventList::default();
            let mut state = State {
                model: self,
                active: self.link.start(&mut events, stream),
                backlog: 0.0,
                since: 0.0,
                bursts: 0,
                seen: self.nothing_seen(),
            };
            let steps = run_events(&mut state, &mut events, stream, span);
            (
                Work {
                    steps,
                    packets: state.bursts,
                },
                state.seen,
            )
        };
        streams.iter_mut().map(replicate).collect()
    }
}

struct State<'a> {
    model: &'a Backlog,
    active: f64,
    /// As it was at `since`.
    backlog: f64,
    since: f64,
    bursts: u64,
    seen: Fluid,
}

impl State<'_> {
    /// The backlog moves in a straight line until it meets the bottom or the top, and stays there.
    #[inline]
    fn flow_until(&mut self, now: f64) {
        let time = now - self.since;
        let slope = self.active - f64::from(self.model.link.capacity);
        let from = self.backlog;
        let unbounded = from + slope * time;
        let to = unbounded.clamp(0.0, self.model.buffer);
        let moving = if to == unbounded {
            time
        } else {
            (to - from) / slope
        };
        self.seen.time += time;
        self.seen.offered += self.active * time;
        self.seen.lost += (unbounded - to).max(0.0);
        self.seen.backlog_sum += from.midpoint(to) * moving + to * (time - moving);
        let levels = self.model.levels.as_slice().iter();
        for (sum, &level) in self.seen.at_levels.iter_mut().zip(levels) {
            *sum += match (from >= level, to >= level) {
                (true, true) => time,
                (true, false) => (level - from) / slope,
                (false, true) => time - (level - from) / slope,
                (false, false) => break,
            };
        }
        self.backlog = to;
        self.since = now;
    }
}

impl EventModel for State<'_> {
    type Event = Event;

    #[inline]
    fn handle(
        &mut self,
        now: f64,
        event: Event,
        events: &mut EventList<Event>,
        stream: &mut Stream,
    ) {
        self.flow_until(now);
        self.bursts += u64::from(event == Event::BurstStarts);
        self.active += self.model.link.play(now, event, events, stream);
    }

    fn start_measuring(&mut self, now: f64) {
        self.flow_until(now);
        self.seen = self.model.nothing_seen();
    }

    fn stop_measuring(&mut self, now: f64) {
        self.flow_until(now);
    }
}
