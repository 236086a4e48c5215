//! The analysis of one port, class by class from the highest.

use std::array;

use super::arrivals::{Arrivals, Stream, longest, pieces, shortest, sizes};
use super::backlog::{self, EMPTY};
use super::port::{Port, Scheduler};
use super::results::{Backlog, Backlogs, FlowBounds, PortBounds, Unbounded};
use super::schedulers::Guarantees;
use super::service::Service;
use super::traffic::{CLASSES, Feed, Framing, Releases};
use super::validity;
use crate::Error;
use crate::numerics::{Budget, Limit};

/// The pieces of curves that a port may go through to tell the flows of a class apart. Past that,
/// a class's flows share one bound on their wait.
const PIECES_OF_PORT: f64 = 3e4;
const PIECES_OF_FLOW: f64 = 300.0;

/// The bounds at `port` for the flows of `feeds`.
///
/// # Errors
///
/// [`Error::Invalid`] for a value outside its range.
pub fn port_bounds(port: &Port, framing: Framing, feeds: &[Feed]) -> Result<PortBounds, Error> {
    validity::check(port, framing, feeds)?;
    let traffic = || feeds.iter().flat_map(|f| &f.flows).map(|f| f.traffic);
    if traffic().all(|traffic| traffic.sizes.most.is_finite()) {
        let arrivals = Arrivals::new(feeds, framing, port.byte_time);
        return Ok(Analysis::new(port, &arrivals).run());
    }
    let mut classes = [Ok(EMPTY); CLASSES];
    for traffic in traffic() {
        classes[traffic.class] = Err(Unbounded::FrameSize);
    }
    Ok(PortBounds {
        flows: traffic().map(|_| Err(Unbounded::FrameSize)).collect(),
        backlogs: Backlogs {
            total: Err(Unbounded::FrameSize),
            classes,
        },
    })
}

/// Bounds on the wait of a flow's frames. They may be infinite.
#[derive(Clone, Copy)]
struct Waits {
    any: f64,
    /// With the lead of the largest frame, this bounds the sum of any frame's lead and wait.
    largest: f64,
}

impl Waits {
    fn both(wait: f64) -> Self {
        Self {
            any: wait,
            largest: wait,
        }
    }

    fn min(self, other: Self) -> Self {
        Self {
            any: self.any.min(other.any),
            largest: self.largest.min(other.largest),
        }
    }
}

struct Analysis<'a> {
    port: &'a Port,
    arrivals: &'a Arrivals,
    guarantees: Guarantees<'a>,
    budget: Budget,
}

impl<'a> Analysis<'a> {
    fn new(port: &'a Port, arrivals: &'a Arrivals) -> Self {
        let pieces = PIECES_OF_PORT + PIECES_OF_FLOW * arrivals.streams.len() as f64;
        Self {
            port,
            arrivals,
            guarantees: Guarantees::new(arrivals, port.scheduler),
            budget: Budget::with_limits(Limit::new(pieces, ""), Limit::new(f64::INFINITY, ""))
                // A bound must not depend on the time that other solvers have left.
                .in_units_of(0.0),
        }
    }

    fn run(mut self) -> PortBounds {
        let arrivals = self.arrivals;
        let mut flows = vec![Err(Unbounded::Overloaded); arrivals.streams.len()];
        let mut waits = vec![f64::INFINITY; arrivals.streams.len()];
        let mut waiting = [0.0; CLASSES];
        for class in (0..CLASSES).rev() {
            let streams = arrivals.select(|s| s.class == class);
            if streams.is_empty() {
                continue;
            }
            let services = self.guarantees.of(class);
            let work = arrivals.work(&streams);
            waiting[class] = least(&services, |service| service.backlog(&work));
            let ahead = work.raised(-shortest(&streams));
            let shared = least(&services, |service| service.wait(&ahead, 0.0));
            let by_room = Waits::both(self.wait_in_full_queue(&streams));
            let reason = self.reason(class);
            for (stream, own) in streams.iter().zip(self.waits(&streams, &services)) {
                let found = own.min(Waits::both(shared));
                waits[stream.index] = found.any;
                let known = [found, by_room].into_iter().find(|w| w.any.is_finite());
                flows[stream.index] = known.map(|w| self.bounds(stream, w)).ok_or(reason);
            }
            let worst = streams.iter().map(|s| waits[s.index]).fold(0.0, f64::max);
            self.guarantees.pass(&streams, worst);
        }
        PortBounds {
            flows,
            backlogs: self.backlogs(waiting, &waits),
        }
    }

    /// The waits of each flow of `class`, if the budget allows for all of them.
    fn waits(&mut self, class: &[&Stream], services: &[Service]) -> Vec<Waits> {
        let arrivals = self.arrivals;
        let mut found = vec![Waits::both(f64::INFINITY); class.len()];
        let served: usize = services.iter().map(Service::len).sum();
        if !self.pay(class, pieces(class) + served) {
            return found;
        }
        for (waits, tagged) in found.iter_mut().zip(class) {
            *waits = self.waits_among(tagged, class, services);
        }
        // In the highest class a frame waits for no more than the work that it finds. That is less
        // than a whole blocking frame if that frame came before it on its own line.
        if !self.goes_first(class[0].class) || !self.pay(class, pieces(&arrivals.select(|_| true)))
        {
            return found;
        }
        for (waits, tagged) in found.iter_mut().zip(class) {
            if let Some(lowest) = self.lowest_blocker_on_line(tagged)
                && let Some(merged) = self.guarantees.merged(lowest)
            {
                let streams = arrivals.select(|s| s.class >= lowest);
                *waits = waits.min(self.waits_among(tagged, &streams, &[merged]));
            }
        }
        found
    }

