//! A model of your own: calls on a few lines, which are lost when all are busy.
//!
//! The simulation and the theory each start from the plain values in `exchange.rs`, and share
//! nothing else.

mod exchange;
mod simulation;
mod theory;

use exchange::Exchange;
use simulation::Simulator;
use switchlab::model::{
    Claim, Curve, Keys, Metric, Model, Paths, Quantity, Reference, Sampler, Skip, System, Unit,
};
pub use theory::{Formula, erlang_b};

const BLOCKING: Metric = Metric::new(
    "blocking",
    "Blocking",
    Unit::Probability,
    "The share of calls that are lost.",
);
const EXACT: Reference = Reference::new("exact", &[BLOCKING.name], "Erlang's B formula.");

/// The model, with `formula` as its reference.
pub fn model(formula: Formula) -> Model {
    let summary = "Poisson calls on a few lines, each held for a mean time of 1.";
    let read = move |keys: &Keys| {
        let exchange = Exchange::read(keys)?;
        Ok(ErlangLoss { exchange, formula })
    };
    Model::new("erlang-loss", summary, read)
        .starter(include_str!("../scenario.toml"))
        .keys(Exchange::KEYS)
        .metrics([BLOCKING.usual()])
        .references([EXACT])
}

/// The model at one point of a scenario.
struct ErlangLoss {
    exchange: Exchange,
    formula: Formula,
}

impl System for ErlangLoss {
    fn samplers(&self, quantities: &[Quantity], _paths: Paths) -> Vec<Sampler> {
        let simulator = Simulator(self.exchange);
        let sampler = Sampler::new(simulator, quantities, |calls, _quantity| calls.blocking());
        vec![sampler]
    }

    fn reference(&self, _name: &str, _curve: &Curve) -> Result<Vec<Claim>, Skip> {
        let blocking = (self.formula)(self.exchange.lines, self.exchange.rate);
        Ok(vec![Claim::exact(blocking)])
    }
}
