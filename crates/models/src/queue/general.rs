//! Replications of the queue.

use switchlab_engine::{Clock, Pace, Simulation, Span, Stream, Work};

use super::parameters::{Customers, Queue};
use super::servers::{Customer, Fate, Servers, Start};
use crate::packet::Packet;
use crate::traffic::{Arrivals, SourceState};
use crate::warmup::at_random_phase;
use crate::{Exceedances, Levels, Times, TimesWanted};

/// A replication looks at the clock on the wall once in this many events.
const EVENTS_BETWEEN_CHECKS: u64 = 1 << 14;

/// What is wanted beside the means.
#[derive(Clone, Debug, Default)]
pub struct Recording {
    /// Of the time until service begins.
    pub waits: TimesWanted,
    /// Of the time until it ends.
    pub sojourns: TimesWanted,
    /// Of the number of customers in the system.
    pub queue_levels: Levels,
}

/// What one replication saw.
#[derive(Clone, Debug)]
pub struct Observed {
    /// The time that was measured.
    pub time: f64,
    /// The integral of the number of customers in the system.
    pub customers_sum: f64,
    /// The same of the busy servers.
    pub busy_sum: f64,
    /// Time by the number of customers.
    pub customers: Exceedances,
    /// The customers that came.
    pub offered: f64,
    /// Those of them that had to wait.
    pub queued: f64,
    /// Those that found no room.
    pub lost: f64,
    /// Of the customers whose service began.
    pub waits: Times,
    /// Of the same.
    pub sojourns: Times,
}

impl Observed {
    fn new(recording: &Recording) -> Self {
        Self {
            time: 0.0,
            customers_sum: 0.0,
            busy_sum: 0.0,
            customers: Exceedances::new(&recording.queue_levels),
            offered: 0.0,
            queued: 0.0,
            lost: 0.0,
            waits: Times::new(&recording.waits, Clock::Events),
            sojourns: Times::new(&recording.sojourns, Clock::Events),
        }
    }

    #[inline]
    fn stay(&mut self, servers: &Servers, time: f64) {
        let customers = servers.customers() as f64;
        self.time += time;
        self.customers_sum += customers * time;
        self.busy_sum += servers.busy() as f64 * time;
        self.customers.add(customers, time);
    }

    #[inline]
    fn start(
        &mut self,
        Start {
            wait,
            service,
            drift,
        }: Start,
    ) {
        self.waits
            .record_rounded(wait, if wait > 0.0 { drift } else { 0.0 });
        self.sojourns.record_rounded(wait + service, drift);
    }

    #[inline]
    fn arrive(&mut self, fate: Fate) {
        self.offered += 1.0;
        match fate {
            Fate::Served(start) => self.start(start),
            Fate::Queued => self.queued += 1.0,
            Fate::Lost => self.lost += 1.0,
        }
    }
}

/// The queue from an empty start.
#[derive(Clone, Debug)]
pub struct Simulator {
    /// What is simulated.
    pub queue: Queue,
    /// What is measured.
    pub recording: Recording,
}

impl Simulation for Simulator {
    type Observed = Observed;

    fn pace(&self) -> Pace {
        let Recording {
            waits,
            sojourns,
            queue_levels,
        } = &self.recording;
        self.queue
            .pace((waits.cost() + sojourns.cost()) / 2.0 + queue_levels.cost())
    }

    fn replicate(&self, mut streams: Vec<Stream>, span: Span) -> Vec<(Work, Observed)> {
        let replicate = |stream: &mut Stream| {
            let mut run = Run::new(self, stream);
            if self.queue.arrivals().is_some() {
                let start = match self.queue.is_deterministic() {
                    true => at_random_phase(span, Clock::Events, stream).warmup,
                    false => span.warmup,
                };
                run.until(start, stream, span);
                run.observed = Observed::new(&self.recording);
                run.until(start + span.length, stream, span);
            } else {
                run.until(f64::INFINITY, stream, span);
            }
            (run.work, run.observed)
        };
        streams.iter_mut().map(replicate).collect()
    }
}

enum Source<'a> {
    Random(&'a Arrivals, SourceState),
    Recorded(Box<dyn Iterator<Item = Packet> + 'a>),
}

impl Source<'_> {
    /// It arrives at infinity if there is none.
    #[inline]
    fn next(&mut self, stream: &mut Stream) -> Customer {
        let packet = match self {
            Self::Random(arrivals, state) => arrivals.next_cell(state, stream),
            Self::Recorded(packets) => packets.next().unwrap_or(Packet::cell(f64::INFINITY, 0, 0)),
        };
        Customer {
            arrived: packet.time,
            length: packet.length,
        }
    }
}

struct Run<'a> {
    queue: &'a Queue,
    source: Source<'a>,
    /// The customer that comes next.
    coming: Customer,
    servers: Servers,
    now: f64,
    observed: Observed,
    work: Work,
}

impl<'a> Run<'a> {
    fn new(simulator: &'a Simulator, stream: &mut Stream) -> Self {
        let queue = &simulator.queue;
        let mut source = match &queue.customers {
            Customers::Random(arrivals) => Source::Random(
                arrivals,
                arrivals.start(&queue.service, Clock::Events, stream),
            ),
            Customers::Times(trace) | Customers::TimesAndLengths(trace) => {
                Source::Recorded(trace.recorded.packets())
            }
        };
        Self {
            queue,
            coming: source.next(stream),
            source,
            servers: Servers::idle(queue),
            now: 0.0,
            observed: Observed::new(&simulator.recording),
            work: Work::default(),
        }
    }

    /// With no `end`, until the last customer has left.
    fn until(&mut self, end: f64, stream: &mut Stream, span: Span) {
        let queue = self.queue;
        let service = |customer: Customer, stream: &mut Stream| match queue.customers {
            Customers::Random(_) | Customers::Times(_) => queue.service.sample(stream),
            Customers::TimesAndLengths(_) => customer.length,
        };
        loop {
            let ending = self.servers.end_by(self.coming.arrived);
            let time = ending.unwrap_or(self.coming.arrived);
            let is_check = self.work.steps.is_multiple_of(EVENTS_BETWEEN_CHECKS);
            if time >= end || (is_check && span.is_overdue()) {
                break;
            }
            self.pass_to(time);
            self.work.steps += 1;
            if ending.is_none() {
                self.work.packets += 1;
                let fate = self.servers.admit(self.coming, |own| service(own, stream));
                self.observed.arrive(fate);
                self.coming = self.source.next(stream);
            } else if let Some(start) = self.servers.release(time, |own| service(own, stream)) {
                self.observed.start(start);
            }
        }
        if end.is_finite() {
            self.pass_to(end);
        }
    }

    /// An arrival may lie a rounding error before the departure that it follows.
    #[inline]
    fn pass_to(&mut self, time: f64) {
        self.observed
            .stay(&self.servers, (time - self.now).max(0.0));
        self.now = self.now.max(time);
    }
}