    /// Pays, if it can, for going through `pieces` for each flow of `class`.
    fn pay(&mut self, class: &[&Stream], pieces: usize) -> bool {
        let work = class.len() as f64 * pieces as f64;
        self.budget.spend(work).is_ok()
    }

    fn goes_first(&self, class: usize) -> bool {
        match self.port.scheduler {
            Scheduler::Priority { .. } => self.arrivals.streams.iter().all(|s| s.class <= class),
            Scheduler::Dwrr { .. } => false,
        }
    }

    /// A smaller frame follows the one before it sooner, so it waits longest. But from its first
    /// bit on, it never starts later than a larger one would.
    fn waits_among(&self, tagged: &Stream, streams: &[&Stream], services: &[Service]) -> Waits {
        let wait = |lead, grace| {
            let ahead = self.arrivals.ahead(streams, tagged, lead);
            least(services, |service| service.wait(&ahead, grace))
        };
        let short = self.arrivals.lead(tagged.line, tagged.sizes.least);
        let long = self.arrivals.lead(tagged.line, tagged.sizes.most);
        let any = wait(short, 0.0);
        if short == long {
            return Waits::both(any);
        }
        Waits {
            any,
            largest: wait(long, long - short).min(any),
        }
    }

    /// The lowest class with a frame on the line of `tagged` that blocks it for longer than any
    /// from another line.
    fn lowest_blocker_on_line(&self, tagged: &Stream) -> Option<usize> {
        let arrivals = self.arrivals;
        tagged.line?;
        let far = longest(&arrivals.select(|s| s.class < tagged.class && s.feed != tagged.feed));
        let near = arrivals.select(|s| s.class < tagged.class && s.longest > far);
        near.iter().map(|stream| stream.class).min()
    }

    /// The longest wait of a frame that finds room. Ahead of it are the rest of a full queue, and a
    /// frame of its class that is being sent, or whose credit is being won back.
    fn wait_in_full_queue(&self, class: &[&Stream]) -> f64 {
        let room = self.port.rooms[class[0].class];
        let least = sizes(class).least;
        let hold_per_byte = (self.arrivals.framing).hold_per_byte(least, self.port.byte_time);
        let by_bytes = (room.bytes - least).max(0.0) * hold_per_byte + longest(class);
        let ahead = (room.frames * longest(class)).min(by_bytes);
        if ahead.is_infinite() {
            return ahead;
        }
        let service = self.guarantees.at_any_arrival(class[0].class);
        service.latest_start(ahead)
    }

    fn bounds(&self, stream: &Stream, waits: Waits) -> FlowBounds {
        let most = stream.sizes.most;
        let lead = self.arrivals.lead(stream.line, most);
        let transmission = self
            .arrivals
            .framing
            .transmission(most, self.port.byte_time);
        FlowBounds {
            wait: waits.any,
            delay: lead + waits.largest + transmission,
        }
    }

    /// Why `class` has no bound, if it has none.
    fn reason(&self, class: usize) -> Unbounded {
        let competes = |s: &Stream| s.class == class || self.guarantees.yields_to(class, s.class);
        let unlimited = self.arrivals.select(|s| competes(s) && s.frames.is_none());
        if unlimited.is_empty() {
            Unbounded::Overloaded
        } else if unlimited
            .iter()
            .any(|s| s.releases == Releases::Unconstrained)
        {
            Unbounded::Unconstrained
        } else {
            Unbounded::Jitter
        }
    }

    /// The backlogs, from the work that may wait in each class and the wait of each flow.
    fn backlogs(&self, waiting: [f64; CLASSES], waits: &[f64]) -> Backlogs {
        let arrivals = self.arrivals;
        let all = arrivals.select(|_| true);
        let merged = self.guarantees.merged(0);
        let in_all = merged.map_or(f64::INFINITY, |s| s.backlog(&arrivals.work(&all)));
        let convert = |streams: &[&Stream], work: f64| {
            (work.is_finite()).then(|| backlog::of(arrivals, streams, work, waits))
        };
        let classes: [Result<Backlog, Unbounded>; CLASSES] = array::from_fn(|class| {
            let streams = arrivals.select(|s| s.class == class);
            convert(&streams, waiting[class].min(in_all)).ok_or_else(|| self.reason(class))
        });
        let summed = (classes.iter()).try_fold(EMPTY, |sum, &class| Ok(backlog::sum(sum, class?)));
        let total = match convert(&all, in_all) {
            Some(whole) => summed.map(|summed| backlog::least(summed, whole)),
            None => summed,
        };
        Backlogs { total, classes }
    }
}

fn least(services: &[Service], bound: impl Fn(&Service) -> f64) -> f64 {
    services.iter().map(bound).fold(f64::INFINITY, f64::min)
}
