//! From the output-queued switch's values to its simulations.

mod estimators;
mod heavy_tails;
mod rare;
mod switch;

use std::sync::OnceLock;

use estimators::{Estimators, recording};
use switchlab_engine::{Clock, Stream};
use switchlab_models::output_queued::{Simulator, Switch};
use switchlab_scenario::model::{KeyError, Paths, Quantity, Sampler, Skip};

use super::metrics::Metric;
use super::spec::Spec;
use crate::curve::Curve;
use crate::grids::{QUANTILE_GRID, from_zero, grid_to, path_grid, whole_grid_to};
use crate::recording::{cannot_simulate, check_path_length};
use crate::traffic::simulation::has_heavy_tails;

/// The Brownian tail exp(−2 (1 − load) x / variance) is 1e-3 at this many times variance / (1 −
/// load).
const REACH_OF_TAIL: f64 = 3.5;
/// The mean packets in the grid of a switch that has no such tail, and in a sample path.
const PACKETS_IN_GRID: f64 = 10.0;
const PACKETS_IN_PATH: f64 = 20.0;

pub(super) struct Simulation {
    switch: Switch,
    fitting: OnceLock<rare::Fitting>,
}

impl Simulation {
    pub fn new(spec: &Spec) -> Result<Self, KeyError> {
        Ok(Self {
            switch: switch::switch(spec).map_err(cannot_simulate)?,
            fitting: OnceLock::new(),
        })
    }

    pub fn samplers(&self, quantities: &[Quantity], paths: Paths) -> Vec<Sampler> {
        let simulator = Simulator::new(self.switch.clone(), recording(quantities), paths);
        let is_cyclic = simulator.is_cyclic();
        let estimators = Estimators::new(&self.switch);
        let estimator = match simulator.has_controls() {
            true => Estimators::controlled,
            false => Estimators::of,
        };
        let sampler = Sampler::estimating(simulator, quantities, |one| estimator(&estimators, one));
        if is_cyclic {
            return vec![sampler.called(Sampler::DETERMINISTIC)];
        }
        if !has_heavy_tails(&self.switch.traffic) {
            return vec![sampler];
        }
        let switch = self.switch.clone();
        vec![sampler.allowing_for(move |quantity, value, exposure| {
            heavy_tails::unseen(&switch, quantity, value, exposure)
        })]
    }

    pub fn sample_path(&self, curve: Curve<Metric>, mut stream: Stream) -> Result<Vec<f64>, Skip> {
        let traffic = &self.switch.traffic;
        let draws_in_slot = match traffic.clock {
            Clock::Slots => traffic.inputs.len() as f64,
            Clock::Events => 0.0,
        };
        check_path_length(curve.xs, traffic.total_rate() + draws_in_slot)?;
        if curve.metric == Metric::WorkloadPath {
            return Ok(self.switch.workload_path(0, curve.xs, &mut stream));
        }
        let residuals = |input| self.switch.residual_path(input, curve.xs, &mut stream);
        Ok(curve.port.map(residuals).unwrap_or_default())
    }

    /// The x that a run of ordinary length can reach.
    pub fn grid(&self, metric: Metric) -> Vec<f64> {
        let mean_length = self.switch.traffic.mean_length();
        let up_to = match self.switch.traffic.clock {
            Clock::Slots => whole_grid_to,
            Clock::Events => grid_to,
        };
        match metric {
            Metric::WorkloadTail | Metric::WaitTail => up_to(self.reach()),
            Metric::WorkloadPmf => from_zero(up_to(self.reach())),
            Metric::DelayTail => {
                up_to(self.reach() + self.switch.unhindered_delay(0, 0, mean_length))
            }
            Metric::QueueTail => whole_grid_to(self.reach() / mean_length + 1.0),
            Metric::WaitQuantile | Metric::DelayQuantile => QUANTILE_GRID.to_vec(),
            Metric::WorkloadPath | Metric::ResidualPath => path_grid(PACKETS_IN_PATH * mean_length),
            Metric::MeanWorkload
            | Metric::MeanWait
            | Metric::MeanDelay
            | Metric::MeanDeliveredDelay
            | Metric::MinDelay
            | Metric::MaxDelay
            | Metric::MaxBacklog
            | Metric::MeanQueue
            | Metric::MeanOccupancy
            | Metric::DeadlineMissProbability
            | Metric::Throughput
            | Metric::LossProbability
            | Metric::DecayRate
            | Metric::TailConstant => Vec::new(),
        }
    }

    /// Where the shortest tail of the workload has fallen to about 1e-3.
    fn reach(&self) -> f64 {
        let traffic = &self.switch.traffic;
        let mean_length = traffic.mean_length();
        let of_output = |output| {
            let drift = 1.0 - traffic.load_on(output);
            let brownian = REACH_OF_TAIL * self.switch.work_variance(output) / drift.max(0.0);
            brownian.min(self.switch.longest_wait(output).max(mean_length))
        };
        let reaches = traffic
            .distinct_outputs()
            .map(of_output)
            .filter(|&reach| reach > 0.0);
        reaches
            .reduce(f64::min)
            .filter(|reach| reach.is_finite())
            .unwrap_or(PACKETS_IN_GRID * mean_length)
    }
}
