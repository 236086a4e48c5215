//! The output queues, in slotted and in continuous time: strict priority, no preemption, tail drop.
//!
//! An output is brought up to date only when a packet reaches it, so departures need no events.

use std::collections::VecDeque;

use switchlab_engine::{Clock, Span};

use super::{Observed, Setup};
use crate::exceedances::Falls;
use crate::traffic::Packet;

/// The packets that an overloaded class keeps. Older ones are only counted, and are sent as copies.
const MOST_KEPT: usize = 256;
/// Times closer than this share of the clock differ by rounding alone.
const ROUNDING: f64 = 2e-15;

pub(super) struct Outputs<'a> {
    setup: &'a Setup,
    outputs: Vec<Output>,
    class_of_priority: [usize; 8],
    /// Whether packets must be kept until they start: only a limit or priorities need that.
    keeps_packets: bool,
    observed: Vec<Observed>,
    workloads: Vec<Falls>,
    pub packets: u64,
}

#[derive(Default)]
struct Output {
    /// When all the work that was admitted will be done.
    drained_at: f64,
    observed_until: f64,
    /// When the packet that started last ends.
    free_at: f64,
    waiting: usize,
    classes: Vec<Class>,
}

#[derive(Clone, Default)]
struct Class {
    /// The arrival time and length of each packet.
    packets: VecDeque<(f64, f64)>,
    not_kept: u64,
}

impl<'a> Outputs<'a> {
    pub fn new(setup: &'a Setup, span: Span) -> Self {
        let classes = setup.priorities.len();
        let mean_length = setup.switch.traffic.mean_length();
        let keeps_packets = setup.switch.buffer.is_some() || classes > 1;
        let outputs = (0..setup.outputs()).map(|index| {
            let backlog = setup.backlog(index, span);
            let mut classes = vec![Class::default(); if keeps_packets { classes } else { 0 }];
            if let Some(overloaded) = classes.get_mut(setup.stable_classes(index)) {
                overloaded.not_kept = (backlog / mean_length) as u64;
            }
            Output {
                drained_at: backlog,
                classes,
                ..Output::default()
            }
        });
        let class_of = |priority| {
            setup
                .priorities
                .iter()
                .position(|&known| usize::from(known) == priority)
                .unwrap_or(0)
        };
        Self {
            outputs: outputs.collect(),
            class_of_priority: std::array::from_fn(class_of),
            observed: setup.blanks(),
            workloads: vec![Falls::new(&setup.recording.workload_levels); setup.stability.len()],
            packets: 0,
            keeps_packets,
            setup,
        }
    }

    /// A packet reaches its output at `now`.
    #[inline]
    pub fn offer(&mut self, now: f64, packet: Packet) {
        let index = packet.output as usize;
        let class = self.class_of_priority[usize::from(packet.priority)];
        self.advance(index, now);
        self.packets += 1;
        let group = self.group(index);
        let output = &mut self.outputs[index];
        let seen = &mut self.observed[group].classes[class];
        seen.offered += 1.0;
        // A packet that ends at this very instant has left.
        let is_sending = output.free_at > now * (1.0 + ROUNDING);
        if self
            .setup
            .switch
            .buffer
            .is_some_and(|buffer| output.waiting + usize::from(is_sending) > buffer as usize)
        {
            seen.lost += 1.0;
            return;
        }
        let start = if output.drained_at > now * (1.0 + ROUNDING) {
            output.drained_at
        } else {
            now
        };
        output.drained_at = start + packet.length;
        if !self.keeps_packets {
            return self.record_start(group, class, start - now, packet.length);
        }
        if !is_sending {
            output.free_at = now;
        }
        let queue = &mut output.classes[class];
        queue.packets.push_back((now, packet.length));
        output.waiting += 1;
        if queue.packets.len() > MOST_KEPT && class >= self.setup.stable_classes(index) {
            queue.packets.pop_front();
            queue.not_kept += 1;
            output.waiting -= 1;
        }
    }

    /// The work that is left at an output at `now`, which is not before its last arrival.
    pub fn workload(&self, index: usize, now: f64) -> f64 {
        (self.outputs[index].drained_at - now).max(0.0)
    }

    /// When the last output falls idle, if nothing more arrives.
    pub fn drained_at(&self) -> f64 {
        self.outputs
            .iter()
            .map(|output| output.drained_at)
            .fold(0.0, f64::max)
    }

    pub fn start_measuring(&mut self, now: f64) {
        self.advance_all(now);
        self.observed = self.setup.blanks();
        self.workloads
            .fill(Falls::new(&self.setup.recording.workload_levels));
    }

    pub fn advance_all(&mut self, now: f64) {
        (0..self.outputs.len()).for_each(|index| self.advance(index, now));
    }

    pub fn into_observed(mut self) -> Vec<Observed> {
        let slotted = self.setup.switch.traffic.clock == Clock::Slots;
        for (observed, falls) in self.observed.iter_mut().zip(self.workloads) {
            observed.workload = falls.into_times(observed.time, slotted);
            // At the end of a slot the workload is half a slot under its mean over that slot.
            observed.workload_sum -= if slotted { observed.busy / 2.0 } else { 0.0 };
        }
        self.observed
    }

    #[inline]
    fn group(&self, output: usize) -> usize {
        if self.observed.len() == 1 { 0 } else { output }
    }

    /// Observes the workload up to `now`, and starts the packets whose turn comes before then. One
    /// whose turn comes at `now` itself must still compete with the packets that arrive then.
    #[inline]
    fn advance(&mut self, index: usize, now: f64) {
        let group = self.group(index);
        let output = &mut self.outputs[index];
        let observed = &mut self.observed[group];
        let from = (output.drained_at - output.observed_until).max(0.0);
        let to = (output.drained_at - now).max(0.0);
        observed.time += now - output.observed_until;
        observed.busy += from - to;
        observed.workload_sum += (from - to) * (from + to) / 2.0;
        output.observed_until = now;
        if !self.setup.recording.workload_levels.is_empty() {
            self.workloads[group].add(from, to);
        }
        while self.outputs[index].waiting > 0 && self.outputs[index].free_at < now {
            let output = &mut self.outputs[index];
            let next = output
                .classes
                .iter_mut()
                .enumerate()
                .find_map(|(class, queue)| Some((class, queue.packets.pop_front()?, queue)));
            let Some((class, (arrived, length), queue)) = next else {
                break;
            };
            if queue.not_kept > 0 {
                queue.not_kept -= 1;
                queue.packets.push_back((arrived, length));
            } else {
                output.waiting -= 1;
            }
            let wait = (output.free_at - arrived).max(0.0);
            output.free_at += length;
            self.record_start(group, class, wait, length);
        }
    }

    #[inline]
    fn record_start(&mut self, group: usize, class: usize, wait: f64, length: f64) {
        let switch = &self.setup.switch;
        let seen = &mut self.observed[group].classes[class];
        let delay = wait + switch.unhindered_delay(length);
        seen.waits.record(wait);
        seen.delays.record(delay);
        seen.late += f64::from(switch.is_late(delay));
    }
}
