//! The output-queued switch's rare events: by tilting where its traffic allows, else by splitting.

use switchlab_models::output_queued::{Event, FullBuffer, Importance, LongQueue, Losses, Watched};
use switchlab_scenario::Named;
use switchlab_scenario::model::{Preparation, Quantity, RareMethod, Ratio, Sampler};

use super::Simulation;
use super::estimators::{Estimators, output_of, recording};
use crate::curve::ports_of;
use crate::output_queued::metrics::Metric;
use crate::traffic::simulation::has_heavy_tails;

/// The estimators, best first.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Method {
    TiltedWork,
    FullBuffer,
    Splitting,
}

/// Which of them the switch fits.
pub(super) struct Fitting {
    tilted_work: bool,
    full_buffer: Option<FullBuffer>,
    splitting: bool,
}

/// The event behind `quantity`, if it is a probability. That of the workload's distribution is a
/// difference of two.
fn event_of(quantity: &Quantity) -> Option<Event> {
    match Metric::named(quantity.metric) {
        Metric::WorkloadPmf | Metric::WorkloadTail => Some(Event::Workload(quantity.x)),
        Metric::WaitTail => Some(Event::Wait(quantity.x)),
        Metric::DelayTail => Some(Event::Delay(quantity.x)),
        Metric::DeadlineMissProbability => Some(Event::Missed),
        Metric::LossProbability => Some(Event::Lost),
        Metric::MeanWorkload
        | Metric::MeanWait
        | Metric::WaitQuantile
        | Metric::MeanDelay
        | Metric::MeanDeliveredDelay
        | Metric::MinDelay
        | Metric::MaxDelay
        | Metric::MaxBacklog
        | Metric::MeanQueue
        | Metric::MeanOccupancy
        | Metric::QueueTail
        | Metric::DelayQuantile
        | Metric::Throughput
        | Metric::DecayRate
        | Metric::TailConstant
        | Metric::WorkloadPath
        | Metric::ResidualPath => None,
    }
}

impl Simulation {
    pub fn rare_method(&self, quantity: &Quantity) -> Option<RareMethod> {
        Some(match self.method_for(quantity)? {
            Method::TiltedWork | Method::FullBuffer => RareMethod::ImportanceSampling,
            Method::Splitting => RareMethod::Splitting,
        })
    }

    pub fn rare_samplers(&self, quantities: &[Quantity], preparation: Preparation) -> Vec<Sampler> {
        let taken_by = |method| -> Vec<Quantity> {
            let is_taken = |quantity: &&Quantity| self.method_for(quantity) == Some(method);
            quantities.iter().filter(is_taken).copied().collect()
        };
        let tilted = [
            self.tilted_work(&taken_by(Method::TiltedWork)),
            self.full_buffer(&taken_by(Method::FullBuffer)),
        ];
        let tilted = tilted.into_iter().flatten();
        tilted
            .filter(|sampler| !sampler.quantities.is_empty())
            .map(|sampler| sampler.called(RareMethod::ImportanceSampling.name()))
            .chain(self.splitting(taken_by(Method::Splitting), preparation))
            .collect()
    }

    /// A heavy tail reaches the event in one leap, which splitting cannot follow.
    fn fitting(&self) -> &Fitting {
        let switch = &self.switch;
        self.fitting.get_or_init(|| Fitting {
            tilted_work: Importance::fits(switch),
            full_buffer: FullBuffer::new(switch),
            splitting: LongQueue::fits(switch) && !has_heavy_tails(&switch.traffic),
        })
    }

    fn method_for(&self, quantity: &Quantity) -> Option<Method> {
        let switch = &self.switch;
        let event = event_of(quantity)?;
        let fitting = self.fitting();
        let distinct = switch.traffic.distinct_outputs().len();
        let outputs = || ports_of(output_of(switch, quantity), distinct);
        let is_of_delays = matches!(event, Event::Delay(_) | Event::Missed);
        let can_be_tilted = |output| {
            Importance::covers(switch, output)
                && (!is_of_delays || Importance::covers_delays(switch, output))
        };
        if fitting.tilted_work && outputs().all(can_be_tilted) {
            Some(Method::TiltedWork)
        } else if fitting.full_buffer.is_some() && event == Event::Lost {
            Some(Method::FullBuffer)
        } else if fitting.splitting && LongQueue::covers(switch, outputs()) {
            Some(Method::Splitting)
        } else {
            None
        }
    }

    fn tilted_work(&self, quantities: &[Quantity]) -> Option<Sampler> {
        let estimators = Estimators::new(&self.switch);
        let model = Importance::new(self.switch.clone(), recording(quantities))?;
        Some(Sampler::estimating(model, quantities, |one| {
            estimators.of(one)
        }))
    }

    fn full_buffer(&self, quantities: &[Quantity]) -> Option<Sampler> {
        let switch = self.switch.clone();
        // Poisson flows all find the same queue.
        let read = move |outputs: &Vec<Losses>, quantity: &Quantity| {
            ports_of(output_of(&switch, quantity), outputs.len())
                .map(|output| Ratio::new(outputs[output].lost, outputs[output].offered))
                .sum()
        };
        let model = self.fitting().full_buffer.clone()?;
        Some(Sampler::new(model, quantities, read))
    }

    /// A sampler for each output that has rows, and one for the whole switch. Losses have their own,
    /// as they may lie another way than long waits.
    fn splitting(&self, mut quantities: Vec<Quantity>, preparation: Preparation) -> Vec<Sampler> {
        let output = |quantity: &Quantity| output_of(&self.switch, quantity);
        let group = |one: &Quantity| (output(one), event_of(one) == Some(Event::Lost));
        quantities.sort_by_key(group);
        let groups = || quantities.chunk_by(|a, b| group(a) == group(b));
        let preparation = preparation.shared_by(groups().count());
        let sampler = |own: &[Quantity]| {
            let watched = own.iter().flat_map(watched_for).collect();
            let model = LongQueue::new(self.switch.clone(), output(&own[0]), watched);
            let rows = own.to_vec();
            let read = move |sums: &[f64], quantity: &Quantity| {
                let earlier = rows.iter().take_while(|&row| row != quantity);
                let index = earlier.flat_map(watched_for).count();
                let mut chance = LongQueue::chance(sums, index);
                if is_difference(quantity) {
                    chance.amount -= LongQueue::chance(sums, index + 1).amount;
                }
                chance
            };
            Sampler::splitting(model, preparation, own, read).with_leaps()
        };
        groups().map(sampler).collect()
    }
}

fn is_difference(quantity: &Quantity) -> bool {
    Metric::named(quantity.metric) == Metric::WorkloadPmf
}

/// Its event, and then any that is taken off it.
fn watched_for(quantity: &Quantity) -> impl Iterator<Item = Watched> + use<> {
    let above = is_difference(quantity).then_some(Event::Workload(quantity.x + 1.0));
    let flow = quantity.flow;
    let events = event_of(quantity).into_iter().chain(above);
    events.map(move |event| Watched { event, flow })
}
