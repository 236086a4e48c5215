//! Long waits, high workloads and losses as rare events, for traffic that cannot be tilted.

mod fifo;
mod pressure;

use fifo::{Fifo, Room};
use pressure::{Fill, Pressure};
use rand::seq::SliceRandom;
use switchlab_engine::{Clock, Pace, RareEvent, Stream};
use switchlab_stats::Ratio;

use super::observed::is_late;
use super::switch::Switch;
use crate::packet::Packet;
use crate::parts::Buffer;
use crate::parts::recorders::reaches;
use crate::traffic::{Merge, Sources, Tournament};

/// The nominal nanoseconds of a port in a step, and of a packet.
const PORT_COST: f64 = 14.0;
const PACKET_COST: f64 = 45.0;

/// What is rare.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Event {
    /// A workload of at least this much.
    Workload(f64),
    /// A wait of at least this long.
    Wait(f64),
    /// The same for a delay.
    Delay(f64),
    /// A packet that misses its deadline, or is lost.
    Missed,
    /// A packet that is lost.
    Lost,
}

/// An event, and where it counts.
#[derive(Clone, Copy, Debug)]
pub struct Watched {
    /// What happens.
    pub event: Event,
    /// The named flow that it happens to; `None` for any.
    pub flow: Option<usize>,
}

/// The FIFO outputs of a [`Switch`], for splitting. It has two sums for each of its events: the
/// time or the packets that met it, and all.
#[derive(Clone, Debug)]
pub struct LongQueue {
    switch: Switch,
    /// The output that is followed; `None` for all.
    output: Option<usize>,
    watched: Vec<Watched>,
    pressure: Pressure,
    /// In continuous time, about those of one sending time.
    packets_in_step: usize,
}

/// The switch between two steps.
pub struct State<'a> {
    inputs: Inputs<'a>,
    queues: Vec<Fifo>,
    now: f64,
    closeness: f64,
    /// Room to work in.
    arrivals: Vec<Packet>,
    promised: Vec<f64>,
}

