//! The link with every burst's end in the event list, for any distribution of durations.

use rand::RngExt;
use rand_distr::Poisson;
use switchlab_engine::continuous::{EventList, EventModel, Phase, run_events};
use switchlab_engine::{Span, Stream, Work, exponential};

use super::observed::Observed;
use super::parameters::Link;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Event {
    BurstStarts,
    BurstEnds,
}

impl Link {
    #[inline]
    pub(super) fn schedule_arrival(
        &self,
        now: f64,
        events: &mut EventList<Event>,
        stream: &mut Stream,
    ) {
        events.schedule_soon(
            now + exponential(stream) / self.rate.get(),
            Phase::Beginning,
            Event::BurstStarts,
        );
    }

    /// Plays `event` and returns the change in the number of active bursts.
    #[inline]
    pub(super) fn play(
        &self,
        now: f64,
        event: Event,
        events: &mut EventList<Event>,
        stream: &mut Stream,
    ) -> f64 {
        match event {
            Event::BurstStarts => {
                let end = now + self.duration.sample(stream);
                events.schedule(end, Phase::Ending, Event::BurstEnds);
                self.schedule_arrival(now, events, stream);
                1.0
            }
            Event::BurstEnds => -1.0,
        }
    }

    /// Schedules the ends of bursts that are under way at time 0.
    pub(super) fn schedule_residuals(
        &self,
        bursts: u64,
        events: &mut EventList<Event>,
        stream: &mut Stream,
    ) {
        for _ in 0..bursts {
            events.schedule(
                self.duration.sample_residual(stream),
                Phase::Ending,
                Event::BurstEnds,
            );
        }
    }

    /// Schedules the events of the steady state at time 0, and returns its active bursts. From an
    /// empty link, heavy-tailed bursts would take longer than any warm-up to build up.
    pub(super) fn start(&self, events: &mut EventList<Event>, stream: &mut Stream) -> f64 {
        let active = Poisson::new(self.offered_load()).map_or(0.0, |count| stream.sample(count));
        self.schedule_residuals(active as u64, events, stream);
        self.schedule_arrival(0.0, events, stream);
        active
    }

    /// The number of active bursts at each of the rising `times`, along one path.
    pub fn sample_path(&self, times: &[f64], stream: &mut Stream) -> Vec<f64> {
        let mut events = EventList::default();
        let mut active = self.start(&mut events, stream);
        let mut path = Vec::with_capacity(times.len());
        for &time in times {
            while let Some((now, event)) = events.pop_before(time) {
                active += self.play(now, event, &mut events, stream);
            }
            path.push(active);
        }
        path
    }
}

pub(super) fn replicate(link: &Link, stream: &mut Stream, span: Span) -> (Work, Observed) {
    let mut events = EventList::default();
    let active = link.start(&mut events, stream);
    let mut state = State {
        link,
        active,
        since: 0.0,
        bursts: 0,
        observed: Observed::default(),
    };
    let steps = run_events(&mut state, &mut events, stream, span);
    let work = Work {
        steps,
        packets: state.bursts,
    };
    (work, state.observed)
}

struct State<'a> {
    link: &'a Link,
    active: f64,
    /// The time up to which the link has been observed.
    since: f64,
    /// All that arrived, the warm-up included.
    bursts: u64,
    observed: Observed,
}

impl State<'_> {
    #[inline]
    fn observe_until(&mut self, now: f64) {
        self.observed
            .stay(self.active, self.link.capacity.into(), now - self.since);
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
        self.observe_until(now);
        if event == Event::BurstStarts {
            self.bursts += 1;
            let begins_period = self.active == f64::from(self.link.capacity);
            self.observed.periods += f64::from(begins_period);
        }
        self.active += self.link.play(now, event, events, stream);
    }

    fn start_measuring(&mut self, now: f64) {
        self.since = now;
        self.observed = Observed::default();
    }

    fn stop_measuring(&mut self, now: f64) {
        self.observe_until(now);
    }
}
