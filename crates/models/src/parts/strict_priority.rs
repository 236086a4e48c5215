//! Strict priority: a FIFO queue for each class, and the highest class that has a packet is served.

use std::collections::VecDeque;

use crate::packet::Packet;

/// The packets that an overloaded class keeps. Older ones are only counted, and are sent as copies.
const MOST_KEPT: usize = 256;

/// The queues of one output. Class 0 is the highest.
#[derive(Clone, Debug)]
pub(crate) struct StrictPriority {
    classes: Vec<Class>,
    /// The classes from this one on have no steady state.
    first_overloaded: usize,
    kept: usize,
}

#[derive(Clone, Debug, Default)]
struct Class {
    packets: VecDeque<Packet>,
    not_kept: u64,
}

impl StrictPriority {
    pub fn new(classes: usize) -> Self {
        Self {
            classes: vec![Class::default(); classes],
            first_overloaded: classes,
            kept: 0,
        }
    }

    /// Keeps the memory of `class` and the lower ones flat, and starts it with a `backlog` of
    /// packets.
    pub fn overload(&mut self, class: usize, backlog: u64) {
        self.first_overloaded = class;
        if let Some(overloaded) = self.classes.get_mut(class) {
            overloaded.not_kept = backlog;
        }
    }

    /// The packets that wait, without those that are only counted.
    #[inline]
    pub fn len(&self) -> usize {
        self.kept
    }

    #[inline]
    pub fn push(&mut self, class: usize, packet: Packet) {
        let queue = &mut self.classes[class];
        queue.packets.push_back(packet);
        if queue.packets.len() > MOST_KEPT && class >= self.first_overloaded {
            queue.packets.pop_front();
            queue.not_kept += 1;
        } else {
            self.kept += 1;
        }
    }

    #[inline]
    pub fn pop(&mut self) -> Option<Packet> {
        let queue = self
            .classes
            .iter_mut()
            .find(|queue| !queue.packets.is_empty())?;
        let packet = queue.packets.pop_front()?;
        if queue.not_kept > 0 {
            queue.not_kept -= 1;
            queue.packets.push_back(packet);
        } else {
            self.kept -= 1;
        }
        Some(packet)
    }
}
