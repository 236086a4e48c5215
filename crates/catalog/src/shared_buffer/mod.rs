//! The shared-buffer switch.

mod metrics;
mod real_units;
mod references;
mod simulation;
mod spec;
mod theory;

use metrics::Metric;
use references::Reference;
use simulation::Simulation;
use spec::Spec;
use switchlab_scenario::Named;
use switchlab_scenario::model::{
    Claim, Curve, KeyError, Keys, Model, Outlook, Paths, Preparation, Quantity, RareMethod,
    Sampler, Skip, System,
};
use theory::Theory;

use crate::curve::ports_with_rows;
use crate::output_queued::OutputQueued;
use crate::output_queued::metrics::Metric as MetricOfFrames;
use crate::output_queued::references::Reference as ReferenceOfFrames;
use crate::traffic::lines::LINK_RATE;

/// What only the switch in real units has.
const METRICS_OF_FRAMES: [MetricOfFrames; 11] = [
    MetricOfFrames::MeanWait,
    MetricOfFrames::WaitTail,
    MetricOfFrames::WaitQuantile,
    MetricOfFrames::DelayTail,
    MetricOfFrames::DelayQuantile,
    MetricOfFrames::MinDelay,
    MetricOfFrames::MaxDelay,
    MetricOfFrames::DeadlineMissProbability,
    MetricOfFrames::MeanQueue,
    MetricOfFrames::QueueTail,
    MetricOfFrames::MaxBacklog,
];
const REFERENCES_OF_FRAMES: [ReferenceOfFrames; 2] = [
    ReferenceOfFrames::NetworkCalculus,
    ReferenceOfFrames::Unhindered,
];

pub(crate) fn model() -> Model {
    let summary = "An N × N switch whose output queues share one pool: of cells in slots (Zhang \
                   and Yang), or of packets in real units.";
    Model::of_systems("shared-buffer", summary, read)
        .starter(include_str!("starter.toml"))
        .keys(spec::keys())
        .keys(real_units::keys())
        .metrics(Metric::ALL.iter().map(|metric| metric.declared()))
        .metrics(METRICS_OF_FRAMES.map(MetricOfFrames::declared))
        .references(Reference::ALL.iter().map(|reference| reference.declared()))
        .references(REFERENCES_OF_FRAMES.map(ReferenceOfFrames::declared))
}

fn read(keys: &Keys) -> Result<Box<dyn System>, KeyError> {
    Ok(if LINK_RATE.is_given(keys) {
        Box::new(OutputQueued::new(real_units::read(keys)?)?)
    } else {
        Box::new(SharedBuffer::read(keys)?)
    })
}

/// The switch of cells.
struct SharedBuffer {
    spec: Spec,
    simulation: Simulation,
    theory: Theory,
}

impl SharedBuffer {
    fn read(keys: &Keys) -> Result<Self, KeyError> {
        let spec = Spec::read(keys)?;
        Ok(Self {
            simulation: Simulation::new(&spec)?,
            theory: Theory::new(&spec),
            spec,
        })
    }
}

impl System for SharedBuffer {
    fn samplers(&self, quantities: &[Quantity], paths: Paths) -> Vec<Sampler> {
        self.simulation.samplers(quantities, paths)
    }

    fn rare_method(&self, quantity: &Quantity) -> Option<RareMethod> {
        self.simulation.rare_method(quantity)
    }

    fn rare_samplers(&self, quantities: &[Quantity], preparation: Preparation) -> Vec<Sampler> {
        self.simulation.rare_samplers(quantities, preparation)
    }

    fn reference(&self, name: &str, curve: &Curve) -> Result<Vec<Claim>, Skip> {
        self.theory.claims(Reference::named(name), curve.into())
    }

    fn outlook(&self, quantity: &Quantity) -> Outlook {
        self.theory.outlook(quantity.into())
    }

    fn is_vacant(&self, curve: &Curve) -> bool {
        self.theory.is_vacant(curve.into())
    }

    fn refuses(&self, metric: &str) -> Option<String> {
        let needs_real_units = Metric::find(metric).is_none();
        needs_real_units.then(|| "add a `link_rate` under [model]".into())
    }

    fn grid(&self, _metric: &str) -> Vec<f64> {
        self.simulation.occupancy_grid()
    }

    fn distinct_ports(&self, _metric: &str) -> usize {
        ports_with_rows(self.spec.traffic.distinct_outputs())
    }

    fn time_unit(&self) -> &'static str {
        self.spec.traffic.timing.unit()
    }

    fn fault(&self) -> Option<String> {
        self.spec.traffic.fault()
    }
}
