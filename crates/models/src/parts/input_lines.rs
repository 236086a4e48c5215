//! The way from the sources into a node, in continuous time.

use switchlab_engine::Stream;
use switchlab_engine::continuous::{EventList, Phase};

use crate::instant::is_before;
use crate::packet::Packet;
use crate::snapshot::Snapshot;
use crate::traffic::Sources;

/// What happens on the lines.
#[derive(Clone, Copy, Debug)]
pub enum LineEvent {
    /// Each source sends its first packet on its way.
    Start,
    /// A packet that comes in one order with those of other inputs is ready at its own.
    Ready(Packet),
    /// Enough of a packet has entered for it to go on.
    Entered(Packet),
}

/// A line for each input port.
pub struct InputLines {
    /// When each line can start its next packet.
    free_at: Vec<f64>,
    /// For each line that named flows share, the next packet of each. Those behind it are not yet
    /// drawn, so a line that is overloaded takes no memory.
    heads: Vec<Vec<Packet>>,
    /// What `free_at` was for the latest packet of a trace, and so is for its copies.
    free_for_copies: f64,
}

impl InputLines {
    /// Idle lines, and the events that set them going.
    pub fn new(ports: usize) -> (Self, EventList<LineEvent>) {
        let mut events = EventList::default();
        events.schedule(0.0, Phase::Beginning, LineEvent::Start);
        let lines = Self {
            free_at: vec![0.0; ports],
            heads: Vec::new(),
            free_for_copies: 0.0,
        };
        (lines, events)
    }

    /// Plays `event`, and returns the packet that reaches the node by it, if one does. That packet
    /// has the length that it takes at its output.
    #[inline]
    pub fn handle(
        &mut self,
        now: f64,
        event: LineEvent,
        sources: &mut Sources,
        events: &mut EventList<LineEvent>,
        stream: &mut Stream,
    ) -> Option<Packet> {
        match event {
            LineEvent::Start => {
                self.start(sources, events, stream);
                None
            }
            LineEvent::Ready(packet) => {
                let free_at = &mut self.free_at[packet.input as usize];
                if packet.is_copy {
                    *free_at = self.free_for_copies;
                }
                self.free_for_copies = *free_at;
                self.send(packet, sources, events);
                schedule_next_in_order(sources, events);
                None
            }
            LineEvent::Entered(packet) => {
                if let Some(next) = self.successor(&packet, sources, stream) {
                    self.send(next, sources, events);
                }
                let lines = &sources.traffic().lines;
                let stretch = lines.stretch(packet.input as usize, packet.output as usize);
                Some(Packet {
                    time: now,
                    length: packet.length * stretch,
                    ..packet
                })
            }
        }
    }

    fn start(
        &mut self,
        sources: &mut Sources,
        events: &mut EventList<LineEvent>,
        stream: &mut Stream,
    ) {
        let traffic = sources.traffic();
        let are_shared = traffic.has_named_flows() && traffic.lines.are_serial();
        if are_shared {
            self.heads.resize(self.free_at.len(), Vec::new());
        }
        for input in 0..traffic.inputs.len() {
            let first = sources.next_of(input, stream);
            if are_shared {
                self.heads[first.input as usize].push(first);
            } else {
                self.send(first, sources, events);
            }
        }
        for port in 0..self.heads.len() {
            if let Some(first) = self.next_on_shared_line(port, sources, stream) {
                self.send(first, sources, events);
            }
        }
        schedule_next_in_order(sources, events);
    }

    /// The packet that is sent on its way once `packet` has entered. A trace has none.
    #[inline]
    fn successor(
        &mut self,
        packet: &Packet,
        sources: &mut Sources,
        stream: &mut Stream,
    ) -> Option<Packet> {
        let traffic = sources.traffic();
        if traffic.has_end() {
            None
        } else if !traffic.has_named_flows() {
            Some(sources.next_of(packet.input as usize, stream))
        } else if traffic.lines.are_serial() {
            self.next_on_shared_line(packet.input as usize, sources, stream)
        } else {
            Some(sources.next_of(packet.tag as usize, stream))
        }
    }

    /// Of the packets that are ready when the line can start one, the oldest of the highest
    /// priority.
    fn next_on_shared_line(
        &mut self,
        port: usize,
        sources: &mut Sources,
        stream: &mut Stream,
    ) -> Option<Packet> {
        let heads = &mut self.heads[port];
        let earliest = heads.iter().map(|head| head.time).reduce(f64::min)?;
        let start = earliest.max(self.free_at[port]);
        let ready = heads.iter_mut().filter(|head| !is_before(start, head.time));
        let head = ready.reduce(|best, other| {
            let goes_first = other.priority > best.priority
                || (other.priority == best.priority && is_before(other.time, best.time));
            if goes_first { other } else { best }
        })?;
        let next = sources.next_of(head.tag as usize, stream);
        Some(std::mem::replace(head, next))
    }

    #[inline]
    fn send(&mut self, packet: Packet, sources: &Sources, events: &mut EventList<LineEvent>) {
        let lines = &sources.traffic().lines;
        let entered = lines.enter(&packet, &mut self.free_at[packet.input as usize]);
        events.schedule(entered, Phase::Beginning, LineEvent::Entered(packet));
    }

    /// Adds to `state` where the lines of named flows stand at `now`.
    pub(crate) fn describe(&self, now: f64, state: &mut Snapshot) {
        for (heads, free_at) in self.heads.iter().zip(&self.free_at) {
            for head in heads {
                state.add_time(head.time - now);
                state.add_time(free_at - now);
            }
        }
    }
}

fn schedule_next_in_order(sources: &mut Sources, events: &mut EventList<LineEvent>) {
    if let Some(next) = sources.next_in_order() {
        events.schedule(next.time, Phase::Beginning, LineEvent::Ready(next));
    }
}
