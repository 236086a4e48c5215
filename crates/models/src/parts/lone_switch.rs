//! Sources, one node and a recorder.

use switchlab_engine::slot::{SlotModel, run_slots};
use switchlab_engine::{Span, Stream, Work};

use super::node::{Node, Recorder};
use crate::packet::Packet;
use crate::traffic::Sources;

/// A node that is fed by sources alone, and whose departures go nowhere.
pub struct LoneSwitch<'a, N, R> {
    pub(crate) sources: Sources<'a>,
    pub(crate) node: N,
    pub(crate) recorder: R,
    /// The packets of the latest slot.
    pub(crate) arrivals: Vec<Packet>,
    /// All packets so far.
    pub(crate) packets: u64,
}

impl<'a, N: Node, R: Recorder> LoneSwitch<'a, N, R> {
    pub(crate) fn new(sources: Sources<'a>, node: N, recorder: R) -> Self {
        Self {
            sources,
            node,
            recorder,
            arrivals: Vec::new(),
            packets: 0,
        }
    }

    /// Plays `span` in slots. Traffic that has an end is followed until its last packet has left.
    pub(crate) fn run_slots(&mut self, stream: &mut Stream, span: Span) -> Work {
        let mut steps = run_slots(self, stream, span);
        while self.sources.traffic().has_end() && self.node.has_packets() {
            self.play_slot(stream);
            steps += 1;
        }
        self.node.advance(steps as f64, &mut self.recorder);
        Work {
            steps,
            packets: self.packets,
        }
    }

    #[inline]
    pub(crate) fn play_slot(&mut self, stream: &mut Stream) {
        let now = self.sources.slot() as f64;
        self.arrivals.clear();
        self.sources.fill_slot(stream, &mut self.arrivals);
        self.packets += self.arrivals.len() as u64;
        self.node
            .receive(now, &mut self.arrivals, stream, &mut self.recorder);
    }

    /// Forgets what happened before `now`.
    pub(crate) fn start_measuring_at(&mut self, now: f64) {
        self.node.advance(now, &mut self.recorder);
        self.recorder.start_measuring();
    }
}

impl<N: Node, R: Recorder> SlotModel for LoneSwitch<'_, N, R> {
    #[inline]
    fn step(&mut self, _slot: u64, stream: &mut Stream) {
        self.play_slot(stream);
    }

    fn start_measuring(&mut self) {
        self.start_measuring_at(self.sources.slot() as f64);
    }
}
