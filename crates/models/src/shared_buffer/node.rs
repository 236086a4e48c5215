//! The shared buffer, cell by cell.

use std::collections::VecDeque;
use std::sync::Arc;

use rand::seq::SliceRandom;
use switchlab_engine::Stream;

use crate::packet::Packet;
use crate::parts::policies::Policy;
use crate::parts::{Departure, Node, Recorder};

/// The pool of a switch, and how it is shared.
#[derive(Clone, Debug)]
pub struct Pool {
    /// The cells that it holds.
    pub cells: u32,
    /// The cells that an output can send in a slot.
    pub wavelengths: u32,
    /// What comes first in a slot.
    pub order: Order,
    /// Which cells are dropped.
    pub policy: Arc<dyn Policy>,
}

/// What comes first in a slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    /// A cell may leave in its arrival slot, and then needs no room.
    ReceiveFirst,
    /// Every cell is stored for at least a slot.
    TransmitFirst,
}

/// What a switch knows of the cells that it stores.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Identity {
    /// All: a cell leaves as it came.
    Kept,
    /// Only how many wait for each output. A stored cell is reported as if it had just come.
    Counted,
}

/// Output queues in one pool.
pub struct SharedBuffer<'a> {
    pool: &'a Pool,
    pub(super) lengths: Vec<u32>,
    pub(super) stored: u32,
    /// The cells of each queue; empty if they are only counted.
    queues: Vec<VecDeque<Packet>>,
    /// What each output can still send in the present slot.
    spare: Vec<u32>,
}

impl<'a> SharedBuffer<'a> {
    /// An empty switch.
    pub fn new(pool: &'a Pool, outputs: usize, identity: Identity) -> Self {
        let queues = match identity {
            Identity::Kept => vec![VecDeque::new(); outputs],
            Identity::Counted => Vec::new(),
        };
        Self {
            pool,
            lengths: vec![0; outputs],
            stored: 0,
            queues,
            spare: vec![0; outputs],
        }
    }

    /// Takes the cell at `place` out of the queue of `output`.
    #[inline]
    fn remove(&mut self, now: f64, output: usize, place: usize) -> Packet {
        self.lengths[output] -= 1;
        self.stored -= 1;
        let kept = self
            .queues
            .get_mut(output)
            .and_then(|queue| queue.remove(place));
        kept.unwrap_or(Packet::cell(now, 0, output as u32))
    }

    fn send_stored(&mut self, now: f64, recorder: &mut impl Recorder) {
        for output in 0..self.lengths.len() {
            let sent = self.lengths[output].min(self.pool.wavelengths);
            for _ in 0..sent {
                let cell = self.remove(now, output, 0);
                recorder.sent(&Departure::after(now - cell.time, cell));
            }
            self.spare[output] = match self.pool.order {
                Order::ReceiveFirst => self.pool.wavelengths - sent,
                Order::TransmitFirst => 0,
            };
        }
    }

    fn admit(&mut self, cells: &mut [Packet], stream: &mut Stream, recorder: &mut impl Recorder) {
        let policy = &*self.pool.policy;
        let takes_all = policy.pushes_out();
        if !takes_all {
            cells.shuffle(stream);
        }
        for &mut cell in cells {
            let output = cell.output as usize;
            let free = self.pool.cells.saturating_sub(self.stored);
            recorder.arrived(&cell);
            if self.spare[output] > 0 {
                self.spare[output] -= 1;
                recorder.sent(&Departure::after(0.0, cell));
            } else if takes_all || (free > 0 && policy.admits(self.lengths[output], free)) {
                self.lengths[output] += 1;
                self.stored += 1;
                if let Some(queue) = self.queues.get_mut(output) {
                    queue.push_back(cell);
                }
            } else {
                recorder.lost(&cell);
            }
        }
    }

    fn push_out(&mut self, now: f64, stream: &mut Stream, recorder: &mut impl Recorder) {
        while self.stored > self.pool.cells {
            let (output, place) = self
                .pool
                .policy
                .push_out(&self.lengths, self.stored, stream);
            recorder.lost(&self.remove(now, output, place as usize));
        }
    }
}

impl Node for SharedBuffer<'_> {
    #[inline]
    fn receive(
        &mut self,
        now: f64,
        cells: &mut [Packet],
        stream: &mut Stream,
        recorder: &mut impl Recorder,
    ) {
        self.send_stored(now, recorder);
        self.admit(cells, stream, recorder);
        self.push_out(now, stream, recorder);
        recorder.queue_lengths(&self.lengths);
    }

    fn has_packets(&self) -> bool {
        self.stored > 0
    }
}
