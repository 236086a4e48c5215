//! One output: its queues, its discipline and its line.
//!
//! It is brought up to date only when it is asked about, so departures need no events.

use super::class_queues::ClassQueues;
use super::disciplines::Discipline;
use super::node::{Departure, Drain, Occupancy, Recorder};
use crate::instant::{is_before, queue_up};
use crate::packet::Packet;
use crate::snapshot::Snapshot;

/// What an output reports beside its packets and its workload.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Watch {
    /// Nothing.
    #[default]
    Nothing,
    /// Each [`Occupancy`] of its queues.
    Queues,
}

pub(crate) struct OutputPort {
    index: usize,
    pub waiting: ClassQueues,
    discipline: Discipline,
    watch: Watch,
    /// When all the work that was admitted will be done, if no shaper pauses it.
    drained_at: f64,
    /// When the packet that started last ends, or the latest pause.
    free_at: f64,
    /// The class of that packet, until its end has been reported.
    sending: Option<usize>,
    /// How far the workload has been reported, and how far the queues.
    drained_until: f64,
    watched_until: f64,
}

impl OutputPort {
    pub fn new(index: usize, waiting: ClassQueues, discipline: Discipline, watch: Watch) -> Self {
        Self {
            index,
            waiting,
            discipline,
            watch,
            drained_at: 0.0,
            free_at: 0.0,
            sending: None,
            drained_until: 0.0,
            watched_until: 0.0,
        }
    }

    /// Starts `class`, which has no steady state, with a backlog of this much `work`.
    pub fn overload(&mut self, class: usize, work: f64, mean_length: f64) {
        self.drained_at += work;
        self.waiting.overload(class, (work / mean_length) as u64);
    }

    pub fn drained_at(&self) -> f64 {
        self.drained_at
    }

    /// A packet that ends at this very instant has left.
    #[inline]
    pub fn is_sending(&self, now: f64) -> bool {
        is_before(now, self.free_at)
    }

    /// When the next packet starts, if no other comes; infinite if none waits.
    #[inline]
    pub fn next_start(&self) -> f64 {
        if self.waiting.len() == 0 {
            return f64::INFINITY;
        }
        self.discipline.next_start(self.free_at, &self.waiting)
    }

    /// Whether a packet of `class` that came `now` would start at once.
    #[inline]
    pub fn lets_pass(&self, class: usize, now: f64) -> bool {
        !self.is_sending(now) && self.discipline.lets_pass(class, now, &self.waiting)
    }

    /// Takes on the work of `packet`, and returns its wait if packets go in order of arrival.
    #[inline]
    pub fn add_work(&mut self, packet: &Packet) -> f64 {
        queue_up(&mut self.drained_at, packet.time, packet.length)
    }

    #[inline(always)]
    pub fn join(&mut self, class: usize, packet: Packet) {
        self.add_work(&packet);
        if !self.is_sending(packet.time) {
            self.free_at = packet.time;
        }
        if self.waiting.len_of(class) == 0 {
            self.discipline.wake(class, packet.time);
        }
        self.waiting.push(class, packet);
    }

    /// Takes out the packet at `place` in the queue of `class`.
    pub fn push_out(&mut self, class: usize, place: usize) -> Option<Packet> {
        let packet = self.waiting.remove(class, place)?;
        self.drained_at -= packet.length;
        Some(packet)
    }

    /// Starts the packets whose turn comes before `now`, and reports all up to then. One whose turn
    /// comes at `now` itself must still compete with the packets that arrive then.
    #[inline(always)]
    pub fn advance(&mut self, now: f64, recorder: &mut impl Recorder) {
        while self.waiting.len() > 0 && is_before(self.free_at, now) {
            match self.next_start() {
                start if is_before(start, now) => self.start(start, recorder),
                _ => self.pause_until(now, recorder),
            }
        }
        self.report_workload(now, recorder);
        self.report_queues(now, recorder);
    }

    /// Starts the packet whose turn comes at `now`, up to which the output has been advanced.
    #[inline]
    pub fn start_if_due(&mut self, now: f64, recorder: &mut impl Recorder) {
        let start = self.next_start();
        if !is_before(now, start) {
            self.start(start, recorder);
        }
    }

    /// Starts all that wait, each in its turn.
    pub fn start_all(&mut self, recorder: &mut impl Recorder) {
        while self.waiting.len() > 0 {
            self.start(self.next_start(), recorder);
        }
    }

    #[inline(always)]
    fn start(&mut self, time: f64, recorder: &mut impl Recorder) {
        if time > self.free_at {
            self.pause_until(time, recorder);
        }
        self.report_queues(time, recorder);
        self.sending = self.discipline.pick(time, &self.waiting);
        let packet = self.sending.and_then(|class| self.waiting.pop(class));
        let packet = packet.expect("a discipline has a packet at its own next start");
        self.free_at += packet.length;
        recorder.sent(&Departure::after((time - packet.time).max(0.0), packet));
    }

    /// Keeps the line idle from when it is free, though packets wait.
    #[inline(never)]
    fn pause_until(&mut self, end: f64, recorder: &mut impl Recorder) {
        let begin = self.free_at.max(self.drained_until);
        self.report_workload(begin, recorder);
        self.report_queues(begin, recorder);
        let time = (end - begin).max(0.0);
        recorder.paused(self.index, time, (self.drained_at - begin).max(0.0));
        self.drained_at += time;
        self.drained_until = begin + time;
        self.free_at = end;
        self.sending = None;
    }

    #[inline(always)]
    fn report_workload(&mut self, now: f64, recorder: &mut impl Recorder) {
        recorder.drained(Drain {
            output: self.index,
            time: now - self.drained_until,
            from: (self.drained_at - self.drained_until).max(0.0),
            to: (self.drained_at - now).max(0.0),
        });
        self.drained_until = now;
    }

    #[inline]
    fn report_queues(&mut self, now: f64, recorder: &mut impl Recorder) {
        if self.watch == Watch::Nothing {
            return;
        }
        if self.sending.is_some() && !self.is_sending(now) {
            self.report_occupancies(self.free_at.min(now), recorder);
            self.sending = None;
        }
        self.report_occupancies(now, recorder);
    }

    #[inline(never)]
    fn report_occupancies(&mut self, end: f64, recorder: &mut impl Recorder) {
        if !is_before(self.watched_until, end) {
            return;
        }
        let whole = Occupancy {
            output: self.index,
            class: None,
            time: end - self.watched_until,
            packets: self.waiting.len() + usize::from(self.sending.is_some()),
            cells: self.waiting.cells(),
        };
        recorder.queued(whole);
        for class in self.waiting.classes() {
            recorder.queued(Occupancy {
                class: Some(class),
                packets: self.waiting.len_of(class) + usize::from(self.sending == Some(class)),
                cells: self.waiting.cells_of(class),
                ..whole
            });
        }
        self.watched_until = end;
    }

    /// Adds to `state` all that decides what it does after `now`, up to which it has been advanced.
    pub fn describe(&self, now: f64, state: &mut Snapshot) {
        state.add_time((self.drained_at - now).max(0.0));
        state.add_time((self.free_at - now).max(0.0));
        self.waiting.describe(now, state);
        self.discipline.describe(now, &self.waiting, state);
    }
}
