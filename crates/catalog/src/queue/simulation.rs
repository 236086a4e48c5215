//! From the queue's values to its simulations.

use switchlab_engine::{Clock, InvalidParameter};
use switchlab_models::queue::{
    Counts, Customers, LongQueue, LongWait, Observed, Queue, Recording, Simulator,
};
use switchlab_models::traffic::{Arrivals, Renewal};
use switchlab_models::{Lines, Times};
use switchlab_scenario::Named;
use switchlab_scenario::model::unseen::{Draws, Exposure, Unseen, has_heavy_tail};
use switchlab_scenario::model::{
    Estimator, KeyError, Preparation, Quantity, RareMethod, Ratio, Sampler,
};

use super::metrics::Metric;
use super::spec::{self, Spec};
use crate::grids::{QUANTILE_GRID, grid_to, whole_grid_to};
use crate::recording::{cannot_simulate, times_wanted, xs_of};
use crate::traffic::simulation::{arrivals, trace};

/// An exponential tail is at 1e-3 after this many means.
const MEANS_IN_GRID: f64 = 7.0;
/// The load that stands in for a higher one.
const MOST_LOAD: f64 = 0.99;

pub(super) struct Simulation(Queue);

impl Simulation {
    pub fn new(spec: &Spec) -> Result<Self, KeyError> {
        queue(spec).map(Self).map_err(cannot_simulate)
    }

    pub fn sampler(&self, quantities: &[Quantity]) -> Sampler {
        let recording = Recording {
            waits: times_wanted(
                quantities,
                Metric::MeanWait,
                Some(Metric::WaitTail),
                Metric::WaitQuantile,
            ),
            sojourns: times_wanted(
                quantities,
                Metric::MeanSojourn,
                Some(Metric::SojournTail),
                Metric::SojournQuantile,
            ),
            queue_levels: xs_of(quantities, Metric::QueueTail).collect(),
        };
        let queue = self.0.clone();
        let servers = f64::from(queue.servers);
        let sampler = Sampler::estimating(Simulator { queue, recording }, quantities, |one| {
            Some(estimator(one, servers))
        });
        if !self.has_heavy_tails() || self.0.arrivals().is_none() {
            return sampler;
        }
        let queue = self.0.clone();
        sampler.allowing_for(move |quantity, value, exposure| {
            unseen(&queue, quantity, value, exposure)
        })
    }

    fn has_heavy_tails(&self) -> bool {
        has_heavy_tail(&self.0.service) || gaps(&self.0).distributions().any(has_heavy_tail)
    }

    /// A heavy tail reaches the event in one leap, which splitting cannot follow.
    pub fn rare_method(&self, quantity: &Quantity) -> Option<RareMethod> {
        let fits = match self.goal(quantity) {
            Some(customers) => {
                customers <= LongQueue::MOST_CUSTOMERS && self.0.arrivals().is_some()
            }
            None => {
                is_of_long_waits(quantity) && LongWait::new(self.0.clone(), Vec::new()).is_some()
            }
        };
        (fits && !has_heavy_tail(&self.0.service)).then_some(RareMethod::Splitting)
    }

    /// The customers in the system at which the event of `quantity` is at hand, if their number
    /// settles it.
    fn goal(&self, quantity: &Quantity) -> Option<f64> {
        match Metric::named(quantity.metric) {
            Metric::QueueTail => Some(quantity.x),
            Metric::WaitProbability => Some(self.0.servers.into()),
            Metric::LossProbability => Some(self.0.capacity()),
            Metric::MeanWait
            | Metric::WaitTail
            | Metric::WaitQuantile
            | Metric::MeanSojourn
            | Metric::SojournTail
            | Metric::SojournQuantile
            | Metric::MeanQueue
            | Metric::Utilisation => None,
        }
    }

    pub fn rare_samplers(&self, quantities: &[Quantity], preparation: Preparation) -> Vec<Sampler> {
        let (of_waits, of_counts): (Vec<Quantity>, Vec<Quantity>) =
            quantities.iter().partition(|one| is_of_long_waits(one));
        let samplers = [
            self.long_waits(&of_waits, preparation),
            self.long_queue(&of_counts, preparation),
        ];
        samplers.into_iter().flatten().collect()
    }

    fn long_waits(&self, quantities: &[Quantity], preparation: Preparation) -> Option<Sampler> {
        let levels: Vec<f64> = xs_of(quantities, Metric::WaitTail).collect();
        let model = LongWait::new(self.0.clone(), levels.clone()).filter(|_| !levels.is_empty())?;
        let read = move |sums: &[f64], quantity: &Quantity| {
            Ratio::new(sums[1 + place(&levels, quantity)], sums[0])
        };
        Some(Sampler::splitting(model, preparation, quantities, read))
    }

    fn long_queue(&self, quantities: &[Quantity], preparation: Preparation) -> Option<Sampler> {
        let levels: Vec<f64> = xs_of(quantities, Metric::QueueTail).collect();
        let goal = quantities
            .iter()
            .filter_map(|one| self.goal(one))
            .reduce(f64::max)?;
        let model = LongQueue::new(self.0.clone(), levels.clone(), goal)?;
        let read = move |sums: &[f64], quantity: &Quantity| {
            let counts = Counts::from(sums);
            let metric = Metric::named(quantity.metric);
            if metric == Metric::QueueTail {
                Ratio::new(counts.at_levels[place(&levels, quantity)], counts.time)
            } else if metric == Metric::WaitProbability {
                Ratio::new(counts.queued, counts.offered - counts.lost)
            } else {
                Ratio::new(counts.lost, counts.offered)
            }
        };
        Some(Sampler::splitting(model, preparation, quantities, read))
    }

