//! The shared-buffer switch.

mod metrics;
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

pub(crate) fn model() -> Model {
    let summary = "An N × N cell switch whose output queues share one pool (Zhang and Yang).";
    Model::new("shared-buffer", summary, SharedBuffer::read)
        .starter(include_str!("starter.toml"))
        .keys(spec::keys())
        .metrics(Metric::ALL.iter().map(|metric| metric.declared()))
        .references(Reference::ALL.iter().map(|reference| reference.declared()))
}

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
