//! The output-queued switch.

mod metrics;
mod references;
mod simulation;
mod spec;
mod theory;

use metrics::Metric;
use references::Reference;
use simulation::Simulation;
use spec::Spec;
use switchlab_engine::Stream;
use switchlab_scenario::Named;
use switchlab_scenario::model::{
    Claim, Curve, Field, KeyError, Keys, Model, Outlook, Paths, Preparation, Quantity, RareMethod,
    Sampler, Skip, System,
};
use theory::Theory;

use crate::curve::ports_with_rows;
use crate::limits::MOST_PORTS_WITH_QUANTILES;

pub(crate) fn model() -> Model {
    let summary = "An N × N switch whose packets wait at their outputs (Manita, Simonot and Song).";
    Model::new("output-queued", summary, OutputQueued::read)
        .starter(include_str!("starter.toml"))
        .keys(spec::keys())
        .metrics(Metric::ALL.iter().map(|metric| metric.declared()))
        .references(Reference::ALL.iter().map(|reference| reference.declared()))
}

struct OutputQueued {
    spec: Spec,
    simulation: Simulation,
    theory: Theory,
}

impl OutputQueued {
    fn read(keys: &Keys) -> Result<Self, KeyError> {
        let spec = Spec::read(keys)?;
        Ok(Self {
            simulation: Simulation::new(&spec)?,
            theory: Theory::new(&spec),
            spec,
        })
    }
}

impl System for OutputQueued {
    fn samplers(&self, quantities: &[Quantity], paths: Paths) -> Vec<Sampler> {
        self.simulation.samplers(quantities, paths)
    }

    fn rare_method(&self, quantity: &Quantity) -> Option<RareMethod> {
        self.simulation.rare_method(quantity)
    }

    fn rare_samplers(&self, quantities: &[Quantity], _preparation: Preparation) -> Vec<Sampler> {
        self.simulation.rare_samplers(quantities)
    }

    fn sample_path(&self, curve: &Curve, stream: Stream) -> Result<Vec<f64>, Skip> {
        self.simulation.sample_path(curve.into(), stream)
    }

    fn grid(&self, metric: &str) -> Vec<f64> {
        self.simulation.grid(Metric::named(metric))
    }

    fn reference(&self, name: &str, curve: &Curve) -> Result<Vec<Claim>, Skip> {
        self.theory.claims(Reference::named(name), curve.into())
    }

    fn outlook(&self, quantity: &Quantity) -> Outlook {
        self.theory.outlook(quantity.into())
    }

    fn overload(&self) -> Option<String> {
        self.theory.overload()
    }

    fn is_vacant(&self, curve: &Curve) -> bool {
        self.theory.is_vacant(curve.into())
    }

    fn classes(&self, metric: &str) -> Vec<u8> {
        let priorities = &self.theory.priorities;
        if priorities.len() > 1 && Metric::named(metric).is_of_packets() {
            priorities.clone()
        } else {
            Vec::new()
        }
    }

    fn distinct_ports(&self, metric: &str) -> usize {
        let metric = Metric::named(metric);
        if metric == Metric::WorkloadPath {
            0
        } else if metric == Metric::ResidualPath {
            self.spec.traffic.outputs
        } else {
            ports_with_rows(self.spec.traffic.distinct_outputs())
        }
    }

    fn usual_metrics(&self) -> Option<Vec<&'static str>> {
        let spec = &self.spec;
        let has_lines = spec.lines.is_some();
        let has_deadline = spec.deadline.is_some();
        let metrics = [
            (Metric::MeanWorkload, !has_lines),
            (Metric::MeanWait, true),
            (
                Metric::MeanDelay,
                has_lines || has_deadline || spec.latency > 0.0,
            ),
            (Metric::DelayQuantile, has_lines),
            (Metric::DeadlineMissProbability, has_deadline),
            (Metric::Throughput, true),
            (Metric::LossProbability, spec.buffer.is_some()),
        ];
        let usual = metrics.into_iter().filter(|&(_, is_usual)| is_usual);
        Some(usual.map(|(metric, _)| metric.name()).collect())
    }

    fn refuses(&self, metric: &str) -> Option<String> {
        let metric = Metric::named(metric);
        let traffic = &self.spec.traffic;
        let is_quantile = matches!(metric, Metric::WaitQuantile | Metric::DelayQuantile);
        if metric == Metric::WorkloadPmf && !traffic.timing.is_slotted() {
            Some("in continuous time, measure workload_tail".into())
        } else if metric == Metric::DeadlineMissProbability && self.spec.deadline.is_none() {
            Some("add a `deadline` under [model]".into())
        } else if is_quantile && traffic.distinct_outputs() > MOST_PORTS_WITH_QUANTILES {
            Some(format!(
                "quantiles are kept for at most {MOST_PORTS_WITH_QUANTILES} outputs that differ"
            ))
        } else {
            None
        }
    }

    fn read_time(&self, field: &Field) -> Result<f64, KeyError> {
        if field.value.is_str() {
            self.spec.traffic.timing.time(field)
        } else {
            field.number()
        }
    }

    fn time_unit(&self) -> &'static str {
        self.spec.traffic.timing.unit()
    }

    fn fault(&self) -> Option<String> {
        self.spec.traffic.fault()
    }
}
