//! The output queues, in slotted and in continuous time.

use std::cmp::Reverse;

use rand::seq::SliceRandom;
use switchlab_engine::Stream;

use super::shared_pool::SharedPool;
use crate::lines::Lines;
use crate::packet::{PRIORITIES, Packet};
use crate::parts::disciplines::{Discipline, Scheduling};
use crate::parts::{
    Buffer, CellCounter, ClassQueues, Departure, Node, OutputPort, Recorder, Scope, Watch,
};
use crate::snapshot::Snapshot;

/// What [`OutputQueues`] are built from.
#[derive(Clone, Copy, Debug)]
pub struct Outputs<'a> {
    /// How many there are.
    pub count: usize,
    /// Their lines.
    pub lines: &'a Lines,
    /// How much may wait.
    pub buffer: &'a Buffer,
    /// Which class is sent next.
    pub scheduling: &'a Scheduling,
    /// The priorities that occur, highest first.
    pub priorities: &'a [u8],
    /// What is reported beside packets and workloads.
    pub watch: Watch,
}

/// A switch whose packets wait only at their outputs.
pub struct OutputQueues {
    ports: Vec<OutputPort>,
    admission: Admission,
    class_of_priority: [usize; PRIORITIES as usize],
    /// For each packet of the present instant, whether it has gone straight to its line.
    has_passed: Vec<bool>,
}

/// How a packet gets in.
enum Admission {
    /// Always, and it is sent in order of arrival. Its departure is reported as it arrives.
    Fifo,
    /// If fewer than this many wait beside the one being sent. Under strict priority a line never
    /// idles, so it need not be known which of them that is.
    ByCount(Option<u32>),
    /// If it starts at once, or else finds room in the buffer of its output or class.
    LineFirst(Limit, Scope),
    /// If it starts at once, or else the policy of the pool takes it.
    Pooled(SharedPool),
}

#[derive(Clone, Copy)]
enum Limit {
    None,
    Packets(u32),
    Bytes(u64),
}

impl Admission {
    fn new(outputs: Outputs) -> Self {
        let is_strict = *outputs.scheduling == Scheduling::Priority;
        let is_fifo = is_strict && outputs.priorities.len() <= 1;
        match *outputs.buffer {
            Buffer::Unlimited if is_fifo && outputs.watch == Watch::Nothing => Self::Fifo,
            Buffer::Unlimited if is_strict => Self::ByCount(None),
            Buffer::Packets(most, Scope::Output) if is_strict => Self::ByCount(Some(most)),
            Buffer::Unlimited => Self::LineFirst(Limit::None, Scope::Output),
            Buffer::Packets(most, scope) => Self::LineFirst(Limit::Packets(most), scope),
            Buffer::Bytes(most, scope) => Self::LineFirst(Limit::Bytes(most), scope),
            Buffer::Shared(ref pool) => {
                Self::Pooled(SharedPool::new(pool, outputs.count, outputs.priorities))
            }
        }
    }
}

impl OutputQueues {
    /// An empty switch.
    pub fn new(outputs: Outputs) -> Self {
        let admission = Admission::new(outputs);
        let (classes, counts_cells) = match admission {
            Admission::Fifo => (0, false),
            Admission::ByCount(_) => (outputs.priorities.len(), outputs.watch == Watch::Queues),
            Admission::LineFirst(..) | Admission::Pooled(_) => (outputs.priorities.len(), true),
        };
        let port = |index| {
            let counter = CellCounter::new(outputs.lines, index, outputs.buffer.cell_size());
            let waiting = ClassQueues::new(classes, counts_cells.then_some(counter));
            let byte_time = outputs.lines.byte_time(index);
            let discipline = Discipline::new(outputs.scheduling, outputs.priorities, byte_time);
            OutputPort::new(index, waiting, discipline, outputs.watch)
        };
        Self {
            ports: (0..outputs.count).map(port).collect(),
            admission,
            class_of_priority: classes_of(outputs.priorities),
            has_passed: Vec::new(),
        }
    }

    pub(super) fn port(&mut self, output: usize) -> &mut OutputPort {
        &mut self.ports[output]
    }

    /// The work that is left at an output at `now`, up to which it has been advanced.
    pub fn workload(&self, output: usize, now: f64) -> f64 {
        (self.ports[output].drained_at() - now).max(0.0)
    }

    /// Sends all that waits, and returns when the last output falls idle.
    pub fn drain(&mut self, recorder: &mut impl Recorder) -> f64 {
        for port in &mut self.ports {
            port.start_all(recorder);
        }
        let ends = self.ports.iter().map(OutputPort::drained_at);
        ends.fold(0.0, f64::max)
    }

    /// Takes the packets that reach their outputs at one instant, in this order.
    #[inline(always)]
    pub fn offer(&mut self, packets: &[Packet], stream: &mut Stream, recorder: &mut impl Recorder) {
        match self.admission {
            Admission::Fifo => {
                for &packet in packets {
                    let wait = self.meet(&packet, recorder).add_work(&packet);
                    recorder.sent(&Departure::after(wait, packet));
                }
            }
            Admission::ByCount(most) => {
                for &packet in packets {
                    self.offer_by_count(packet, most, recorder);
                }
            }
            Admission::LineFirst(..) | Admission::Pooled(_) => {
                self.offer_to_lines_first(packets, stream, recorder);
            }
        }
    }

