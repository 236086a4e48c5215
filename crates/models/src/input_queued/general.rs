//! The input-queued switch, packet by packet.

use std::collections::VecDeque;

use switchlab_engine::slot::{SlotModel, run_slots};
use switchlab_engine::{Span, Stream, Work};

use super::scheduler::Matcher;
use super::{Observed, Simulator};
use crate::traffic::{Packet, Sources};

pub(super) fn replicate(
    simulator: &Simulator,
    stream: &mut Stream,
    span: Span,
) -> (Work, Observed) {
    let mut state = State::new(simulator, stream);
    let mut steps = run_slots(&mut state, stream, span);
    // A trace is followed until its last packet has left.
    while simulator.switch.traffic.trace.is_some() && state.held.iter().any(|&held| held > 0) {
        state.step(steps, stream);
        steps += 1;
    }
    state.observed.left = state
        .queues
        .iter()
        .map(|queue| queue.packets.len() as u64)
        .collect();
    (
        Work {
            steps,
            packets: state.packets,
        },
        state.observed,
    )
}

#[derive(Clone, Default)]
struct Queue {
    /// The arrival slot and output of each packet.
    packets: VecDeque<(u64, u32)>,
    /// The first slot in which the head of the line was free for the packet that is now there.
    head_since: u64,
}

/// The switch between two slots.
pub struct State<'a> {
    simulator: &'a Simulator,
    pub(super) sources: Sources<'a>,
    /// Where a backlogged FIFO queue takes its next packet from, so that it keeps its bursts.
    backlog: Sources<'a>,
    queues: Vec<Queue>,
    /// The packets at each input.
    pub(super) held: Vec<u32>,
    matcher: Matcher,
    arrivals: Vec<Packet>,
    matches: Vec<(usize, usize)>,
    packets: u64,
    pub(super) observed: Observed,
}

impl<'a> State<'a> {
    pub(super) fn new(simulator: &'a Simulator, stream: &mut Stream) -> Self {
        let switch = &simulator.switch;
        let backlogged = &simulator.survey.backlogged;
        let mut state = Self {
            sources: Sources::new(&switch.traffic, stream),
            backlog: Sources::new(&switch.traffic, stream),
            queues: vec![Queue::default(); backlogged.len()],
            held: vec![0; switch.inputs],
            matcher: Matcher::new(switch.scheduler, switch.inputs, switch.outputs()),
            arrivals: Vec::new(),
            matches: Vec::new(),
            packets: 0,
            observed: simulator.blank(),
            simulator,
        };
        for queue in (0..backlogged.len()).filter(|&queue| backlogged[queue]) {
            state.refill(
                queue / switch.queues_at_input(),
                queue % switch.queues_at_input(),
                0,
                stream,
            );
        }
        state
    }

    /// Takes on all of `original` that the future depends on.
    pub(super) fn copy_from(&mut self, original: &Self) {
        self.sources.copy_from(&original.sources);
        self.backlog.copy_from(&original.backlog);
        for (queue, original) in self.queues.iter_mut().zip(&original.queues) {
            queue.packets.clone_from(&original.packets);
            queue.head_since = original.head_since;
        }
        self.held.copy_from_slice(&original.held);
        self.matcher.clone_from(&original.matcher);
    }

    fn queue_of(&self, input: usize, output: usize) -> usize {
        let switch = &self.simulator.switch;
        if switch.has_virtual_queues {
            input * switch.outputs() + output
        } else {
            input
        }
    }

    fn group(&self, input: usize) -> usize {
        if self.simulator.groups == 1 { 0 } else { input }
    }

    fn enqueue(&mut self, input: usize, output: usize, slot: u64) {
        let queue = self.queue_of(input, output);
        if self.queues[queue].packets.is_empty() {
            self.matcher.set_request(input, output, true);
        }
        self.queues[queue].packets.push_back((slot, output as u32));
        self.held[input] += 1;
    }

    /// Gives a backlogged queue its next packet. `output` says which queue, if the input has
    /// several.
    fn refill(&mut self, input: usize, output: usize, slot: u64, stream: &mut Stream) {
        let output = if self.simulator.switch.has_virtual_queues {
            output
        } else {
            self.backlog.next_of(input, stream).output as usize
        };
        self.enqueue(input, output, slot);
    }

    fn receive(&mut self, slot: u64, stream: &mut Stream) {
        self.arrivals.clear();
        self.sources.fill_slot(slot, stream, &mut self.arrivals);
        self.packets += self.arrivals.len() as u64;
        for index in 0..self.arrivals.len() {
            let input = self.arrivals[index].input as usize;
            let output = self.arrivals[index].output as usize;
            let group = self.group(input);
            let is_full = self
                .simulator
                .switch
                .buffer
                .is_some_and(|buffer| self.held[input] > buffer);
            self.observed.inputs[group].offered += 1.0;
            self.observed.inputs[group].lost += f64::from(is_full);
            if !is_full && !self.simulator.survey.backlogged[self.queue_of(input, output)] {
                self.enqueue(input, output, slot);
            }
        }
    }

    fn send(&mut self, input: usize, output: usize, slot: u64, stream: &mut Stream) {
        let index = self.queue_of(input, output);
        let group = self.group(input);
        let queue = &mut self.queues[index];
        let seen = &mut self.observed.inputs[group];
        let Some((arrived, _)) = queue.packets.pop_front() else {
            return;
        };
        seen.wait_sum += queue.head_since.saturating_sub(arrived) as f64;
        seen.sojourns.record((slot + 1 - arrived) as f64);
        self.observed.sent[index] += 1;
        self.held[input] -= 1;
        queue.head_since = slot + 1;
        self.matcher.set_request(input, output, false);
        match queue.packets.front() {
            Some(&(_, next)) => self.matcher.set_request(input, next as usize, true),
            None if self.simulator.survey.backlogged[index] => {
                self.refill(input, output, slot + 1, stream)
            }
            None => {}
        }
    }
}

impl SlotModel for State<'_> {
    fn step(&mut self, slot: u64, stream: &mut Stream) {
        self.receive(slot, stream);
        for input in 0..self.held.len() {
            let group = self.group(input);
            self.observed.inputs[group].slots += 1.0;
            self.observed.inputs[group].busy_slots += f64::from(self.held[input] > 0);
        }
        self.matcher.schedule(stream, &mut self.matches);
        for index in 0..self.matches.len() {
            self.send(self.matches[index].0, self.matches[index].1, slot, stream);
        }
    }

    fn start_measuring(&mut self) {
        self.observed = self.simulator.blank();
    }
}
