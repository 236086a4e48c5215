//! Brute force: one port, frame by frame.

use std::collections::VecDeque;

use switchlab_analytic::network_calculus::{Backlog, CLASSES, Framing, Port, Scheduler};

const EMPTY: Backlog = Backlog {
    bytes: 0.0,
    frames: 0.0,
};

#[derive(Clone, Copy)]
pub struct Frame {
    pub flow: usize,
    pub class: usize,
    pub bytes: f64,
    /// When its first bit entered the switch.
    pub entry: f64,
    /// When it reaches the queue.
    pub arrival: f64,
}

pub struct Served {
    /// Each frame that was not lost, with the start of its sending.
    pub sent: Vec<(Frame, f64)>,
    /// The most that waited in each class.
    pub classes: [Backlog; CLASSES],
    pub total: Backlog,
}

#[derive(Default)]
struct Server {
    now: f64,
    overhead: f64,
    queues: [VecDeque<Frame>; CLASSES],
    bytes: [f64; CLASSES],
    /// The class that holds the line, and until when.
    sending: Option<(usize, f64)>,
    idle_slopes: [Option<f64>; CLASSES],
    credits: [f64; CLASSES],
    round: VecDeque<usize>,
    /// The class that has had its quantum and is still in its turn.
    in_turn: Option<usize>,
    deficits: [f64; CLASSES],
}

/// Sends `frames`. Those that arrive at one instant join in the order given.
pub fn serve(port: &Port, framing: Framing, mut frames: Vec<Frame>) -> Served {
    frames.sort_by(|a, b| a.arrival.total_cmp(&b.arrival));
    let mut coming = VecDeque::from(frames);
    let mut server = Server {
        overhead: framing.overhead,
        idle_slopes: match port.scheduler {
            Scheduler::Priority { idle_slopes } => idle_slopes,
            Scheduler::Dwrr { .. } => [None; CLASSES],
        },
        ..Server::default()
    };
    let mut served = Served {
        sent: Vec::with_capacity(coming.len()),
        classes: [EMPTY; CLASSES],
        total: EMPTY,
    };
    loop {
        let arrival = coming.front().map_or(f64::INFINITY, |frame| frame.arrival);
        let next = arrival.min(server.next_event());
        if next.is_infinite() {
            return served;
        }
        server.advance(next);
        while let Some(frame) = coming.pop_front_if(|frame| frame.arrival == next) {
            server.admit(frame, port);
            served.observe(&server, frame.class);
        }
        if server.sending.is_none()
            && let Some(frame) = server.pick(port.scheduler)
        {
            let end = next + (frame.bytes + framing.overhead) * port.byte_time;
            server.sending = Some((frame.class, end));
            served.sent.push((frame, next));
        }
    }
}

impl Served {
    fn observe(&mut self, server: &Server, class: usize) {
        let raise = |most: &mut Backlog, bytes: f64, frames: usize| {
            most.bytes = most.bytes.max(bytes);
            most.frames = most.frames.max(frames as f64);
        };
        let in_class = server.queues[class].len();
        raise(&mut self.classes[class], server.bytes[class], in_class);
        let in_all = server.queues.iter().map(VecDeque::len).sum();
        raise(&mut self.total, server.bytes.iter().sum(), in_all);
    }
}

impl Server {
    fn next_event(&self) -> f64 {
        match self.sending {
            Some((_, end)) => end,
            None => (0..CLASSES)
                .map(|class| self.eligible_at(class))
                .fold(f64::INFINITY, f64::min),
        }
    }

    fn eligible_at(&self, class: usize) -> f64 {
        if self.queues[class].is_empty() {
            return f64::INFINITY;
        }
        self.now - self.idle_slopes[class].map_or(0.0, |slope| self.credits[class] / slope)
    }

    fn advance(&mut self, to: f64) {
        let elapsed = to - self.now;
        for class in 0..CLASSES {
            let Some(slope) = self.idle_slopes[class] else {
                continue;
            };
            self.credits[class] += slope * elapsed;
            if self.sending.is_some_and(|(sender, _)| sender == class) {
                self.credits[class] -= elapsed;
            } else if self.queues[class].is_empty() {
                self.credits[class] = self.credits[class].min(0.0);
            }
        }
        self.now = to;
        self.sending.take_if(|(_, end)| *end <= to);
    }

    fn admit(&mut self, frame: Frame, port: &Port) {
        let class = frame.class;
        let room = port.rooms[class];
        let waiting = self.queues[class].len() as f64;
        if waiting + 1.0 > room.frames || self.bytes[class] + frame.bytes > room.bytes {
            return;
        }
        if !self.round.contains(&class) {
            self.round.push_back(class);
        }
        self.queues[class].push_back(frame);
        self.bytes[class] += frame.bytes;
    }

    fn pick(&mut self, scheduler: Scheduler) -> Option<Frame> {
        let class = match scheduler {
            Scheduler::Priority { .. } => {
                (0..CLASSES).rfind(|&c| self.eligible_at(c) <= self.now)?
            }
            Scheduler::Dwrr { quanta } => self.next_in_round(&quanta)?,
        };
        let frame = self.queues[class].pop_front()?;
        self.bytes[class] -= frame.bytes;
        self.deficits[class] -= frame.bytes + self.overhead;
        if self.queues[class].is_empty() {
            self.round.retain(|&other| other != class);
            self.in_turn = None;
            self.deficits[class] = 0.0;
        }
        Some(frame)
    }

    fn next_in_round(&mut self, quanta: &[f64; CLASSES]) -> Option<usize> {
        loop {
            let class = *self.round.front()?;
            if self.in_turn.replace(class) != Some(class) {
                self.deficits[class] += quanta[class];
            }
            if self.queues[class][0].bytes + self.overhead <= self.deficits[class] {
                return Some(class);
            }
            self.round.rotate_left(1);
            self.in_turn = None;
        }
    }
}
