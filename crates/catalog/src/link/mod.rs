//! The M/M/∞ link.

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
    Claim, Curve, KeyError, Keys, Model, Outlook, Paths, Preparation, Quantity, RareMethod,
    Sampler, Skip, System,
};
use theory::Theory;

pub(crate) fn model() -> Model {
    let summary = "Bursts on a link with or without a buffer, an M/M/∞ system (Guillemin, Rubino, \
                   Sericola and Simonian).";
    Model::new("link", summary, Link::read)
        .starter(include_str!("starter.toml"))
        .keys(spec::keys())
        .metrics(Metric::ALL.iter().map(|metric| metric.declared()))
        .references(Reference::ALL.iter().map(|reference| reference.declared()))
}

struct Link {
    has_buffer: bool,
    simulation: Simulation,
    theory: Theory,
}

impl Link {
    fn read(keys: &Keys) -> Result<Self, KeyError> {
        let spec = Spec::read(keys)?;
        Ok(Self {
            has_buffer: spec.buffer > 0.0,
            simulation: Simulation::new(&spec)?,
            theory: Theory::new(&spec),
        })
    }
}

impl System for Link {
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
        self.simulation.active_path(&curve.xs, stream)
    }

    fn reference(&self, name: &str, curve: &Curve) -> Result<Vec<Claim>, Skip> {
        self.theory.claims(Reference::named(name), curve.into())
    }

    fn usual_metrics(&self) -> Option<Vec<&'static str>> {
        let of_buffer = [
            Metric::LossFraction,
            Metric::MeanBacklog,
            Metric::MeanActive,
        ];
        self.has_buffer.then(|| of_buffer.map(Metric::name).into())
    }

    fn outlook(&self, quantity: &Quantity) -> Outlook {
        self.theory.outlook(quantity.into())
    }

    fn grid(&self, metric: &str) -> Vec<f64> {
        self.theory.grid(Metric::named(metric))
    }
}
