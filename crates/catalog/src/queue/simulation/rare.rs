//! The queue's rare events, by splitting.

use switchlab_models::queue::{Counts, LongQueue, LongWait};
use switchlab_scenario::Named;
use switchlab_scenario::model::unseen::has_heavy_tail;
use switchlab_scenario::model::{Preparation, Quantity, RareMethod, Ratio, Sampler};

use super::Simulation;
use crate::queue::metrics::Metric;
use crate::recording::xs_of;

/// An event that the number of customers settles.
#[derive(Clone, Copy)]
enum Crowd {
    AtLeast(f64),
    AllBusy,
    Full,
}

impl Crowd {
    fn of(quantity: &Quantity) -> Option<Self> {
        match Metric::named(quantity.metric) {
            Metric::QueueTail => Some(Self::AtLeast(quantity.x)),
            Metric::WaitProbability => Some(Self::AllBusy),
            Metric::LossProbability => Some(Self::Full),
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
}

impl Simulation {
    /// A heavy tail reaches the event in one leap, which splitting cannot follow.
    pub fn rare_method(&self, quantity: &Quantity) -> Option<RareMethod> {
        let fits = match Crowd::of(quantity) {
            Some(crowd) => {
                self.customers_of(crowd) <= LongQueue::MOST_CUSTOMERS && self.0.arrivals().is_some()
            }
            None => {
                is_of_long_waits(quantity) && LongWait::new(self.0.clone(), Vec::new()).is_some()
            }
        };
        (fits && !has_heavy_tail(&self.0.service)).then_some(RareMethod::Splitting)
    }

    pub fn rare_samplers(&self, quantities: &[Quantity], preparation: Preparation) -> Vec<Sampler> {
        let (of_waits, of_crowds): (Vec<Quantity>, Vec<Quantity>) =
            quantities.iter().partition(|one| is_of_long_waits(one));
        let samplers = [
            self.long_waits(&of_waits, preparation),
            self.long_queue(&of_crowds, preparation),
        ];
        samplers.into_iter().flatten().collect()
    }

    fn customers_of(&self, crowd: Crowd) -> f64 {
        match crowd {
            Crowd::AtLeast(customers) => customers,
            Crowd::AllBusy => self.0.servers.into(),
            Crowd::Full => self.0.capacity(),
        }
    }

    fn long_waits(&self, quantities: &[Quantity], preparation: Preparation) -> Option<Sampler> {
        let levels: Vec<f64> = xs_of(quantities, Metric::WaitTail).collect();
        let model = LongWait::new(self.0.clone(), levels.clone()).filter(|_| !levels.is_empty())?;
        let read = move |sums: &[f64], quantity: &Quantity| {
            Ratio::new(sums[1 + place(&levels, quantity.x)], sums[0])
        };
        Some(Sampler::splitting(model, preparation, quantities, read).with_leaps())
    }

    fn long_queue(&self, quantities: &[Quantity], preparation: Preparation) -> Option<Sampler> {
        let levels: Vec<f64> = xs_of(quantities, Metric::QueueTail).collect();
        let crowds = quantities.iter().filter_map(Crowd::of);
        let goal = crowds
            .map(|crowd| self.customers_of(crowd))
            .reduce(f64::max)?;
        let model = LongQueue::new(self.0.clone(), levels.clone(), goal)?;
        let read = move |sums: &[f64], quantity: &Quantity| {
            let counts = Counts::from(sums);
            match Crowd::of(quantity).expect("only those are split") {
                Crowd::AtLeast(x) => Ratio::new(counts.at_levels[place(&levels, x)], counts.time),
                Crowd::AllBusy => Ratio::new(counts.queued, counts.offered - counts.lost),
                Crowd::Full => Ratio::new(counts.lost, counts.offered),
            }
        };
        Some(Sampler::splitting(model, preparation, quantities, read).with_leaps())
    }
}

fn is_of_long_waits(quantity: &Quantity) -> bool {
    Metric::named(quantity.metric) == Metric::WaitTail
}

fn place(levels: &[f64], x: f64) -> usize {
    levels
        .iter()
        .position(|&level| level == x)
        .expect("the levels are the quantities' own")
}
