//! From the shared buffer's values to its simulations.

use std::sync::Arc;

use switchlab_models::parts::policies::{
    self, DynamicThreshold, LongestQueueDrop, RandomPushout, StaticThreshold, TailDrop,
};
use switchlab_models::shared_buffer::{
    Observed, Order, Overflow, Pool, Recording, Simulator, Switch,
};
use switchlab_scenario::Named;
use switchlab_scenario::model::{
    Estimator, KeyError, Paths, Preparation, Quantity, RareMethod, Ratio, Sampler,
};

use super::metrics::Metric;
use super::spec::{self, Policy, Spec};
use crate::grids::{from_zero, whole_grid_to};
use crate::recording::{cannot_simulate, has, steps_of};
use crate::traffic::simulation::{allowing_for_gaps, traffic};

pub(super) struct Simulation(Switch);

impl Simulation {
    pub fn new(spec: &Spec) -> Result<Self, KeyError> {
        let policy: Arc<dyn policies::Policy> = match spec.policy {
            Policy::RandomPushout => Arc::new(RandomPushout),
            Policy::TailDrop => Arc::new(TailDrop),
            Policy::StaticThreshold { threshold } => Arc::new(StaticThreshold(threshold)),
            Policy::DynamicThreshold { alpha } => Arc::new(DynamicThreshold(alpha)),
            Policy::LongestQueueDrop => Arc::new(LongestQueueDrop),
        };
        let order = match spec.order {
            spec::Order::ReceiveFirst => Order::ReceiveFirst,
            spec::Order::TransmitFirst => Order::TransmitFirst,
        };
        let pool = Pool {
            cells: spec.buffer * spec.wavelengths,
            wavelengths: spec.wavelengths,
            order,
            policy,
        };
        let traffic = traffic(&spec.traffic)
            .map_err(cannot_simulate)?
            .with_copies_of_inputs(spec.wavelengths as usize);
        Ok(Self(Switch { traffic, pool }))
    }

    pub fn samplers(&self, quantities: &[Quantity], paths: Paths) -> Vec<Sampler> {
        let recording = Recording {
            occupancy_levels: steps_of(quantities, Metric::OccupancyPmf).collect(),
            delivered_delays: has(quantities, Metric::MeanDeliveredDelay),
        };
        let simulator = Simulator::new(self.0.clone(), recording, paths);
        let sampler = Sampler::estimating(simulator, quantities, |quantity| {
            Some(self.estimator(quantity))
        });
        vec![allowing_for_gaps(sampler, &self.0.traffic)]
    }

    fn estimator(&self, quantity: &Quantity) -> Estimator<Observed> {
        let &Quantity { port, x, .. } = quantity;
        let metric = Metric::named(quantity.metric);
        let outputs = if port.is_some() {
            1.0
        } else {
            self.0.traffic.routing.outputs() as f64
        };
        let wavelengths = f64::from(self.0.pool.wavelengths);
        Estimator::ratio(move |seen: &Observed| {
            let cells = port.map_or(&seen.pool, |port| &seen.queues[port]);
            match metric {
                Metric::LossProbability => Ratio::new(cells.dropped as f64, cells.offered as f64),
                Metric::MeanDelay => Ratio::new(cells.stored_sum, cells.offered as f64),
                Metric::MeanDeliveredDelay => Ratio::new(cells.delay_sum, cells.sent as f64),
                Metric::MeanOccupancy => Ratio::new(cells.stored_sum, seen.slots),
                Metric::OccupancyPmf => Ratio::new(cells.stored.at(x), seen.slots),
                Metric::Throughput => {
                    Ratio::new(cells.sent as f64, seen.slots * outputs * wavelengths)
                }
            }
        })
    }

    pub fn rare_method(&self, quantity: &Quantity) -> Option<RareMethod> {
        let is_loss = Metric::named(quantity.metric) == Metric::LossProbability;
        (is_loss && !self.0.traffic.has_end()).then_some(RareMethod::Splitting)
    }

    pub fn rare_samplers(&self, quantities: &[Quantity], preparation: Preparation) -> Vec<Sampler> {
        let sampler = |quantities: &[Quantity], target, preparation| {
            let ports: Vec<_> = quantities.iter().map(|quantity| quantity.port).collect();
            let overflow = Overflow::new(self.0.clone(), ports.clone(), target);
            Sampler::splitting(overflow, preparation, quantities, move |sums, quantity| {
                let place = 2 * ports
                    .iter()
                    .position(|&port| port == quantity.port)
                    .unwrap_or(0);
                Ratio::new(sums[place], sums[place + 1])
            })
        };
        // Under a threshold each port loses by a path of its own; otherwise all lose when the pool
        // is full.
        if self.0.loses_only_when_full() {
            vec![sampler(quantities, None, preparation)]
        } else {
            quantities
                .chunks(1)
                .map(|one| sampler(one, one[0].port, preparation.shared_by(quantities.len())))
                .collect()
        }
    }

    /// Out to twice the mean of unlimited queues, and a little more.
    pub fn occupancy_grid(&self) -> Vec<f64> {
        let Switch { traffic, pool } = &self.0;
        let unlimited = |output| {
            let variance: f64 = traffic.flows(output).map(|flow| flow.work_variance()).sum();
            variance / (f64::from(pool.wavelengths) - traffic.load_on(output)).max(0.0)
        };
        let alike = traffic.routing.outputs() / traffic.distinct_outputs().len();
        let reach = traffic.distinct_outputs().map(unlimited).sum::<f64>() * alike as f64 + 1.0;
        let mut grid = from_zero(whole_grid_to(reach.min(pool.cells.into())));
        grid.retain(|&x| x <= pool.cells.into());
        grid
    }
}
