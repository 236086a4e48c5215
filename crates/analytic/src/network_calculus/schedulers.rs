//! The service that each scheduler guarantees to a class.

use super::arrivals::{Arrivals, Stream, longest};
use super::curve::{Curve, Stairs};
use super::port::Scheduler;
use super::rounding::MARGIN;
use super::service::Service;
use super::traffic::CLASSES;

/// The guarantees of one port.
pub(super) struct Guarantees<'a> {
    arrivals: &'a Arrivals,
    scheduler: Scheduler,
    /// Added to each blocking, for rounding.
    margin: f64,
    /// The most work that the shaped classes that have been passed start in a busy period's time.
    shaped_above: Curve,
}

impl<'a> Guarantees<'a> {
    pub fn new(arrivals: &'a Arrivals, mut scheduler: Scheduler) -> Self {
        if let Scheduler::Priority { idle_slopes } = &mut scheduler {
            for (class, idle_slope) in idle_slopes.iter_mut().enumerate() {
                idle_slope.take_if(|slope| always_has_credit(arrivals, class, *slope));
            }
        }
        Self {
            arrivals,
            scheduler,
            margin: MARGIN * longest(&arrivals.select(|_| true)),
            shaped_above: Curve::constant(0.0),
        }
    }

    fn idle_slope(&self, class: usize) -> Option<f64> {
        match self.scheduler {
            Scheduler::Priority { idle_slopes } => idle_slopes[class],
            Scheduler::Dwrr { .. } => None,
        }
    }

    /// Whether nothing but its own arrivals limits how far `rival` can hold `class` up.
    pub fn yields_to(&self, class: usize, rival: usize) -> bool {
        match self.scheduler {
            Scheduler::Priority { idle_slopes } => rival > class && idle_slopes[rival].is_none(),
            Scheduler::Dwrr { .. } => false,
        }
    }

    /// The services of `class`, each of which holds. All higher classes must have been passed.
    pub fn of(&self, class: usize) -> Vec<Service> {
        match self.scheduler {
            Scheduler::Priority { .. } => vec![self.by_priority(class)],
            Scheduler::Dwrr { quanta } => {
                vec![self.blind(class), self.by_round_robin(class, &quanta)]
            }
        }
    }

    /// The service of `class` that also holds from any arrival on, for the work that is then ahead.
    /// Blind multiplexing does not: rivals may have piled up while the class was being served.
    pub fn at_any_arrival(&self, class: usize) -> Service {
        match self.scheduler {
            Scheduler::Priority { .. } => self.by_priority(class),
            Scheduler::Dwrr { quanta } => self.by_round_robin(class, &quanta),
        }
    }

    /// Takes note of `streams`, a class whose frames wait at most `wait`, for the classes below.
    ///
    /// When the line is idle or starts a lower class's frame, a shaped class's credit is at most 0.
    /// Each of its frames starts with a credit of at least 0, so those before it took no more than
    /// the idle slope's share of the time since.
    pub fn pass(&mut self, streams: &[&Stream], wait: f64) {
        let Some(idle_slope) = self.idle_slope(streams[0].class) else {
            return;
        };
        let mut started = Curve::affine(longest(streams), idle_slope);
        if wait.is_finite() {
            started = started.min(&self.arrivals.work(streams).advanced(wait));
        }
        self.shaped_above = self.shaped_above.plus(&started);
    }

    /// The origin is when the line was last idle or began a lower class's frame.
    fn by_priority(&self, class: usize) -> Service {
        let arrivals = self.arrivals;
        let blocking = self.blocking(class);
        let with_shaped = |streams: &[&Stream]| arrivals.work(streams).plus(&self.shaped_above);
        let above = arrivals.select(|s| self.yields_to(class, s.class));
        let service = Service::leftover(blocking, &with_shaped(&above));
        if let Some(idle_slope) = self.idle_slope(class) {
            return service.shaped(idle_slope);
        }
        let all = arrivals.select(|s| s.class == class || self.yields_to(class, s.class));
        service.within_busy_period(blocking, &with_shaped(&all))
    }

