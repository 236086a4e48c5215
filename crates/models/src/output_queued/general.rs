//! The switch packet by packet: how packets get from their sources to the [`Outputs`].

use rand::seq::SliceRandom;
use switchlab_engine::continuous::{EventList, EventModel, Phase, run_events};
use switchlab_engine::slot::{SlotModel, run_slots};
use switchlab_engine::{Clock, Span, Stream, Work};

use super::outputs::Outputs;
use super::{Observed, Recording, Setup, Switch};
use crate::traffic::{Packet, Sources};

pub(super) fn replicate(
    setup: &Setup,
    stream: &mut Stream,
    mut span: Span,
) -> (Work, Vec<Observed>) {
    let mut state = State::new(setup, stream, span);
    let traffic = &setup.switch.traffic;
    let steps = if traffic.trace.is_some() {
        // A trace is played in its own order until the switch is empty again.
        span.length = f64::INFINITY;
        let events = run_events(&mut state, &mut first_events(), stream, span);
        if traffic.clock == Clock::Slots {
            state.outputs.drained_at() as u64
        } else {
            events
        }
    } else if traffic.clock == Clock::Slots {
        let slots = run_slots(&mut state, stream, span);
        state.outputs.advance_all(slots as f64);
        slots
    } else {
        run_events(&mut state, &mut first_events(), stream, span)
    };
    (
        Work {
            steps,
            packets: state.outputs.packets,
        },
        state.outputs.into_observed(),
    )
}

struct State<'a> {
    switch: &'a Switch,
    sources: Sources<'a>,
    outputs: Outputs<'a>,
    /// When each input can start its next packet.
    line_free_at: Vec<f64>,
    /// The packets of the present slot.
    arrivals: Vec<Packet>,
    slot: u64,
}

#[derive(Clone, Copy)]
enum Event {
    /// Each source sends its first packet on its way.
    Start,
    /// A packet of the trace is ready at its input.
    Recorded(Packet),
    ReachesOutput(Packet),
}

fn first_events() -> EventList<Event> {
    let mut events = EventList::default();
    events.schedule(0.0, Phase::Beginning, Event::Start);
    events
}

impl<'a> State<'a> {
    fn new(setup: &'a Setup, stream: &mut Stream, span: Span) -> Self {
        let switch = &setup.switch;
        let outputs = Outputs::new(setup, span);
        let sources = Sources::new(&switch.traffic, stream);
        Self {
            switch,
            sources,
            outputs,
            line_free_at: vec![0.0; setup.outputs()],
            arrivals: Vec::new(),
            slot: 0,
        }
    }

    /// Puts a packet on its input line.
    #[inline]
    fn send(&mut self, packet: Packet, events: &mut EventList<Event>) {
        let mut first_bit = packet.time;
        if self.switch.traffic.serial_inputs {
            let free_at = &mut self.line_free_at[packet.input as usize];
            first_bit = first_bit.max(*free_at);
            *free_at = first_bit + packet.length;
        }
        events.schedule(
            first_bit + self.switch.lead(packet.length),
            Phase::Beginning,
            Event::ReachesOutput(packet),
        );
    }
}

impl SlotModel for State<'_> {
    fn step(&mut self, slot: u64, stream: &mut Stream) {
        self.arrivals.clear();
        self.sources.fill_slot(slot, stream, &mut self.arrivals);
        self.arrivals.shuffle(stream);
        self.arrivals
            .iter()
            .for_each(|&packet| self.outputs.offer(slot as f64, packet));
        self.slot = slot + 1;
    }

    fn start_measuring(&mut self) {
        self.outputs.start_measuring(self.slot as f64);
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
        let inputs = match event {
            Event::Start => 0..self.switch.traffic.inputs.len(),
            Event::Recorded(packet) => {
                self.send(packet, events);
                0..0
            }
            Event::ReachesOutput(packet) => {
                self.outputs.offer(now, packet);
                packet.input as usize
                    ..self
                        .switch
                        .traffic
                        .inputs
                        .len()
                        .min(packet.input as usize + 1)
            }
        };
        for input in inputs {
            let next = self.sources.next_of(input, stream);
            self.send(next, events);
        }
        if !matches!(event, Event::ReachesOutput(_))
            && let Some(next) = self.sources.next_recorded()
        {
            events.schedule(next.time, Phase::Beginning, Event::Recorded(next));
        }
    }

    fn start_measuring(&mut self, now: f64) {
        self.outputs.start_measuring(now);
    }

    fn stop_measuring(&mut self, now: f64) {
        self.outputs.advance_all(if now.is_finite() {
            now
        } else {
            self.outputs.drained_at()
        });
    }
}

impl Switch {
    /// The workload of `output` at each of the rising `times`, along one path from an empty switch.
    pub fn workload_path(&self, output: usize, times: &[f64], stream: &mut Stream) -> Vec<f64> {
        self.play(
            times,
            stream,
            |_, _| (),
            |state, now| state.outputs.workload(output, now),
        )
    }

    /// The paper's r(t) for `input` at each of the rising `times`, along the same path: the time
    /// until its next packet reaches an output. NaN where that is later than twice the last time.
    pub fn residual_path(&self, input: usize, times: &[f64], stream: &mut Stream) -> Vec<f64> {
        let mut residuals = Vec::new();
        let on_arrival = |now, packet: Packet| {
            while packet.input as usize == input
                && times.get(residuals.len()).is_some_and(|&time| time <= now)
            {
                residuals.push(now - times[residuals.len()]);
            }
        };
        self.play(
            &[2.0 * times.last().unwrap_or(&0.0) + 1.0],
            stream,
            on_arrival,
            |_, _| 0.0,
        );
        residuals.resize(times.len(), f64::NAN);
        residuals
    }

    /// Plays all that happens before each of `times`, and then looks at the state.
    fn play(
        &self,
        times: &[f64],
        stream: &mut Stream,
        mut on_arrival: impl FnMut(f64, Packet),
        look: impl Fn(&State, f64) -> f64,
    ) -> Vec<f64> {
        let setup = Setup::new(self.clone(), Recording::default());
        let mut state = State::new(&setup, stream, Span::new(0.0, 0.0));
        let mut events = first_events();
        let in_slots = self.traffic.clock == Clock::Slots && self.traffic.trace.is_none();
        let look_at = |&time: &f64| {
            while in_slots && (state.slot as f64) < time {
                state.step(state.slot, stream);
                state
                    .arrivals
                    .iter()
                    .for_each(|&packet| on_arrival(packet.time, packet));
            }
            while let Some((now, event)) = events.pop_before(if in_slots { 0.0 } else { time }) {
                state.handle(now, event, &mut events, stream);
                if let Event::ReachesOutput(packet) = event {
                    on_arrival(now, packet);
                }
            }
            look(&state, time)
        };
        times.iter().map(look_at).collect()
    }
}