    /// The output of `packet`, as the packet finds it.
    #[inline(always)]
    fn meet(&mut self, packet: &Packet, recorder: &mut impl Recorder) -> &mut OutputPort {
        let port = &mut self.ports[packet.output as usize];
        port.advance(packet.time, recorder);
        recorder.arrived(packet);
        port
    }

    #[inline]
    fn class_of(&self, packet: &Packet) -> usize {
        self.class_of_priority[usize::from(packet.priority)]
    }

    #[inline]
    fn offer_by_count(&mut self, packet: Packet, most: Option<u32>, recorder: &mut impl Recorder) {
        let class = self.class_of(&packet);
        let port = self.meet(&packet, recorder);
        let present = port.waiting.len() + usize::from(port.is_sending(packet.time));
        if most.is_some_and(|most| present > most as usize) {
            recorder.lost(&packet);
        } else {
            port.join(class, packet);
        }
    }

    /// Free lines choose first, among the packets that wait and the new ones. Only what is left
    /// then needs room.
    #[inline(never)]
    fn offer_to_lines_first(
        &mut self,
        packets: &[Packet],
        stream: &mut Stream,
        recorder: &mut impl Recorder,
    ) {
        let Some(&Packet { time: now, .. }) = packets.first() else {
            return;
        };
        self.has_passed.clear();
        for &packet in packets {
            let class = self.class_of(&packet);
            let port = self.meet(&packet, recorder);
            let passes = port.lets_pass(class, now);
            if passes {
                port.join(class, packet);
                port.start_if_due(now, recorder);
            }
            self.has_passed.push(passes);
        }
        for packet in packets {
            self.ports[packet.output as usize].start_if_due(now, recorder);
        }
        if let Admission::Pooled(pool) = &mut self.admission {
            let outputs = packets.iter().map(|packet| packet.output as usize);
            pool.catch_up(now, outputs, &mut self.ports, recorder);
        }
        for (index, &packet) in packets.iter().enumerate() {
            if !self.has_passed[index] {
                self.store(packet, stream, recorder);
            }
        }
    }

    fn store(&mut self, packet: Packet, stream: &mut Stream, recorder: &mut impl Recorder) {
        let class = self.class_of(&packet);
        let port = &mut self.ports[packet.output as usize];
        match &mut self.admission {
            Admission::Pooled(pool) => pool.store(class, packet, &mut self.ports, stream, recorder),
            Admission::LineFirst(limit, scope)
                if !has_room(&port.waiting, class, &packet, *limit, *scope) =>
            {
                recorder.lost(&packet);
            }
            Admission::Fifo | Admission::ByCount(_) | Admission::LineFirst(..) => {
                port.join(class, packet);
            }
        }
    }

    /// Adds to `state` all that decides what it does after `now`, up to which it has been advanced.
    pub(super) fn describe(&self, now: f64, state: &mut Snapshot) {
        for port in &self.ports {
            port.describe(now, state);
        }
    }
}

fn has_room(
    queues: &ClassQueues,
    class: usize,
    packet: &Packet,
    limit: Limit,
    scope: Scope,
) -> bool {
    let (packets, bytes) = match scope {
        Scope::Output => (queues.len(), queues.cells()),
        Scope::Class => (queues.len_of(class), queues.cells_of(class)),
    };
    match limit {
        Limit::None => true,
        Limit::Packets(most) => packets < most as usize,
        Limit::Bytes(most) => bytes + queues.cells_for(packet) <= most,
    }
}

impl Node for OutputQueues {
    /// Packets that arrive together join their queues in random order. Where lines choose first,
    /// they go by priority, and are in random order within a class.
    #[inline]
    fn receive(
        &mut self,
        _now: f64,
        packets: &mut [Packet],
        stream: &mut Stream,
        recorder: &mut impl Recorder,
    ) {
        if packets.len() > 1 {
            packets.shuffle(stream);
            if let Admission::LineFirst(..) | Admission::Pooled(_) = self.admission {
                packets.sort_by_key(|packet| Reverse(packet.priority));
            }
        }
        self.offer(packets, stream, recorder);
    }

    fn advance(&mut self, now: f64, recorder: &mut impl Recorder) {
        for port in &mut self.ports {
            port.advance(now, recorder);
        }
    }

    fn has_packets(&self) -> bool {
        self.ports.iter().any(|port| port.waiting.len() > 0)
    }
}

/// For each priority, its place among `priorities`.
pub(super) fn classes_of(priorities: &[u8]) -> [usize; PRIORITIES as usize] {
    std::array::from_fn(|priority| {
        priorities
            .iter()
            .position(|&known| usize::from(known) == priority)
            .unwrap_or(0)
    })
}
