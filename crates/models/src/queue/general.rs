//! Replications of the queue.

use switchlab_engine::{Clock, Pace, Simulation, Span, Stream, Surprises, Work};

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
    /// The service times that were drawn.
    pub services: Surprises,
    /// The gaps between customers, if those are independent.
    pub gaps: Surprises,
}

impl Observed {
    fn new(Simulator { queue, recording }: &Simulator) -> Self {
        let (mean_gap, gap_variance) = queue.gap_moments().unwrap_or_default();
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
            services: Surprises::new(queue.service.mean(), queue.service.variance()),
            gaps: Surprises::new(mean_gap, gap_variance),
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
                run.observed = Observed::new(self);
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

/// The time that `customer` takes. It counts among the `services`, with the `backlog` that it met.
#[inline(always)]
fn service_of(
    queue: &Queue,
    customer: Customer,
    backlog: f64,
    services: &mut Surprises,
    stream: &mut Stream,
) -> f64 {
    let time = match queue.customers {
        Customers::Random(_) | Customers::Times(_) => queue.service.sample(stream),
        Customers::TimesAndLengths(_) => customer.length,
    };
    services.add(time, backlog);
    time
}

struct Run<'a> {
    queue: &'a Queue,
    /// The mean time between departures while all servers are busy, and the load of each.
    service_time: f64,
    load: f64,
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
            service_time: 1.0 / queue.service_rate(),
            load: queue.rate() / queue.service_rate(),
            coming: source.next(stream),
            source,
            servers: Servers::idle(queue),
            now: 0.0,
            observed: Observed::new(simulator),
            work: Work::default(),
        }
    }

    /// With no `end`, until the last customer has left.
    fn until(&mut self, end: f64, stream: &mut Stream, span: Span) {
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
                self.arrive(time, stream);
            } else {
                self.depart(time, stream);
            }
        }
        if end.is_finite() {
            self.pass_to(end);
        }
    }

    #[inline(always)]
    fn arrive(&mut self, now: f64, stream: &mut Stream) {
        self.work.packets += 1;
        let services = &mut self.observed.services;
        let service = |own| service_of(self.queue, own, 0.0, services, stream);
        let fate = self.servers.admit(self.coming, service);
        self.observed.arrive(fate);
        self.coming = self.source.next(stream);
        let backlog = self.servers.backlog(now, self.service_time);
        self.observed.gaps.add(self.coming.arrived - now, backlog);
    }

    #[inline(always)]
    fn depart(&mut self, now: f64, stream: &mut Stream) {
        // The gap that is under way is already drawn. The longer it is, the less work will come.
        let spared = self.load * (self.coming.arrived - now);
        let backlog = self.servers.backlog(now, self.service_time) - spared;
        let services = &mut self.observed.services;
        let service = |own| service_of(self.queue, own, backlog, services, stream);
        if let Some(start) = self.servers.release(now, service) {
            self.observed.start(start);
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
