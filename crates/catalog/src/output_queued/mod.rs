//! The output-queued switch.

pub(crate) mod metrics;
pub(crate) mod references;
mod simulation;
pub(crate) mod spec;
mod theory;

use metrics::{Metric, Subject};
use references::Reference;
use simulation::Simulation;
use spec::{Scheduler, Spec};
use switchlab_engine::Stream;
use switchlab_scenario::Named;
use switchlab_scenario::model::{
    self, Claim, Curve, Field, KeyError, Keys, Model, Outlook, Paths, Preparation, Quantity,
    RareMethod, Sampler, Skip, System,
};
use theory::Theory;

use crate::curve::ports_with_rows;
use crate::limits::{MOST_BUFFER, MOST_PORTS_WITH_QUANTILES};
use crate::traffic::spec::Source;

pub(crate) fn model() -> Model {
    let summary = "An N × N switch whose packets wait at their outputs (Manita, Simonot and Song).";
    let of_pool = [Metric::MeanOccupancy, Metric::MeanDeliveredDelay];
    let metrics = Metric::ALL
        .iter()
        .filter(|metric| !of_pool.contains(metric));
    let read = |keys: &Keys| OutputQueued::new(Spec::read(keys)?);
    Model::new("output-queued", summary, read)
        .starter(include_str!("starter.toml"))
        .keys(spec::keys())
        .metrics(metrics.map(|metric| metric.declared()))
        .references(Reference::ALL.iter().map(|reference| reference.declared()))
}

pub(crate) struct OutputQueued {
    spec: Spec,
    simulation: Simulation,
    theory: Theory,
}

impl OutputQueued {
    pub fn new(spec: Spec) -> Result<Self, KeyError> {
        let simulation = Simulation::new(&spec)?;
        let theory = Theory::new(&spec);
        if theory.fills_with_more_than(MOST_BUFFER.into()) {
            let complaint = format!(
                "`model.buffer` would fill with more than the limit of {MOST_BUFFER} packets"
            );
            return Err(KeyError::new("model.buffer", complaint).help("make it smaller"));
        }
        Ok(Self {
            spec,
            simulation,
            theory,
        })
    }

    fn has_flows(&self) -> bool {
        !self.spec.traffic.named_flows().is_empty()
    }
}

impl System for OutputQueued {
    fn samplers(&self, quantities: &[Quantity], paths: Paths) -> Vec<Sampler> {
        self.simulation.samplers(quantities, paths)
    }

    fn rare_method(&self, quantity: &Quantity) -> Option<RareMethod> {
        self.simulation.rare_method(quantity)
    }

    fn rare_samplers(&self, quantities: &[Quantity], preparation: Preparation) -> Vec<Sampler> {
        self.simulation.rare_samplers(quantities, preparation)
    }

    fn sample_path(&self, curve: &Curve, stream: Stream) -> Result<Vec<f64>, Skip> {
        self.simulation.sample_path(curve.into(), stream)
    }

    fn grid(&self, metric: &str) -> Vec<f64> {
        self.simulation.grid(Metric::named(metric))
    }

    fn reference(&self, name: &str, curve: &Curve) -> Result<Vec<Claim>, Skip> {
        // The shared buffer's model has references for cells too.
        Reference::find(name).map_or(Ok(Vec::new()), |reference| {
            self.theory.claims(reference, curve.into())
        })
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
        let has_rows = match Metric::named(metric).subject() {
            Subject::Packets | Subject::Queue => true,
            Subject::Line => self.has_flows() || self.spec.scheduler != Scheduler::Priority,
            Subject::Workload => false,
        };
        let priorities = &self.theory.priorities;
        if has_rows && priorities.len() > 1 {
            priorities.clone()
        } else {
            Vec::new()
        }
    }

    fn flows(&self, metric: &str) -> Vec<String> {
        let flows = match Metric::named(metric).subject() {
            Subject::Packets | Subject::Line => self.spec.traffic.named_flows(),
            Subject::Queue | Subject::Workload => &[],
        };
        flows.iter().map(|flow| flow.name.clone()).collect()
    }

    fn deadline(&self, quantity: &Quantity) -> Option<f64> {
        let metric = Metric::named(quantity.metric);
        let is_shown = matches!(metric, Metric::MaxDelay | Metric::DeadlineMissProbability);
        self.spec.deadline_of(quantity.flow.filter(|_| is_shown)?)
    }

    /// The shared buffer's model declares its metrics for cells.
    fn redeclared(&self, metric: &model::Metric) -> Option<model::Metric> {
        Metric::find(metric.name).map(Metric::declared)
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
        let has_lines = spec.traffic.lines.is_some();
        let has_deadline = spec.has_deadline();
        let is_periodic = |source: &Source| matches!(source, Source::Periodic { .. });
        let mut sources = spec.traffic.inputs().iter().map(|input| &input.source);
        let has_worst_case = sources.any(is_periodic) || (self.has_flows() && has_deadline);
        let metrics = [
            (Metric::MeanWorkload, !has_lines && !self.has_flows()),
            (Metric::MeanWait, true),
            (
                Metric::MeanDelay,
                has_lines || has_deadline || spec.latency > 0.0,
            ),
            (Metric::DelayQuantile, has_lines && !self.has_flows()),
            (Metric::MaxDelay, has_worst_case),
            (Metric::DeadlineMissProbability, has_deadline),
            (Metric::Throughput, true),
            (Metric::LossProbability, spec.buffer.is_finite()),
        ];
        let usual = metrics.into_iter().filter(|&(_, is_usual)| is_usual);
        Some(usual.map(|(metric, _)| metric.name()).collect())
    }

    fn refuses(&self, metric: &str) -> Option<String> {
        // Of the shared buffer's metrics, only the distribution of its cells is unknown here.
        let Some(metric) = Metric::find(metric) else {
            return Some("with a link rate, measure queue_tail or max_backlog".into());
        };
        let traffic = &self.spec.traffic;
        let is_quantile = matches!(metric, Metric::WaitQuantile | Metric::DelayQuantile);
        if metric == Metric::WorkloadPmf && !traffic.timing.is_slotted() {
            Some("in continuous time, measure workload_tail".into())
        } else if metric == Metric::DeadlineMissProbability && !self.spec.has_deadline() {
            Some("add a `deadline` under [model]".into())
        } else if metric == Metric::MaxBacklog && traffic.lines.is_none() {
            Some("add a `link_rate` under [model], or measure workload_tail".into())
        } else if is_quantile && traffic.named_flows().len() > MOST_PORTS_WITH_QUANTILES {
            Some(format!(
                "quantiles are kept for at most {MOST_PORTS_WITH_QUANTILES} flows"
            ))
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
