//! The switch packet by packet: sources, input lines, the output queues and their recorder.

use switchlab_engine::continuous::{EventList, EventModel, run_events};
use switchlab_engine::{Clock, Span, Stream, Work};

use super::node::OutputQueues;
use super::observed::{Observed, Recording};
use super::recorder::OutputRecorder;
use super::setup::Setup;
use super::switch::Switch;
use crate::packet::Packet;
use crate::parts::{InputLines, LineEvent, LoneSwitch, Node};
use crate::traffic::{Sources, Traffic};

pub(super) fn replicate(setup: &Setup, stream: &mut Stream, span: Span) -> (Work, Vec<Observed>) {
    let (mut state, mut events) = State::new(setup, stream, span);
    let work = if goes_by_slots(&setup.switch.traffic) {
        state.switch.run_slots(stream, span)
    } else {
        state.run_events(&mut events, stream, span)
    };
    (work, state.switch.recorder.into_observed())
}

/// Traffic that has an end is played in its own order, and its empty slots are passed over.
fn goes_by_slots(traffic: &Traffic) -> bool {
    traffic.clock == Clock::Slots && !traffic.has_end()
}

struct State<'a> {
    switch: LoneSwitch<'a, OutputQueues, OutputRecorder<'a>>,
    lines: InputLines,
}

impl<'a> State<'a> {
    fn new(setup: &'a Setup, stream: &mut Stream, span: Span) -> (Self, EventList<LineEvent>) {
        let switch = &setup.switch;
        let mean_length = switch.traffic.mean_length();
        let mut node = OutputQueues::new(setup.outputs(), switch.buffer, &setup.priorities);
        for output in 0..setup.outputs() {
            node.overload(
                output,
                setup.stable_classes(output),
                setup.backlog(output, span),
                mean_length,
            );
        }
        let (lines, events) = InputLines::new(setup.outputs(), switch.forwarding, switch.frame_gap);
        let sources = Sources::new(&switch.traffic, stream);
        let switch = LoneSwitch::new(sources, node, OutputRecorder::new(setup));
        (Self { switch, lines }, events)
    }

    /// Traffic that has an end is played until the switch is empty again.
    fn run_events(
        &mut self,
        events: &mut EventList<LineEvent>,
        stream: &mut Stream,
        mut span: Span,
    ) -> Work {
        let traffic = self.switch.sources.traffic();
        if traffic.has_end() {
            span.length = f64::INFINITY;
        }
        let event_count = run_events(self, events, stream, span);
        let steps = match traffic.clock {
            Clock::Slots => self.switch.node.drained_at() as u64,
            Clock::Events => event_count,
        };
        Work {
            steps,
            packets: self.switch.packets,
        }
    }
}

impl EventModel for State<'_> {
    type Event = LineEvent;

    #[inline]
    fn handle(
        &mut self,
        now: f64,
        event: LineEvent,
        events: &mut EventList<LineEvent>,
        stream: &mut Stream,
    ) {
        let switch = &mut self.switch;
        if let Some(packet) = self
            .lines
            .handle(now, event, &mut switch.sources, events, stream)
        {
            switch.packets += 1;
            switch.node.offer(packet, &mut switch.recorder);
        }
    }

    fn start_measuring(&mut self, now: f64) {
        self.switch.start_measuring_at(now);
    }

    fn stop_measuring(&mut self, now: f64) {
        let switch = &mut self.switch;
        let end = if now.is_finite() {
            now
        } else {
            switch.node.drained_at()
        };
        switch.node.advance(end, &mut switch.recorder);
    }
}

impl Switch {
    /// The workload of `output` at each of the rising `times`, along one path from an empty switch.
    pub fn workload_path(&self, output: usize, times: &[f64], stream: &mut Stream) -> Vec<f64> {
        self.play(
            times,
            stream,
            |_, _| (),
            |state, now| state.switch.node.workload(output, now),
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
        let (mut state, mut events) = State::new(&setup, stream, Span::new(0.0, 0.0));
        let look_at = |&time: &f64| {
            if goes_by_slots(&self.traffic) {
                while (state.switch.sources.slot() as f64) < time {
                    state.switch.play_slot(stream);
                    for &packet in &state.switch.arrivals {
                        on_arrival(packet.time, packet);
                    }
                }
            } else {
                while let Some((now, event)) = events.pop_before(time) {
                    state.handle(now, event, &mut events, stream);
                    if let LineEvent::Entered(packet) = event {
                        on_arrival(now, packet);
                    }
                }
            }
            look(&state, time)
        };
        times.iter().map(look_at).collect()
    }
}
