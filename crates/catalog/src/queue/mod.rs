//! The G/G/c/K queue.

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

pub(crate) fn model() -> Model {
    let summary = "One queue before several servers, G/G/c/K, in order of arrival.";
    Model::new("queue", summary, Queue::read)
        .starter(include_str!("starter.toml"))
        .keys(spec::keys())
        .metrics(Metric::ALL.iter().map(|metric| metric.declared()))
        .references(Reference::ALL.iter().map(|reference| reference.declared()))
}

struct Queue {
    spec: Spec,
    simulation: Simulation,
    theory: Theory,
}

impl Queue {
    fn read(keys: &Keys) -> Result<Self, KeyError> {
        let spec = Spec::read(keys)?;
        Ok(Self {
            simulation: Simulation::new(&spec)?,
            theory: Theory::new(&spec),
            spec,
        })
    }
}

impl System for Queue {
    fn samplers(&self, quantities: &[Quantity], _paths: Paths) -> Vec<Sampler> {
        vec![self.simulation.sampler(quantities)]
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

    fn usual_metrics(&self) -> Option<Vec<&'static str>> {
        let is_usual = |metric: &&Metric| {
            metric.declared().usual
                || (**metric == Metric::LossProbability && self.spec.buffer.is_some())
        };
        Some(
            Metric::ALL
                .iter()
                .filter(is_usual)
                .map(|metric| metric.name())
                .collect(),
        )
    }

    fn grid(&self, metric: &str) -> Vec<f64> {
        self.simulation.grid(Metric::named(metric))
    }

    fn fault(&self) -> Option<String> {
        self.spec.trace()?.fault()
    }

    fn overload(&self) -> Option<String> {
        self.theory.overload()
    }

    fn outlook(&self, quantity: &Quantity) -> Outlook {
        self.theory.outlook(quantity.into())
    }
}
