//! The packets that wait at one output: a FIFO queue for each class.

use std::collections::VecDeque;

use crate::lines::Lines;
use crate::packet::Packet;
use crate::snapshot::Snapshot;

/// The packets that an overloaded class keeps. Older ones are only counted, and are sent as copies.
const MOST_KEPT: usize = 256;
/// A size that passes a whole number of cells by less than this does so by rounding.
const ROUNDING: f64 = 1e-6;

/// Turns the length of a packet at one output into the cells that it takes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct CellCounter {
    byte_time: f64,
    /// The bytes that the line adds, which are not stored.
    overhead: f64,
    /// The bytes in a cell.
    cell_size: f64,
}

impl CellCounter {
    pub fn new(lines: &Lines, port: usize, cell_size: f64) -> Self {
        Self {
            byte_time: lines.byte_time(port),
            overhead: lines.overhead,
            cell_size,
        }
    }

    /// At least 1, and at most what a `u32` holds.
    #[inline]
    pub fn cells(self, length: f64) -> u64 {
        let bytes = length / self.byte_time - self.overhead;
        ((bytes / self.cell_size - ROUNDING).ceil() as u32)
            .max(1)
            .into()
    }
}

/// Class 0 is the highest.
#[derive(Clone, Debug)]
pub(crate) struct ClassQueues {
    classes: Vec<Class>,
    /// `None` where nothing asks for cells.
    counter: Option<CellCounter>,
    kept: usize,
}

#[derive(Clone, Debug, Default)]
struct Class {
    packets: VecDeque<Packet>,
    cells: u64,
    is_overloaded: bool,
    not_kept: u64,
}

impl ClassQueues {
    pub fn new(classes: usize, counter: Option<CellCounter>) -> Self {
        Self {
            classes: vec![Class::default(); classes],
            counter,
            kept: 0,
        }
    }

    /// Keeps the memory of `class` flat, and starts it with a `backlog` of packets.
    pub fn overload(&mut self, class: usize, backlog: u64) {
        if let Some(overloaded) = self.classes.get_mut(class) {
            overloaded.is_overloaded = true;
            overloaded.not_kept = backlog;
        }
    }

    #[inline]
    pub fn classes(&self) -> std::ops::Range<usize> {
        0..self.classes.len()
    }

    /// The packets that wait, without those that are only counted.
    #[inline]
    pub fn len(&self) -> usize {
        self.kept
    }

    /// The same in one class.
    #[inline]
    pub fn len_of(&self, class: usize) -> usize {
        self.classes[class].packets.len()
    }

    /// The cells of those packets.
    #[inline]
    pub fn cells_of(&self, class: usize) -> u64 {
        self.classes[class].cells
    }

    /// The same in all classes.
    #[inline]
    pub fn cells(&self) -> u64 {
        self.classes.iter().map(|class| class.cells).sum()
    }

    /// The cells that `packet` would take.
    #[inline]
    pub fn cells_for(&self, packet: &Packet) -> u64 {
        self.counter
            .map_or(0, |counter| counter.cells(packet.length))
    }

    #[inline]
    pub fn head(&self, class: usize) -> Option<&Packet> {
        self.classes[class].packets.front()
    }

    /// Whether `class` will be empty once its head has gone.
    #[inline]
    pub fn has_last_packet(&self, class: usize) -> bool {
        self.len_of(class) == 1 && self.classes[class].not_kept == 0
    }

    #[inline]
    pub fn push(&mut self, class: usize, packet: Packet) {
        self.kept += 1;
        self.classes[class].cells += self.cells_for(&packet);
        let queue = &mut self.classes[class];
        queue.packets.push_back(packet);
        if queue.is_overloaded && queue.packets.len() > MOST_KEPT {
            queue.not_kept += 1;
            self.remove(class, 0);
        }
    }

    #[inline]
    pub fn pop(&mut self, class: usize) -> Option<Packet> {
        let queue = &mut self.classes[class];
        let packet = queue.packets.pop_front()?;
        if queue.not_kept > 0 {
            queue.not_kept -= 1;
            queue.packets.push_back(packet);
        } else {
            self.forget(class, &packet);
        }
        Some(packet)
    }

    /// Takes out the packet at `place` in the queue of `class`.
    pub fn remove(&mut self, class: usize, place: usize) -> Option<Packet> {
        let packet = self.classes[class].packets.remove(place)?;
        self.forget(class, &packet);
        Some(packet)
    }

    #[inline]
    fn forget(&mut self, class: usize, packet: &Packet) {
        self.kept -= 1;
        self.classes[class].cells -= self.cells_for(packet);
    }

    pub fn describe(&self, now: f64, state: &mut Snapshot) {
        for packet in self.classes.iter().flat_map(|class| &class.packets) {
            state.add_count(packet.tag as usize);
            state.add_time(now - packet.time);
        }
    }
}
