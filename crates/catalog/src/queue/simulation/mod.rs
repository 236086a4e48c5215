//! From the queue's values to its simulations.

mod heavy_tails;
mod rare;

use heavy_tails::{has_heavy_tails, unseen};
use switchlab_engine::{Clock, InvalidParameter};
use switchlab_models::queue::{Customers, Observed, Queue, Recording, Simulator};
use switchlab_models::{Lines, Times};
use switchlab_scenario::Named;
use switchlab_scenario::model::{Estimator, KeyError, Quantity, Ratio, Sampler};

use super::metrics::Metric;
use super::spec::{self, Spec};
use crate::grids::{QUANTILE_GRID, grid_to, whole_grid_to};
use crate::recording::{cannot_simulate, times_wanted, xs_of};
use crate::traffic::simulation::{arrivals, trace};

/// Under this offered load, the clock could not resolve a service beside the gaps.
const LEAST_OFFERED: f64 = 1e-12;
/// An exponential tail is at 1e-3 after this many means.
const MEANS_IN_GRID: f64 = 7.0;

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
            Some(self.controlled(estimator(one, servers), one))
        });
        if !has_heavy_tails(&self.0) || self.0.arrivals().is_none() {
            return sampler;
        }
        let queue = self.0.clone();
        sampler.allowing_for(move |quantity, value, exposure| {
            unseen(&queue, quantity, value, exposure)
        })
    }

    /// Gives the `estimator` of a mean the controls of all independent draws that vary.
    fn controlled(
        &self,
        mut estimator: Estimator<Observed>,
        quantity: &Quantity,
    ) -> Estimator<Observed> {
        let queue = &self.0;
        let means = [Metric::MeanWait, Metric::MeanSojourn, Metric::MeanQueue];
        if !means.contains(&Metric::named(quantity.metric)) || queue.arrivals().is_none() {
            return estimator;
        }
        if queue.service.variance() > 0.0 {
            estimator = estimator.controlled_by("the services", |seen| seen.services.controls());
        }
        if (queue.gap_moments()).is_some_and(|(_, variance)| variance > 0.0) {
            estimator = estimator.controlled_by("the gaps", |seen| seen.gaps.controls());
        }
        estimator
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
    let queue = Queue {
        servers: spec.servers,
        buffer: spec.buffer,
        customers,
        service,
    };
    if queue.offered() > 0.0 && queue.offered() < LEAST_OFFERED {
        return Err(InvalidParameter(format!(
            "a service takes under {LEAST_OFFERED:e} of a gap, which the clock cannot resolve"
        )));
    }
    Ok(queue)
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