enum Inputs<'a> {
    Slotted(Sources<'a>),
    Continuous(Tournament<'a>),
}

impl LongQueue {
    /// Whether the switch is one that it can do.
    pub fn fits(switch: &Switch) -> bool {
        switch.is_fifo() && switch.traffic.can_be_merged() && Room::new(switch, 0).is_some()
    }

    /// Whether all these `outputs` have a steady state, and at some a wait has no limit but a
    /// buffer.
    pub fn covers(switch: &Switch, mut outputs: impl Iterator<Item = usize> + Clone) -> bool {
        let is_stable = |output| switch.buffer.is_finite() || switch.traffic.load_on(output) < 1.0;
        outputs.clone().all(is_stable)
            && outputs.any(|output| switch.longest_wait_without_loss(output).is_infinite())
    }

    /// The switch must [fit](Self::fits).
    pub fn new(switch: Switch, output: Option<usize>, watched: Vec<Watched>) -> Self {
        let traffic = &switch.traffic;
        let outputs = output.map_or(traffic.distinct_outputs(), |output| output..output + 1);
        let busiest = outputs.max_by(|&a, &b| traffic.load_on(a).total_cmp(&traffic.load_on(b)));
        let busiest = busiest.unwrap_or(0);
        let length = switch.mean_length(busiest);
        let unhindered = switch.unhindered_delay(0, busiest, length);
        let full = (switch.room(busiest).unwrap_or(f64::INFINITY) + 1.0) * length;
        let level_of = |watched: &Watched| {
            let level = match watched.event {
                Event::Workload(level) | Event::Wait(level) => level,
                Event::Delay(delay) => delay - unhindered,
                Event::Missed => {
                    (switch.deadlines[watched.flow.unwrap_or(0)] - unhindered).min(full)
                }
                Event::Lost => full,
            };
            level.min(switch.longest_wait(busiest) + length)
        };
        let levels = watched
            .iter()
            .map(level_of)
            .filter(|level| level.is_finite());
        let level = levels.fold(length, f64::max);
        let is_of_loss = watched.iter().all(|watched| watched.event == Event::Lost);
        let fill = match switch.buffer {
            Buffer::Packets(..) if is_of_loss => Fill::Packets,
            Buffer::Packets(..) | Buffer::Unlimited | Buffer::Bytes(..) | Buffer::Shared(_) => {
                Fill::Work
            }
        };
        Self {
            pressure: Pressure::new(&switch, busiest, level, fill),
            packets_in_step: (traffic.total_rate() * length).max(1.0) as usize,
            switch,
            output,
            watched,
        }
    }

    /// The chance of the event at `index`, from the `sums` of a replication.
    pub fn chance(sums: &[f64], index: usize) -> Ratio {
        Ratio::new(sums[2 * index], sums[2 * index + 1])
    }

    fn queue_of(&self, output: u32) -> Option<usize> {
        match self.output {
            None => Some(output as usize),
            Some(own) => (own == output as usize).then_some(0),
        }
    }

    /// Lets the time pass at `queue` until `now`.
    #[inline]
    fn drain(&self, queue: &mut Fifo, now: f64, weight: f64, sums: &mut [f64]) {
        let from = queue.workload();
        let time = queue.advance(now);
        for (watched, sums) in self.watched.iter().zip(sums.as_chunks_mut::<2>().0) {
            if let Event::Workload(level) = watched.event {
                let above = match self.switch.traffic.clock {
                    // The workload counts at the end of the slot.
                    Clock::Slots => time * f64::from(queue.workload() >= level),
                    Clock::Events if level <= 0.0 => time,
                    Clock::Events => (from - level).min(time).max(0.0),
                };
                sums[0] += weight * above;
                sums[1] += weight * time;
            }
        }
    }

    /// Counts a `packet` that has this `wait`, or else is lost.
    #[inline]
    fn count(&self, packet: &Packet, wait: Option<f64>, weight: f64, sums: &mut [f64]) {
        let switch = &self.switch;
        let (input, output) = (packet.input as usize, packet.output as usize);
        let delay = wait.map(|wait| wait + switch.unhindered_delay(input, output, packet.length));
        let deadline = switch.deadline_of(packet);
        for (watched, sums) in self.watched.iter().zip(sums.as_chunks_mut::<2>().0) {
            if watched.flow.is_some_and(|flow| flow != packet.tag as usize) {
                continue;
            }
            // It is `None` for a packet that does not count.
            let happens = match watched.event {
                Event::Workload(_) => None,
                Event::Wait(level) => wait.map(|wait| reaches(wait, level)),
                Event::Delay(level) => delay.map(|delay| reaches(delay, level)),
                Event::Missed => deadline
                    .is_finite()
                    .then(|| delay.is_none_or(|delay| is_late(delay, deadline, packet.time))),
                Event::Lost => Some(wait.is_none()),
            };
            if let Some(happens) = happens {
                sums[0] += weight * f64::from(happens);
                sums[1] += weight;
            }
        }
    }

    /// Fills in the `arrivals` of a step, and moves its time on.
    #[inline]
    fn draw(&self, state: &mut State, stream: &mut Stream) {
        let is_followed = |packet: &Packet| self.queue_of(packet.output).is_some();
        state.arrivals.clear();
        match &mut state.inputs {
            Inputs::Slotted(sources) => {
                sources.fill_slot(stream, &mut state.arrivals);
                state.arrivals.retain(is_followed);
                state.arrivals.shuffle(stream);
                state.now = sources.slot() as f64;
            }
            Inputs::Continuous(inputs) => {
                for _ in 0..self.packets_in_step {
                    let packet = inputs.next(stream);
                    state.arrivals.extend(Some(packet).filter(is_followed));
                    state.now = packet.time;
                }
            }
        }
    }

    /// That of the queue which is nearest, with what the sources have in store for it.
    fn measure_closeness(&self, state: &mut State) -> f64 {
        let (sources, heads) = match &state.inputs {
            Inputs::Slotted(sources) => (sources, &[][..]),
            Inputs::Continuous(inputs) => (inputs.sources(), inputs.heads()),
        };
        let promised = &mut state.promised;
        promised.fill(0.0);
        let at_every_output =
            self.pressure
                .promise_work(sources, heads, state.now, |output, work| {
                    if let Some(queue) = self.queue_of(output) {
                        promised[queue] += work;
                    }
                });
        let of_queue = |(queue, promised): (&Fifo, &f64)| self.pressure.fill_of(queue) + promised;
        let fills = state.queues.iter().zip(&*promised).map(of_queue);
        self.pressure
            .closeness(fills.fold(0.0, f64::max) + at_every_output)
    }
}

impl RareEvent for LongQueue {
    type State<'a> = State<'a>;

    fn pace(&self) -> Pace {
        let traffic = &self.switch.traffic;
        let of_ports = PORT_COST * traffic.inputs.len().max(self.switch.outputs()) as f64;
        let rate = traffic.total_rate();
        let memory = self.switch.memory();
        let packets = self.packets_in_step as f64;
        let pace = match traffic.clock {
            Clock::Slots => Pace::slots(memory, of_ports + PACKET_COST * rate),
            Clock::Events => Pace::events(memory, rate / packets, of_ports + PACKET_COST * packets),
        };
        pace.costing_more(traffic.extra_cost())
            .with_bursts(traffic.burst())
    }

    fn sums(&self) -> usize {
        2 * self.watched.len()
    }

    fn goal(&self) -> f64 {
        self.pressure.goal()
    }

    fn start(&self, stream: &mut Stream) -> State<'_> {
        let traffic = &self.switch.traffic;
        let all = 0..self.switch.outputs();
        let outputs = self.output.map_or(all, |output| output..output + 1);
        let queue = |output| Fifo::new(Room::new(&self.switch, output).expect("the switch fits"));
        State {
            inputs: match traffic.clock {
                Clock::Slots => Inputs::Slotted(Sources::new(traffic, stream)),
                Clock::Events => Inputs::Continuous(Tournament::new(traffic, stream)),
            },
            promised: vec![0.0; outputs.len()],
            queues: outputs.map(queue).collect(),
            now: 0.0,
            closeness: 0.0,
            arrivals: Vec::new(),
        }
    }

    fn copy<'a>(&'a self, original: &State<'a>, copy: &mut State<'a>) {
        match (&mut copy.inputs, &original.inputs) {
            (Inputs::Slotted(copy), Inputs::Slotted(original)) => copy.copy_from(original),
            (Inputs::Continuous(copy), Inputs::Continuous(original)) => copy.copy_from(original),
            (Inputs::Slotted(_) | Inputs::Continuous(_), _) => unreachable!("there is one clock"),
        }
        for (copy, original) in copy.queues.iter_mut().zip(&original.queues) {
            copy.copy_from(original);
        }
        copy.now = original.now;
        copy.closeness = original.closeness;
    }

    fn step(&self, state: &mut State<'_>, stream: &mut Stream, weight: f64, sums: &mut [f64]) {
        self.draw(state, stream);
        for packet in &state.arrivals {
            let queue = &mut state.queues[self.queue_of(packet.output).unwrap_or(0)];
            self.drain(queue, packet.time, weight, sums);
            self.count(packet, queue.offer(packet.length), weight, sums);
        }
        for queue in &mut state.queues {
            self.drain(queue, state.now, weight, sums);
        }
        state.closeness = self.measure_closeness(state);
    }

    fn closeness(&self, state: &State<'_>) -> f64 {
        state.closeness
    }
}
