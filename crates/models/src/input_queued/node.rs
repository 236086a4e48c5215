//! The crossbar and its input queues, packet by packet.

use std::collections::VecDeque;

use switchlab_engine::Stream;

use crate::packet::Packet;
use crate::parts::schedulers::{Matcher, Scheduler};
use crate::parts::{Departure, Node, Recorder};
use crate::traffic::Sources;

/// The ports of a crossbar, its queues and its scheduler.
#[derive(Clone, Copy, Debug)]
pub struct Fabric {
    /// The number of inputs.
    pub inputs: usize,
    /// The number of outputs.
    pub outputs: usize,
    /// The queues at an input.
    pub queues: Queues,
    /// Who gets each output.
    pub scheduler: Scheduler,
    /// The scheduler's rounds of request, grant and accept in a slot.
    pub iterations: u32,
    /// The packets that may wait at an input, beside one at the head; `None` for no limit.
    pub buffer: Option<u32>,
}

/// The queues at an input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Queues {
    /// One.
    Fifo,
    /// One for each output.
    Virtual,
}

impl Fabric {
    /// The number of queues at an input. Queues are numbered input by input.
    pub fn queues_at_input(&self) -> usize {
        match self.queues {
            Queues::Fifo => 1,
            Queues::Virtual => self.outputs,
        }
    }

    #[inline]
    pub(super) fn queue_of(&self, input: usize, output: usize) -> usize {
        match self.queues {
            Queues::Fifo => input,
            Queues::Virtual => input * self.outputs + output,
        }
    }
}

#[derive(Clone, Default)]
struct Queue {
    packets: VecDeque<Packet>,
    /// The first slot in which the head of the line was free for the packet that is now there.
    head_since: f64,
    /// A backlogged queue ignores its arrivals, and always has one packet.
    is_backlogged: bool,
}

/// A crossbar whose packets wait at their inputs. They may leave in the slot in which they come.
pub struct Crossbar<'a> {
    fabric: Fabric,
    queues: Vec<Queue>,
    /// The packets at each input.
    pub(super) held: Vec<u32>,
    matcher: Matcher,
    matches: Vec<(usize, usize)>,
    /// Where a backlogged FIFO queue takes its next packet from, so that it keeps its bursts.
    backlog: Option<Sources<'a>>,
}

impl<'a> Crossbar<'a> {
    /// An empty switch.
    pub fn new(fabric: Fabric) -> Self {
        Self {
            fabric,
            queues: vec![Queue::default(); fabric.inputs * fabric.queues_at_input()],
            held: vec![0; fabric.inputs],
            matcher: Matcher::new(
                fabric.scheduler,
                fabric.iterations,
                fabric.inputs,
                fabric.outputs,
            ),
            matches: Vec::new(),
            backlog: None,
        }
    }

    /// Keeps the `backlogged` queues from ever emptying, with packets like those of `sources`.
    pub(super) fn keep_backlogged(
        &mut self,
        backlogged: &[bool],
        sources: Sources<'a>,
        stream: &mut Stream,
    ) {
        self.backlog = Some(sources);
        let at_input = self.fabric.queues_at_input();
        for queue in (0..backlogged.len()).filter(|&queue| backlogged[queue]) {
            self.queues[queue].is_backlogged = true;
            self.refill(queue / at_input, queue % at_input, 0.0, stream);
        }
    }

    /// Takes on all of `original` that the future depends on.
    pub(super) fn copy_from(&mut self, original: &Self) {
        if let (Some(backlog), Some(original)) = (&mut self.backlog, &original.backlog) {
            backlog.copy_from(original);
        }
        for (queue, original) in self.queues.iter_mut().zip(&original.queues) {
            queue.packets.clone_from(&original.packets);
            queue.head_since = original.head_since;
        }
        self.held.copy_from_slice(&original.held);
        self.matcher.clone_from(&original.matcher);
    }

    /// The packets in each queue.
    pub(super) fn queue_lengths(&self) -> Vec<u64> {
        self.queues
            .iter()
            .map(|queue| queue.packets.len() as u64)
            .collect()
    }

    fn admit(&mut self, packet: Packet, recorder: &mut impl Recorder) {
        let input = packet.input as usize;
        recorder.arrived(&packet);
        if self
            .fabric
            .buffer
            .is_some_and(|buffer| self.held[input] > buffer)
        {
            recorder.lost(&packet);
        } else if !self.queues[self.fabric.queue_of(input, packet.output as usize)].is_backlogged {
            self.enqueue(packet);
        }
    }

    fn enqueue(&mut self, packet: Packet) {
        let input = packet.input as usize;
        let output = packet.output as usize;
        let queue = &mut self.queues[self.fabric.queue_of(input, output)];
        if queue.packets.is_empty() {
            self.matcher.request(input, output);
        }
        queue.packets.push_back(packet);
        self.held[input] += 1;
    }

    /// Gives a backlogged queue its next packet. `output` says which queue, if the input has
    /// several.
    fn refill(&mut self, input: usize, output: usize, time: f64, stream: &mut Stream) {
        let output = match (self.fabric.queues, &mut self.backlog) {
            (Queues::Fifo, Some(sources)) => sources.next_of(input, stream).output,
            (Queues::Fifo, None) | (Queues::Virtual, _) => output as u32,
        };
        self.enqueue(Packet::cell(time, input as u32, output));
    }

    fn send(
        &mut self,
        input: usize,
        output: usize,
        now: f64,
        stream: &mut Stream,
        recorder: &mut impl Recorder,
    ) {
        let queue = &mut self.queues[self.fabric.queue_of(input, output)];
        let Some(packet) = queue.packets.pop_front() else {
            return;
        };
        recorder.sent(&Departure {
            packet,
            wait: now - packet.time,
            blocked: now - queue.head_since.max(packet.time),
        });
        queue.head_since = now + 1.0;
        self.held[input] -= 1;
        self.matcher.withdraw(input, output);
        match queue.packets.front() {
            Some(next) => self.matcher.request(input, next.output as usize),
            None if queue.is_backlogged => self.refill(input, output, now + 1.0, stream),
            None => {}
        }
    }
}

impl Node for Crossbar<'_> {
    #[inline]
    fn receive(
        &mut self,
        now: f64,
        packets: &mut [Packet],
        stream: &mut Stream,
        recorder: &mut impl Recorder,
    ) {
        for &mut packet in packets {
            self.admit(packet, recorder);
        }
        recorder.queue_lengths(&self.held);
        self.matcher.schedule(stream, &mut self.matches);
        for index in 0..self.matches.len() {
            let (input, output) = self.matches[index];
            self.send(input, output, now, stream, recorder);
        }
    }

    fn has_packets(&self) -> bool {
        self.held.iter().any(|&held| held > 0)
    }
}
