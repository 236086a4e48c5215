//! The switch cell by cell: sources, the shared buffer and its recorder.

use switchlab_engine::{Span, Stream, Work};

use super::node::{Identity, SharedBuffer};
use super::observed::{Cells, Observed, Recording};
use super::switch::Switch;
use crate::packet::Packet;
use crate::parts::{Departure, LoneSwitch, Recorder};
use crate::traffic::Sources;

pub(super) type State<'a> = LoneSwitch<'a, SharedBuffer<'a>, CellRecorder<'a>>;

pub(super) fn start<'a>(
    switch: &'a Switch,
    recording: &'a Recording,
    stream: &mut Stream,
) -> State<'a> {
    let identity = if recording.delivered_delays {
        Identity::Kept
    } else {
        Identity::Counted
    };
    let node = SharedBuffer::new(&switch.pool, switch.outputs(), identity);
    let recorder = CellRecorder {
        switch,
        recording,
        observed: Observed::blank(switch, recording),
    };
    LoneSwitch::new(Sources::new(&switch.traffic, stream), node, recorder)
}

pub(super) fn replicate(
    switch: &Switch,
    recording: &Recording,
    stream: &mut Stream,
    span: Span,
) -> (Work, Observed) {
    let mut state = start(switch, recording, stream);
    let work = state.run_slots(stream, span);
    let observed = Observed {
        left: state.node.stored.into(),
        ..state.recorder.observed
    };
    (work, observed)
}

/// Counts cells for the pool, and for each queue if they differ.
pub struct CellRecorder<'a> {
    switch: &'a Switch,
    recording: &'a Recording,
    pub(super) observed: Observed,
}

impl CellRecorder<'_> {
    #[inline]
    fn count(&mut self, cell: &Packet, update: impl Fn(&mut Cells)) {
        update(&mut self.observed.pool);
        if let Some(queue) = self.observed.queues.get_mut(cell.output as usize) {
            update(queue);
        }
    }
}

impl Recorder for CellRecorder<'_> {
    #[inline]
    fn arrived(&mut self, cell: &Packet) {
        self.count(cell, |cells| cells.offered += 1);
    }

    #[inline]
    fn lost(&mut self, cell: &Packet) {
        self.count(cell, |cells| cells.dropped += 1);
    }

    #[inline]
    fn sent(&mut self, departure: &Departure) {
        self.count(&departure.packet, |cells| {
            cells.sent += 1;
            cells.delay_sum += departure.wait;
        });
    }

    #[inline]
    fn queue_lengths(&mut self, lengths: &[u32]) {
        let observe = |cells: &mut Cells, stored: u32| {
            cells.stored_sum += f64::from(stored);
            cells.stored.add(stored.into(), 1.0);
        };
        self.observed.slots += 1.0;
        observe(&mut self.observed.pool, lengths.iter().sum());
        for (cells, &stored) in self.observed.queues.iter_mut().zip(lengths) {
            observe(cells, stored);
        }
    }

    fn start_measuring(&mut self) {
        self.observed = Observed::blank(self.switch, self.recording);
    }
}
