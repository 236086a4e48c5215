//! The way from the sources into a node, in continuous time.

use switchlab_engine::Stream;
use switchlab_engine::continuous::{EventList, Phase};

use crate::packet::Packet;
use crate::traffic::Sources;

/// How much of a packet must have entered a switch before its output can start on it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Forwarding {
    /// What enters in this time: its header, or nothing where packets arrive in an instant.
    CutThrough(f64),
    /// All of it.
    StoreAndForward,
}

impl Forwarding {
    /// The time from the first bit until the packet can go on, if its bits take `sending_time`.
    #[inline]
    pub(crate) fn lead(self, sending_time: f64) -> f64 {
        match self {
            Self::CutThrough(header) => header.min(sending_time),
            Self::StoreAndForward => sending_time,
        }
    }
}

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

/// A line for each input.
pub struct InputLines {
    forwarding: Forwarding,
    /// The last part of each packet's length, in which its line is silent.
    frame_gap: f64,
    /// When each line can start its next packet.
    free_at: Vec<f64>,
}

impl InputLines {
    /// Idle lines, and the events that set them going.
    pub fn new(
        inputs: usize,
        forwarding: Forwarding,
        frame_gap: f64,
    ) -> (Self, EventList<LineEvent>) {
        let mut events = EventList::default();
        events.schedule(0.0, Phase::Beginning, LineEvent::Start);
        (
            Self {
                forwarding,
                frame_gap,
                free_at: vec![0.0; inputs],
            },
            events,
        )
    }

    /// Plays `event`, and returns the packet that reaches the node by it, if one does.
    #[inline]
    pub fn handle(
        &mut self,
        now: f64,
        event: LineEvent,
        sources: &mut Sources,
        events: &mut EventList<LineEvent>,
        stream: &mut Stream,
    ) -> Option<Packet> {
        let drawing_inputs = sources.traffic().inputs.len();
        match event {
            LineEvent::Start => {
                for input in 0..drawing_inputs {
                    self.send(sources.next_of(input, stream), sources, events);
                }
                schedule_next_in_order(sources, events);
                None
            }
            LineEvent::Ready(packet) => {
                self.send(packet, sources, events);
                schedule_next_in_order(sources, events);
                None
            }
            LineEvent::Entered(packet) => {
                let input = packet.input as usize;
                if input < drawing_inputs {
                    self.send(sources.next_of(input, stream), sources, events);
                }
                Some(Packet {
                    time: now,
                    ..packet
                })
            }
        }
    }

    #[inline]
    fn send(&mut self, packet: Packet, sources: &Sources, events: &mut EventList<LineEvent>) {
        let mut first_bit = packet.time;
        if sources.traffic().serial_inputs {
            let free_at = &mut self.free_at[packet.input as usize];
            first_bit = first_bit.max(*free_at);
            *free_at = first_bit + packet.length;
        }
        let entered = first_bit + self.forwarding.lead(packet.length - self.frame_gap);
        events.schedule(entered, Phase::Beginning, LineEvent::Entered(packet));
    }
}

fn schedule_next_in_order(sources: &mut Sources, events: &mut EventList<LineEvent>) {
    if let Some(next) = sources.next_in_order() {
        events.schedule(next.time, Phase::Beginning, LineEvent::Ready(next));
    }
}
