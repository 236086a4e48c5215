//! The parameters of the queue, and its time scales.

use switchlab_engine::{Distribution, Growth, Pace};

use crate::relaxation::relaxation;
use crate::traffic::{Arrivals, MOST_SQUARED_VARIATION, Trace};

/// The nominal nanoseconds of an event, and what each doubling of the busy servers adds.
const EVENT_COST: f64 = 22.0;
const HEAP_COST: f64 = 4.0;

/// Servers that are alike, with a place to wait before them.
#[derive(Clone, Debug)]
pub struct Queue {
    /// At least 1.
    pub servers: u32,
    /// The places to wait; `None` for no limit.
    pub buffer: Option<u32>,
    /// When customers come.
    pub customers: Customers,
    /// The time that each takes, unless it brings its own.
    pub service: Distribution,
}

/// When customers come.
#[derive(Clone, Debug)]
pub enum Customers {
    /// Drawn.
    Random(Arrivals),
    /// Replayed, with drawn service times.
    Times(Trace),
    /// Replayed, each with its length as its service time.
    TimesAndLengths(Trace),
}

impl Queue {
    /// Customers in a unit of time.
    pub fn rate(&self) -> f64 {
        match &self.customers {
            Customers::Random(arrivals) => arrivals.rate(self.service.mean()),
            Customers::Times(trace) | Customers::TimesAndLengths(trace) => {
                trace.packets as f64 / trace.span()
            }
        }
    }

    /// The servers that would be busy on average, if there were enough.
    pub fn offered(&self) -> f64 {
        self.rate() * self.service.mean()
    }

    /// Its arrivals, if they are drawn.
    pub fn arrivals(&self) -> Option<&Arrivals> {
        match &self.customers {
            Customers::Random(arrivals) => Some(arrivals),
            Customers::Times(_) | Customers::TimesAndLengths(_) => None,
        }
    }

    /// The mean and the variance of the gaps between customers, if those are independent.
    pub fn gap_moments(&self) -> Option<(f64, f64)> {
        match self.arrivals()? {
            Arrivals::Poisson(source) => Some((source.0.get().recip(), source.0.get().powi(-2))),
            other => (other.gaps(&self.service)).map(|gaps| (gaps.mean(), gaps.variance())),
        }
    }

    /// Whether gaps and services are constant.
    pub(super) fn is_deterministic(&self) -> bool {
        let gaps = self
            .arrivals()
            .and_then(|arrivals| arrivals.gaps(&self.service));
        self.service.variance() == 0.0 && gaps.is_some_and(|gaps| gaps.variance() == 0.0)
    }

    /// The most customers in the system, which may be infinite.
    pub fn capacity(&self) -> f64 {
        f64::from(self.servers) + self.room()
    }

    fn room(&self) -> f64 {
        self.buffer.map_or(f64::INFINITY, f64::from)
    }

    /// Customers that leave in a unit of time while all servers are busy.
    pub fn service_rate(&self) -> f64 {
        f64::from(self.servers) / self.service.mean()
    }

    fn service_variation(&self) -> f64 {
        (self.service.variance() / self.service.mean().powi(2)).min(MOST_SQUARED_VARIATION)
    }

    /// The variance that a unit of time adds to a long queue.
    fn noise(&self) -> f64 {
        let dispersion = self
            .arrivals()
            .map_or(1.0, |arrivals| arrivals.dispersion(1.0));
        self.rate() * dispersion + self.rate().min(self.service_rate()) * self.service_variation()
    }

    /// The mean number that wait while any do, as a Brownian queue has it.
    pub fn typical_queue(&self) -> f64 {
        let spare = (self.service_rate() - self.rate()).max(0.0);
        (self.noise() / (2.0 * spare)).min(self.room())
    }

    pub(super) fn memory(&self) -> f64 {
        let mean = self.service.mean();
        // Many servers take longer to fill to within the noise of their number.
        let filling = 1.0 + self.offered().min(self.servers.into()).ln_1p() / 8.0;
        let of_servers = mean * (1.0 + self.service_variation()) * filling;
        let of_queue = relaxation(self.rate() - self.service_rate(), self.noise(), self.room());
        let of_arrivals = self
            .arrivals()
            .map_or(0.0, |arrivals| arrivals.memory(mean));
        of_servers + of_queue + of_arrivals
    }

    /// A step is an arrival or a departure, and costs `extra_cost` to record.
    pub(super) fn pace(&self, extra_cost: f64) -> Pace {
        let of_arrivals = self
            .arrivals()
            .map_or(0.0, |arrivals| arrivals.extra_cost() / 2.0);
        let busy = self.offered().min(self.servers.into());
        let cost = EVENT_COST + HEAP_COST * (1.0 + busy).log2() + of_arrivals + extra_cost;
        let events = self.rate() + self.rate().min(self.service_rate());
        let pace = Pace::events(self.memory(), events, cost);
        match &self.customers {
            Customers::Random(arrivals) => pace.with_bursts(arrivals.dispersion(1.0)),
            Customers::Times(trace) => pace.growing(Growth::Replay(trace.span())),
            Customers::TimesAndLengths(trace) => pace.growing(Growth::Deterministic(trace.span())),
        }
    }
}