    /// The work of the largest frame below `class`.
    fn blocking(&self, class: usize) -> f64 {
        longest(&self.arrivals.select(|s| s.class < class)) + self.margin
    }

    /// Blind multiplexing: from when the line was last idle, all other classes may go first.
    fn blind(&self, class: usize) -> Service {
        let arrivals = self.arrivals;
        let others = arrivals.work(&arrivals.select(|s| s.class != class));
        let all = arrivals.work(&arrivals.select(|_| true));
        Service::leftover(self.margin, &others).within_busy_period(self.margin, &all)
    }

    /// The staircase of Tabatabaee and Le Boudec, *Deficit Round-Robin: A Second Network Calculus
    /// Analysis*, in line time. The origin is when the class joins the list, behind any one frame.
    /// A frame leaves in the turn k whose quanta cover it and the work ahead. By then each other
    /// class has had k turns at most, and began with a deficit below its largest frame.
    fn by_round_robin(&self, class: usize, quanta: &[f64; CLASSES]) -> Service {
        let arrivals = self.arrivals;
        let mut latency = self.blocking(CLASSES);
        let mut round = 0.0;
        for other in (0..CLASSES).filter(|&other| other != class) {
            let streams = arrivals.select(|s| s.class == other);
            if !streams.is_empty() {
                latency += longest(&streams) - self.grain(&streams, quanta[other]);
                round += quanta[other] * arrivals.byte_time;
            }
        }
        // A frame that uses up a deficit exactly needs no further turn. That is told from a near
        // miss halfway between two grains, far from any rounding.
        let own = arrivals.select(|s| s.class == class);
        let cost = longest(&own) * (1.0 + MARGIN) - self.grain(&own, quanta[class]) / 2.0;
        let turns = Stairs {
            period: quanta[class] * arrivals.byte_time,
            advance: cost,
            height: round,
            rise: 0.0,
        };
        let rounds = Curve::staircase(turns, arrivals.steps);
        Service::new(rounds.plus(&Curve::affine(latency, 1.0)))
    }

    /// The work of which every deficit of `class` is a multiple, or 0 if sizes vary.
    fn grain(&self, class: &[&Stream], quantum: f64) -> f64 {
        if class.iter().any(|s| s.sizes.least < s.sizes.most) {
            return 0.0;
        }
        let overhead = self.arrivals.framing.overhead;
        let costs = class.iter().map(|s| s.sizes.most + overhead);
        costs.fold(quantum, common_divisor) * self.arrivals.byte_time
    }

    /// The service of the classes from `lowest` up as one queue, if none of them is shaped.
    pub fn merged(&self, lowest: usize) -> Option<Service> {
        let streams = self.arrivals.select(|s| s.class >= lowest);
        if streams.iter().any(|s| self.idle_slope(s.class).is_some()) {
            return None;
        }
        let blocking = self.blocking(lowest);
        let service = Service::leftover(blocking, &Curve::constant(0.0));
        Some(service.within_busy_period(blocking, &self.arrivals.work(&streams)))
    }
}

/// Whether `class` is one flow whose frames come no faster than `idle_slope` pays for those before
/// them. Credit also grows while a frame is held up, so such a shaper might as well not be there.
fn always_has_credit(arrivals: &Arrivals, class: usize, idle_slope: f64) -> bool {
    let [flow] = arrivals.select(|s| s.class == class)[..] else {
        return false;
    };
    let ahead = arrivals.ahead(&[flow], flow, arrivals.lead(flow.line, flow.sizes.least));
    Service::new(Curve::affine(0.0, 1.0 / idle_slope)).wait(&ahead, 0.0) == 0.0
}

/// Euclid's algorithm. The remainder of two floats is exact.
fn common_divisor(a: f64, b: f64) -> f64 {
    if b == 0.0 {
        a
    } else {
        common_divisor(b, a % b)
    }
}
