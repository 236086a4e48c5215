//! The crossbar and its input queues, packet by packet.

use std::collections::VecDeque;

use switchlab_engine::Stream;

use super::speedup::{Matchings, OutputLines, Speedup};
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
    /// The scheduler's rounds of request, grant and accept in a matching.
    pub iterations: u32,
    /// The matchings in a slot.
    pub speedup: Speedup,
    /// The packets that may wait at an input, beside one at the head; `None` for no limit. A
    /// packet keeps its place until its last cell has crossed.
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
    supply: Supply,
}

/// Where the packets of a queue come from.
#[derive(Clone, Copy, Default, PartialEq)]
enum Supply {
    #[default]
    Arrivals,
    /// It ignores its arrivals while it has this many packets.
    ArrivalsUpTo(u32),
    /// It ignores its arrivals, and always has one packet.
    Backlog,
}

impl Queue {
    #[inline]
    fn takes_arrivals(&self) -> bool {
        match self.supply {
            Supply::Arrivals => true,
            Supply::ArrivalsUpTo(most) => self.packets.len() < most as usize,
            Supply::Backlog => false,
        }
    }
}

/// An input and an output that a packet holds. It stays at the head of its queue meanwhile.
#[derive(Clone, Copy)]
struct Path {
    packet: Packet,
    /// Its cells that have yet to cross.
    cells: f64,
}

impl Path {
    fn ports(&self) -> (usize, usize) {
        (self.packet.input as usize, self.packet.output as usize)
    }
}

/// When a matching takes place.
#[derive(Clone, Copy)]
struct Turn {
    slot: f64,
    /// The slot of the next matching.
    next_slot: f64,
}

/// A crossbar whose packets wait at their inputs. They may leave in the slot in which they come.
pub struct Crossbar<'a> {
    fabric: Fabric,
    queues: Vec<Queue>,
    /// The packets at each input.
    pub(super) held: Vec<u32>,
    matcher: Matcher,
    matches: Vec<(usize, usize)>,
    paths: Vec<Path>,
    pub(super) matchings: Matchings,
    /// `None` without a speed-up.
    outputs: Option<OutputLines>,
    /// The slot after the last that was played.
    next_slot: f64,
    /// Where a backlogged queue takes its next packet from, so that it keeps its lengths and, if it
    /// is FIFO, its bursts.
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
            paths: Vec::new(),
            matchings: Matchings::new(fabric.speedup),
            outputs: (fabric.speedup != Speedup::NONE).then(|| OutputLines::new(fabric.outputs)),
            next_slot: 0.0,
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
            self.queues[queue].supply = Supply::Backlog;
            self.refill(queue / at_input, queue % at_input, 0.0, stream);
        }
    }

    /// Keeps the `growing` queues from holding more than `most` packets.
    pub(super) fn cap(&mut self, growing: &[bool], most: u32) {
        for queue in (0..growing.len()).filter(|&queue| growing[queue]) {
            self.queues[queue].supply = Supply::ArrivalsUpTo(most);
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
        self.paths.clone_from(&original.paths);
        self.matchings = original.matchings;
        self.outputs.clone_from(&original.outputs);
        self.next_slot = original.next_slot;
    }

    /// The packets in each queue that have not started to cross.
    pub(super) fn queue_lengths(&self) -> Vec<u64> {
        let queues = self.queues.iter();
        let mut lengths: Vec<u64> = queues.map(|queue| queue.packets.len() as u64).collect();
        for (input, output) in self.paths.iter().map(Path::ports) {
            lengths[self.fabric.queue_of(input, output)] -= 1;
        }
        lengths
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
        } else if self.queues[self.fabric.queue_of(input, packet.output as usize)].takes_arrivals()
        {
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
        let mut packet = Packet::cell(time, input as u32, output as u32);
        match (self.fabric.queues, &mut self.backlog) {
            (Queues::Fifo, Some(sources)) => {
                let next = sources.next_of(input, stream);
                packet.output = next.output;
                packet.length = next.length;
            }
            (Queues::Virtual, Some(sources)) => {
                packet.length = sources.traffic().inputs[input].length.sample(stream);
            }
            (Queues::Fifo | Queues::Virtual, None) => {}
        }
        self.enqueue(packet);
    }

    /// Matches the free ports, and moves a cell along each path. Says whether any cell crossed.
    #[inline]
    fn play_matching(
        &mut self,
        turn: Turn,
        stream: &mut Stream,
        recorder: &mut impl Recorder,
    ) -> bool {
        let taken = self.paths.iter().map(Path::ports);
        self.matcher.schedule(taken, stream, &mut self.matches);
        let has_cells = !self.matches.is_empty() || !self.paths.is_empty();
        for index in (0..self.paths.len()).rev() {
            let path = &mut self.paths[index];
            recorder.crossed(&path.packet);
            path.cells -= 1.0;
            if path.cells <= 0.0 {
                let (input, output) = self.paths.swap_remove(index).ports();
                self.finish(input, output, turn, stream);
            }
        }
        for index in 0..self.matches.len() {
            let (input, output) = self.matches[index];
            self.start(input, output, turn, stream, recorder);
        }
        has_cells
    }

    /// The first cell of a packet crosses.
    #[inline]
    fn start(
        &mut self,
        input: usize,
        output: usize,
        turn: Turn,
        stream: &mut Stream,
        recorder: &mut impl Recorder,
    ) {
        let queue = &self.queues[self.fabric.queue_of(input, output)];
        let Some(&packet) = queue.packets.front() else {
            return;
        };
        let now = turn.slot;
        let outputs = self.outputs.as_mut();
        let at_output = outputs.map_or(0.0, |outputs| outputs.join(&packet, now));
        recorder.crossed(&packet);
        recorder.sent(&Departure {
            packet,
            wait: now - packet.time + at_output,
            blocked: now - queue.head_since.max(packet.time),
        });
        if packet.length > 1.0 {
            let cells = packet.length - 1.0;
            self.paths.push(Path { packet, cells });
        } else {
            self.finish(input, output, turn, stream);
        }
    }

    /// Its last cell has crossed.
    #[inline]
    fn finish(&mut self, input: usize, output: usize, turn: Turn, stream: &mut Stream) {
        let queue = &mut self.queues[self.fabric.queue_of(input, output)];
        queue.packets.pop_front();
        queue.head_since = turn.next_slot;
        self.held[input] -= 1;
        self.matcher.withdraw(input, output);
        match queue.packets.front() {
            Some(next) => self.matcher.request(input, next.output as usize),
            None if queue.supply == Supply::Backlog => {
                self.refill(input, output, turn.next_slot, stream)
            }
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
        self.next_slot = now + 1.0;
        for still_to_come in (0..self.matchings.in_next_slot()).rev() {
            let turn = Turn {
                slot: now,
                next_slot: if still_to_come > 0 {
                    now
                } else {
                    self.next_slot
                },
            };
            if !self.play_matching(turn, stream, recorder) {
                break;
            }
        }
    }

    /// Cells that wait at an output count too, so that a trace lasts until they have been sent.
    fn has_packets(&self) -> bool {
        let is_sending = |outputs: &OutputLines| outputs.have_cells_in(self.next_slot);
        self.held.iter().any(|&held| held > 0) || self.outputs.as_ref().is_some_and(is_sending)
    }
}
