//! The switch packet by packet: sources, input lines, the output queues and their recorder.

use std::cmp::Reverse;

use rand::RngExt;
use switchlab_engine::continuous::{EventList, EventModel, run_events};
use switchlab_engine::{Clock, Span, Stream, StreamFamily, Work};

use super::node::OutputQueues;
use super::observed::Observed;
use super::recorder::OutputRecorder;
use super::setup::Setup;
use crate::instant::is_before;
use crate::packet::Packet;
use crate::parts::Buffer;
use crate::parts::disciplines::Scheduling;
use crate::parts::{InputLines, LineEvent, LoneSwitch, Node};
use crate::traffic::{Sources, Traffic};
use crate::warmup::at_random_phase;

pub(super) fn replicate(
    setup: &Setup,
    stream: &mut Stream,
    mut span: Span,
) -> (Work, Vec<Observed>) {
    let traffic = &setup.switch.traffic;
    if may_cycle(setup) {
        span = at_random_phase(span, traffic.clock, stream);
    }
    let sources = Sources::new(traffic, stream);
    let (mut state, mut events) = State::new(setup, sources, stream, span);
    let work = if goes_by_slots(traffic) {
        state.switch.run_slots(stream, span)
    } else {
        state.run_events(&mut events, stream, span)
    };
    (work, state.switch.recorder.into_observed())
}

/// Under regular traffic a round robin, a shaper or a full buffer may have a cycle of its own.
fn may_cycle(setup: &Setup) -> bool {
    let switch = &setup.switch;
    let has_limit = !matches!(switch.buffer, Buffer::Unlimited);
    switch.scheduling != Scheduling::Priority
        || switch.traffic.has_named_flows()
        || (has_limit && switch.traffic.periodic_inputs() > 0)
}

/// Traffic that has an end is played in its own order, and its empty slots are passed over.
pub(super) fn goes_by_slots(traffic: &Traffic) -> bool {
    traffic.clock == Clock::Slots && !traffic.has_end()
}

pub(super) struct State<'a> {
    pub switch: LoneSwitch<'a, OutputQueues, OutputRecorder<'a>>,
    pub lines: InputLines,
    /// Whether packets that come at one instant must be put in order.
    has_ties_to_break: bool,
    /// Those of the latest instant, which the node has not yet been offered.
    together: Vec<Packet>,
    /// For what the node draws in continuous time, which may be after the last event.
    pub node_stream: Stream,
}

impl<'a> State<'a> {
    pub fn new(
        setup: &'a Setup,
        sources: Sources<'a>,
        stream: &Stream,
        span: Span,
    ) -> (Self, EventList<LineEvent>) {
        let (lines, events) = InputLines::new(setup.outputs());
        let has_ties_to_break = setup.priorities.len() > 1 || sources.traffic().has_named_flows();
        let state = Self {
            switch: LoneSwitch::new(sources, setup.node(span), OutputRecorder::new(setup)),
            lines,
            has_ties_to_break,
            together: Vec::new(),
            node_stream: StreamFamily::new(stream.clone().random()).stream(0),
        };
        (state, events)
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
            Clock::Slots => self.switch.node.drain(&mut self.switch.recorder) as u64,
            Clock::Events => event_count,
        };
        Work {
            steps,
            packets: self.switch.packets,
        }
    }

    /// Plays all that happens before `end`, and reports all up to then.
    pub fn play_until(
        &mut self,
        end: f64,
        events: &mut EventList<LineEvent>,
        stream: &mut Stream,
        mut on_arrival: impl FnMut(f64, Packet),
    ) {
        while let Some((now, event)) = events.pop_before(end) {
            self.handle(now, event, events, stream);
            if let LineEvent::Entered(packet) = event {
                on_arrival(now, packet);
            }
        }
        self.stop_measuring(end);
    }

    #[inline]
    fn arrive(&mut self, mut packet: Packet) {
        self.switch.packets += 1;
        if let Some(first) = self.together.first() {
            if is_before(first.time, packet.time) {
                self.offer_together();
            } else {
                packet.time = first.time;
            }
        }
        self.together.push(packet);
        if !self.has_ties_to_break {
            self.offer_together();
        }
    }

    /// They go by priority, and then in the order of their flows or of their trace.
    #[inline]
    fn offer_together(&mut self) {
        if self.together.len() > 1 {
            self.together
                .sort_by_key(|packet| (Reverse(packet.priority), packet.tag));
        }
        let switch = &mut self.switch;
        switch
            .node
            .offer(&self.together, &mut self.node_stream, &mut switch.recorder);
        self.together.clear();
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
        let sources = &mut self.switch.sources;
        if let Some(packet) = self.lines.handle(now, event, sources, events, stream) {
            self.arrive(packet);
        }
    }

    fn start_measuring(&mut self, now: f64) {
        self.offer_together();
        self.switch.start_measuring_at(now);
    }

    fn stop_measuring(&mut self, now: f64) {
        self.offer_together();
        let switch = &mut self.switch;
        let end = if now.is_finite() {
            now
        } else {
            switch.node.drain(&mut switch.recorder)
        };
        switch.node.advance(end, &mut switch.recorder);
    }
}
