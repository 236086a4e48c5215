//! One FIFO output, in a form that is cheap to copy. A packet's wait is known as it arrives.

use std::collections::VecDeque;

use crate::instant::is_before;
use crate::output_queued::Switch;
use crate::parts::{Buffer, CellCounter};

/// How much may wait.
#[derive(Clone, Copy, Debug)]
pub(super) enum Room {
    Unlimited,
    Packets(u32),
    Bytes(u64, CellCounter),
}

impl Room {
    /// `None` for a pool, which binds the outputs to each other.
    pub fn new(switch: &Switch, output: usize) -> Option<Self> {
        match switch.buffer {
            Buffer::Unlimited => Some(Self::Unlimited),
            Buffer::Packets(most, _) => Some(Self::Packets(most)),
            Buffer::Bytes(most, _) => Some(Self::Bytes(most, switch.cell_counter(output))),
            Buffer::Shared(_) => None,
        }
    }
}

pub(super) struct Fifo {
    room: Room,
    now: f64,
    drained_at: f64,
    /// With a buffer, when each packet that waits will start, and the room that it takes.
    waiting: VecDeque<(f64, u64)>,
    taken: u64,
}

impl Fifo {
    pub fn new(room: Room) -> Self {
        Self {
            room,
            now: 0.0,
            drained_at: 0.0,
            waiting: VecDeque::new(),
            taken: 0,
        }
    }

    pub fn copy_from(&mut self, original: &Self) {
        self.now = original.now;
        self.drained_at = original.drained_at;
        self.waiting.clone_from(&original.waiting);
        self.taken = original.taken;
    }

    #[inline]
    pub fn workload(&self) -> f64 {
        (self.drained_at - self.now).max(0.0)
    }

    /// With a buffer, the packets that are there, the one being sent included.
    #[inline]
    pub fn packets(&self) -> usize {
        self.waiting.len() + usize::from(is_before(self.now, self.drained_at))
    }

    /// With a buffer, the time until the first `packets` are sent. They must be at least 1.
    #[inline]
    pub fn time_to_send(&self, packets: usize) -> f64 {
        let next = self.waiting.get(packets - 1);
        next.map_or(self.workload(), |(start, _)| start - self.now)
    }

    /// Moves on to `now`, and returns the time that has passed.
    #[inline]
    pub fn advance(&mut self, now: f64) -> f64 {
        let has_started = |&mut (start, _): &mut (f64, u64)| !is_before(now, start);
        while let Some((_, size)) = self.waiting.pop_front_if(has_started) {
            self.taken -= size;
        }
        now - std::mem::replace(&mut self.now, now)
    }

    /// The wait of a packet of this `length` that comes now; `None` if it is lost.
    #[inline]
    pub fn offer(&mut self, length: f64) -> Option<f64> {
        if !is_before(self.now, self.drained_at) {
            self.drained_at = self.now + length;
            return Some(0.0);
        }
        match self.room {
            Room::Unlimited => {}
            Room::Packets(most) => self.store(1, most.into())?,
            Room::Bytes(most, counter) => self.store(counter.cells(length), most)?,
        }
        let wait = self.workload();
        self.drained_at += length;
        Some(wait)
    }

    #[inline]
    fn store(&mut self, size: u64, most: u64) -> Option<()> {
        (self.taken + size <= most).then(|| {
            self.waiting.push_back((self.drained_at, size));
            self.taken += size;
        })
    }
}