    /// The x that a run of ordinary length can reach.
    pub fn grid(&self, metric: Metric) -> Vec<f64> {
        let queue = &self.0;
        let room = queue.capacity() - f64::from(queue.servers);
        let typical = Some(queue.typical_queue()).filter(|typical| typical.is_finite());
        let waiting = (MEANS_IN_GRID * typical.unwrap_or(1.0)).min(room).max(1.0);
        let wait = waiting / queue.service_rate();
        let busy = (queue.offered() + 3.0 * queue.offered().sqrt()).min(queue.servers.into());
        match metric {
            Metric::WaitTail => grid_to(wait),
            Metric::SojournTail => grid_to(
                wait + queue.service.mean()
                    + 3.0 * queue.service.variance().sqrt().min(queue.service.mean()),
            ),
            Metric::QueueTail => whole_grid_to((busy + waiting).min(queue.capacity())),
            Metric::WaitQuantile | Metric::SojournQuantile => QUANTILE_GRID.to_vec(),
            Metric::MeanWait
            | Metric::WaitProbability
            | Metric::MeanSojourn
            | Metric::MeanQueue
            | Metric::LossProbability
            | Metric::Utilisation => Vec::new(),
        }
    }
}

fn queue(spec: &Spec) -> Result<Queue, InvalidParameter> {
    let service = spec.service.sampled()?;
    let customers = match &spec.customers {
        spec::Customers::Random(source) => {
            Customers::Random(arrivals(source, &service, Clock::Events)?)
        }
        spec::Customers::Trace(file) if file.has_lengths() => {
            Customers::TimesAndLengths(trace(file, &Lines::default()))
        }
        spec::Customers::Trace(file) => Customers::Times(trace(file, &Lines::default())),
    };
    Ok(Queue {
        servers: spec.servers,
        buffer: spec.buffer,
        customers,
        service,
    })
}

fn is_of_long_waits(quantity: &Quantity) -> bool {
    Metric::named(quantity.metric) == Metric::WaitTail
}

fn place(levels: &[f64], quantity: &Quantity) -> usize {
    levels
        .iter()
        .position(|&level| level == quantity.x)
        .unwrap_or(0)
}

fn estimator(quantity: &Quantity, servers: f64) -> Estimator<Observed> {
    let x = quantity.x;
    let mean = |times: &Times| Ratio::new(times.sum, times.count);
    let tail = move |times: &Times| Ratio::new(times.tail.at_least(x), times.count);
    type Read = Estimator<Observed>;
    match Metric::named(quantity.metric) {
        Metric::MeanWait => Read::ratio(move |seen| mean(&seen.waits)),
        Metric::WaitProbability => {
            Read::ratio(|seen| Ratio::new(seen.queued, seen.offered - seen.lost))
        }
        Metric::WaitTail => Read::ratio(move |seen| tail(&seen.waits)),
        Metric::WaitQuantile => Read::quantile(|seen| seen.waits.histogram.clone()),
        Metric::MeanSojourn => Read::ratio(move |seen| mean(&seen.sojourns)),
        Metric::SojournTail => Read::ratio(move |seen| tail(&seen.sojourns)),
        Metric::SojournQuantile => Read::quantile(|seen| seen.sojourns.histogram.clone()),
        Metric::MeanQueue => Read::ratio(|seen| Ratio::new(seen.customers_sum, seen.time)),
        Metric::QueueTail => {
            Read::ratio(move |seen| Ratio::new(seen.customers.at_least(x), seen.time))
        }
        Metric::LossProbability => Read::ratio(|seen| Ratio::new(seen.lost, seen.offered)),
        Metric::Utilisation => {
            Read::ratio(move |seen| Ratio::new(seen.busy_sum / servers, seen.time))
        }
    }
}

fn gaps(queue: &Queue) -> Draws<'_> {
    match queue.arrivals() {
        Some(Arrivals::Renewal(Renewal(gap))) => Draws::from_iter([(queue.rate(), gap)]),
        Some(_) | None => Draws::default(),
    }
}

/// How far the truth may be from an interval around `value`, by what a run misses of heavy tails.
fn unseen(queue: &Queue, quantity: &Quantity, value: f64, exposure: Exposure) -> Unseen {
    let load = (queue.offered() / f64::from(queue.servers)).min(MOST_LOAD);
    // A buffer bounds the queue that builds up behind a long service.
    let queueing_load = if queue.buffer.is_some() { 0.0 } else { load };
    let missed = Draws::from_iter([(queue.rate(), &queue.service)]).missed(exposure, queueing_load);
    let of_service = match (Metric::named(quantity.metric), queue.buffer) {
        (Metric::Utilisation, _) | (Metric::LossProbability, None) => Unseen::default(),
        // A wait grows with the square of a service: so many more customers wait so much longer.
        (metric, None) if metric.is_mean() => Unseen::lacking(value, missed.of_square),
        (Metric::MeanQueue, Some(_)) => Unseen::up_to(queue.capacity() * missed.of_mean),
        (metric, Some(places)) if metric.is_mean() => {
            Unseen::up_to(f64::from(places) * queue.service.mean() * missed.of_mean)
        }
        // The rest are shares of time or of customers, and may all be 1 while the queue is long.
        (_, _) => Unseen::up_to(missed.of_mean * load / (1.0 - queueing_load)),
    };
    let of_time = missed
        .of_mean
        .max(gaps(queue).missed(exposure, 0.0).of_mean);
    of_service + Unseen::either_way(value, of_time)
}
