//! The exchange, call by call.

use switchlab::engine::continuous::{EventList, EventModel, Phase, run_events};
use switchlab::engine::{Pace, Simulation, Span, Stream, Work, exponential};
use switchlab::model::Ratio;

use crate::exchange::Exchange;

/// The lines forget their state in about a holding time.
const MEMORY: f64 = 1.0;
/// A call begins and ends.
const EVENTS_OF_A_CALL: f64 = 2.0;
/// Rough nanoseconds, from which the budget is worked out.
const COST_OF_AN_EVENT: f64 = 30.0;

pub struct Simulator(pub Exchange);

/// What one replication saw after its warm-up.
#[derive(Default)]
pub struct Calls {
    offered: u64,
    blocked: u64,
}

impl Calls {
    pub fn blocking(&self) -> Ratio {
        Ratio::new(self.blocked as f64, self.offered as f64)
    }
}

impl Simulation for Simulator {
    type Observed = Calls;

    fn pace(&self) -> Pace {
        let events_in_unit_of_time = EVENTS_OF_A_CALL * self.0.rate.get();
        Pace::events(MEMORY, events_in_unit_of_time, COST_OF_AN_EVENT)
    }

    fn replicate(&self, streams: Vec<Stream>, span: Span) -> Vec<(Work, Calls)> {
        streams
            .into_iter()
            .map(|stream| replicate(self.0, stream, span))
            .collect()
    }
}

fn replicate(exchange: Exchange, mut stream: Stream, span: Span) -> (Work, Calls) {
    let mut state = State {
        exchange,
        busy_lines: 0,
        all_calls: 0,
        measured: Calls::default(),
    };
    let mut events = EventList::default();
    state.schedule_call(0.0, &mut events, &mut stream);
    let steps = run_events(&mut state, &mut events, &mut stream, span);
    let work = Work {
        steps,
        packets: state.all_calls,
    };
    (work, state.measured)
}

#[derive(Clone, Copy)]
enum Event {
    Call,
    HangUp,
}

struct State {
    exchange: Exchange,
    busy_lines: u64,
    /// The warm-up's included.
    all_calls: u64,
    measured: Calls,
}

impl State {
    fn schedule_call(&self, now: f64, events: &mut EventList<Event>, stream: &mut Stream) {
        let gap = exponential(stream) / self.exchange.rate.get();
        events.schedule(now + gap, Phase::Beginning, Event::Call);
    }

    fn take_call(&mut self, now: f64, events: &mut EventList<Event>, stream: &mut Stream) {
        self.all_calls += 1;
        self.measured.offered += 1;
        if self.busy_lines == self.exchange.lines {
            self.measured.blocked += 1;
        } else {
            self.busy_lines += 1;
            let holding_time = exponential(stream);
            events.schedule(now + holding_time, Phase::Ending, Event::HangUp);
        }
    }
}

impl EventModel for State {
    type Event = Event;

    fn handle(
        &mut self,
        now: f64,
        event: Event,
        events: &mut EventList<Event>,
        stream: &mut Stream,
    ) {
        match event {
            Event::Call => {
                self.schedule_call(now, events, stream);
                self.take_call(now, events, stream);
            }
            Event::HangUp => self.busy_lines -= 1,
        }
    }

    fn start_measuring(&mut self, _now: f64) {
        self.measured = Calls::default();
    }

    fn stop_measuring(&mut self, _now: f64) {}
}
