//! What a run of the queue misses of heavy tails.

use switchlab_models::queue::Queue;
use switchlab_models::traffic::{Arrivals, Renewal};
use switchlab_scenario::Named;
use switchlab_scenario::model::Quantity;
use switchlab_scenario::model::unseen::{Draws, Exposure, Unseen, has_heavy_tail};

use crate::queue::metrics::Metric;

/// The load that stands in for a higher one.
const MOST_LOAD: f64 = 0.99;

pub(super) fn has_heavy_tails(queue: &Queue) -> bool {
    has_heavy_tail(&queue.service) || gaps(queue).distributions().any(has_heavy_tail)
}

fn gaps(queue: &Queue) -> Draws<'_> {
    match queue.arrivals() {
        Some(Arrivals::Renewal(Renewal(gap))) => Draws::from_iter([(queue.rate(), gap)]),
        Some(_) | None => Draws::default(),
    }
}

/// How far the truth may be from an interval around `value`, by what a run misses of heavy tails.
pub(super) fn unseen(queue: &Queue, quantity: &Quantity, value: f64, exposure: Exposure) -> Unseen {
    let load = (queue.offered() / f64::from(queue.servers)).min(MOST_LOAD);
    // A buffer bounds the queue that builds up behind a long service.
    let queueing_load = if queue.buffer.is_some() { 0.0 } else { load };
    let missed = Draws::from_iter([(queue.rate(), &queue.service)]).missed(exposure, queueing_load);
    let of_service = match Metric::named(quantity.metric) {
        Metric::Utilisation => Unseen::default(),
        Metric::LossProbability if queue.buffer.is_none() => Unseen::default(),
        // A wait grows with the square of a service: so many more customers wait so much longer.
        Metric::MeanWait | Metric::MeanSojourn | Metric::MeanQueue if queue.buffer.is_none() => {
            Unseen::lacking(value, missed.of_square)
        }
        Metric::MeanQueue => Unseen::up_to(queue.capacity() * missed.of_mean),
        Metric::MeanWait | Metric::MeanSojourn => {
            let places = queue.capacity() - f64::from(queue.servers);
            Unseen::up_to(places * queue.service.mean() * missed.of_mean)
        }
        // Shares of time or of customers may all be 1 while the queue is long.
        Metric::LossProbability
        | Metric::WaitProbability
        | Metric::WaitTail
        | Metric::WaitQuantile
        | Metric::SojournTail
        | Metric::SojournQuantile
        | Metric::QueueTail => Unseen::up_to(missed.of_mean * load / (1.0 - queueing_load)),
    };
    let of_time = missed
        .of_mean
        .max(gaps(queue).missed(exposure, 0.0).of_mean);
    of_service + Unseen::either_way(value, of_time)
}
