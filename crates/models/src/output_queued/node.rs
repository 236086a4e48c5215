//! The output queues, in slotted and in continuous time: strict priority, no preemption, tail drop.
//!
//! An output is brought up to date only when a packet reaches it, so departures need no events.

use rand::seq::SliceRandom;
use switchlab_engine::Stream;

use crate::packet::{PRIORITIES, Packet};
use crate::parts::{Departure, Drain, Node, Recorder, StrictPriority};

/// Times closer than this share of the clock differ by rounding alone.
const ROUNDING: f64 = 2e-15;

/// A switch whose packets wait only at their outputs.
pub struct OutputQueues {
    outputs: Vec<Output>,
    /// The packets that may wait at an output, beside the one being sent.
    buffer: Option<u32>,
    class_of_priority: [usize; PRIORITIES as usize],
    /// Whether packets must be kept until they start: only a limit or priorities need that.
    keeps_packets: bool,
}

struct Output {
    /// When all the work that was admitted will be done.
    drained_at: f64,
    reported_until: f64,
    /// When the packet that started last ends.
    free_at: f64,
    waiting: StrictPriority,
}

impl OutputQueues {
    /// An empty switch for packets of these `priorities`, highest first.
    pub fn new(outputs: usize, buffer: Option<u32>, priorities: &[u8]) -> Self {
        let keeps_packets = buffer.is_some() || priorities.len() > 1;
        let classes = if keeps_packets { priorities.len() } else { 0 };
        let output = |_| Output {
            drained_at: 0.0,
            reported_until: 0.0,
            free_at: 0.0,
            waiting: StrictPriority::new(classes),
        };
        Self {
            outputs: (0..outputs).map(output).collect(),
            buffer,
            class_of_priority: classes_of(priorities),
            keeps_packets,
        }
    }

    /// Starts `output` with a backlog of this much `work` in `class`, the highest that has no
    /// steady state.
    pub(super) fn overload(&mut self, output: usize, class: usize, work: f64, mean_length: f64) {
        let output = &mut self.outputs[output];
        output.drained_at = work;
        output.waiting.overload(class, (work / mean_length) as u64);
    }

    /// The work that is left at an output at `now`, which is not before its last arrival.
    pub fn workload(&self, output: usize, now: f64) -> f64 {
        (self.outputs[output].drained_at - now).max(0.0)
    }

    /// When the last output falls idle, if nothing more arrives.
    pub fn drained_at(&self) -> f64 {
        self.outputs
            .iter()
            .map(|output| output.drained_at)
            .fold(0.0, f64::max)
    }

    /// A packet reaches its output.
    #[inline]
    pub fn offer(&mut self, packet: Packet, recorder: &mut impl Recorder) {
        let now = packet.time;
        let output = &mut self.outputs[packet.output as usize];
        output.advance(packet.output as usize, now, recorder);
        recorder.arrived(&packet);
        // A packet that ends at this very instant has left.
        let is_sending = output.free_at > now * (1.0 + ROUNDING);
        let present = output.waiting.len() + usize::from(is_sending);
        if self.buffer.is_some_and(|buffer| present > buffer as usize) {
            recorder.lost(&packet);
            return;
        }
        let has_work = output.drained_at > now * (1.0 + ROUNDING);
        let start = if has_work { output.drained_at } else { now };
        output.drained_at = start + packet.length;
        if !self.keeps_packets {
            recorder.sent(&Departure::after(start - now, packet));
            return;
        }
        if !is_sending {
            output.free_at = now;
        }
        output
            .waiting
            .push(self.class_of_priority[usize::from(packet.priority)], packet);
    }
}

impl Output {
    /// Reports the workload up to `now`, and starts the packets whose turn comes before then. One
    /// whose turn comes at `now` itself must still compete with the packets that arrive then.
    #[inline]
    fn advance(&mut self, index: usize, now: f64, recorder: &mut impl Recorder) {
        recorder.drained(Drain {
            output: index,
            time: now - self.reported_until,
            from: (self.drained_at - self.reported_until).max(0.0),
            to: (self.drained_at - now).max(0.0),
        });
        self.reported_until = now;
        while self.waiting.len() > 0 && self.free_at < now {
            let Some(packet) = self.waiting.pop() else {
                break;
            };
            let wait = (self.free_at - packet.time).max(0.0);
            self.free_at += packet.length;
            recorder.sent(&Departure::after(wait, packet));
        }
    }
}

impl Node for OutputQueues {
    /// Packets that arrive together join their queues in random order.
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
        }
        for &mut packet in packets {
            self.offer(packet, recorder);
        }
    }

    fn advance(&mut self, now: f64, recorder: &mut impl Recorder) {
        for (index, output) in self.outputs.iter_mut().enumerate() {
            output.advance(index, now, recorder);
        }
    }

    fn has_packets(&self) -> bool {
        self.outputs.iter().any(|output| output.waiting.len() > 0)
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
