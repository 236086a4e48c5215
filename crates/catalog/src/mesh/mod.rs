//! The mesh or torus of a network on chip.

mod metrics;
mod references;
mod simulation;
mod spec;
mod theory;

use metrics::Metric;
use references::Reference;
use simulation::Simulation;
use spec::Spec;
use switchlab_models::mesh::Stability;
use switchlab_scenario::Named;
use switchlab_scenario::model::{
    Claim, Curve, KeyError, Keys, Model, Outlook, Paths, Preparation, Quantity, Sampler, Skip,
    System,
};
use switchlab_scenario::number::significant;
use theory::{Part, Regime, Theory};

use crate::grids::QUANTILE_GRID;
use crate::limits::MOST_PORTS_WITH_QUANTILES;

/// The usual levels of the latency's tail, as shares of the longest latency without waiting.
const TAIL_LEVELS: [f64; 4] = [0.25, 0.5, 0.75, 1.0];

pub(crate) fn model() -> Model {
    let summary = "A mesh or torus of wormhole routers, with virtual channels and credits.";
    Model::new("mesh", summary, Mesh::read)
        .starter(include_str!("starter.toml"))
        .keys(spec::keys())
        .metrics(Metric::ALL.iter().map(|metric| metric.declared()))
        .references(Reference::ALL.iter().map(|reference| reference.declared()))
}

struct Mesh {
    spec: Spec,
    /// The two nodes of each channel that has a row.
    links: Vec<(usize, usize)>,
    simulation: Simulation,
    theory: Theory,
}

impl Mesh {
    fn read(keys: &Keys) -> Result<Self, KeyError> {
        let spec = Spec::read(keys)?;
        let simulation = Simulation::new(&spec)?;
        Ok(Self {
            links: simulation.links(),
            simulation,
            theory: Theory::new(&spec),
            spec,
        })
    }

    /// The `node` of a row is one of the links.
    fn part(&self, node: Option<usize>, flow: Option<usize>) -> Part<'_> {
        match (node.map(|link| self.links[link]), flow) {
            (Some((from, to)), _) => Part::Link(from, to),
            (None, Some(flow)) => Part::Flow(flow),
            (None, None) => Part::Whole(&self.links),
        }
    }

    /// A full channel settles it. Below that, only pilot runs can tell.
    fn regime(&self) -> Regime {
        match self.simulation.stability() {
            _ if self.theory.full_channel().is_some() => Regime::Overloaded,
            Some(Stability::Stable) => Regime::Stable,
            Some(Stability::Close | Stability::Overloaded) => Regime::Overloaded,
            Some(Stability::Unknown) | None => Regime::Unknown,
        }
    }
}

impl System for Mesh {
    fn prepare(&self, preparation: Preparation) {
        self.simulation.prepare(preparation);
    }

    fn samplers(&self, quantities: &[Quantity], _paths: Paths) -> Vec<Sampler> {
        self.simulation.samplers(quantities)
    }

    fn reference(&self, name: &str, curve: &Curve) -> Result<Vec<Claim>, Skip> {
        let metric = Metric::named(curve.metric);
        let part = self.part(curve.node, curve.flow);
        let claim = self
            .theory
            .claim(Reference::named(name), metric, part, self.regime())?;
        Ok(claim.into_iter().collect())
    }

    fn overload(&self) -> Option<String> {
        let cause = match (self.theory.full_channel(), self.simulation.stability()) {
            (Some((load, capacity)), _) => format!(
                "the busiest channel is offered {} flits a cycle, and can carry {}",
                significant(load, 3),
                significant(capacity, 3)
            ),
            (None, Some(Stability::Overloaded)) => "the load is above the saturation load".into(),
            (None, Some(Stability::Close)) => {
                "the load is at the saturation load, or too near it to tell with this effort".into()
            }
            (None, Some(Stability::Stable | Stability::Unknown) | None) => return None,
        };
        Some(format!("no steady state: {cause}"))
    }

    fn is_in_doubt(&self) -> bool {
        self.simulation.stability() == Some(Stability::Unknown)
    }

    fn outlook(&self, quantity: &Quantity) -> Outlook {
        let is_latency = Metric::named(quantity.metric).is_latency();
        match (is_latency, self.theory.is_idle()) {
            (true, true) => Outlook::NoSteadyState,
            (true, false) if self.regime() == Regime::Overloaded => Outlook::NoSteadyState,
            (false, true) => Outlook::Impossible,
            (_, false) => Outlook::Steady,
        }
    }

    fn is_vacant(&self, curve: &Curve) -> bool {
        self.theory.is_vacant(self.part(curve.node, curve.flow))
    }

    fn refuses(&self, metric: &str) -> Option<String> {
        let traffic = &self.spec.traffic;
        match Metric::named(metric) {
            Metric::SaturationLoad => {
                (traffic.trace().is_some() || self.theory.is_idle()).then(|| {
                    "it needs traffic whose load can be raised: no trace, and some load".into()
                })
            }
            Metric::LatencyQuantile => (traffic.named_flows().len() > MOST_PORTS_WITH_QUANTILES)
                .then(|| {
                    format!("quantiles are kept for at most {MOST_PORTS_WITH_QUANTILES} flows")
                }),
            Metric::MeanLatency
            | Metric::LatencyTail
            | Metric::Throughput
            | Metric::ChannelLoad => None,
        }
    }

    fn grid(&self, metric: &str) -> Vec<f64> {
        match Metric::named(metric) {
            Metric::LatencyTail => {
                let longest = self.theory.longest_zero_load_latency();
                TAIL_LEVELS.map(|share| (share * longest).ceil()).to_vec()
            }
            Metric::LatencyQuantile => QUANTILE_GRID.to_vec(),
            Metric::MeanLatency
            | Metric::Throughput
            | Metric::ChannelLoad
            | Metric::SaturationLoad => Vec::new(),
        }
    }

    fn nodes(&self, metric: &str) -> Vec<String> {
        if Metric::named(metric) != Metric::ChannelLoad {
            return Vec::new();
        }
        let name = |&(from, to): &(usize, usize)| format!("{} to {}", from + 1, to + 1);
        self.links.iter().map(name).collect()
    }

    fn flows(&self, metric: &str) -> Vec<String> {
        let metric = Metric::named(metric);
        if !metric.is_latency() && metric != Metric::Throughput {
            return Vec::new();
        }
        let flows = self.spec.traffic.named_flows();
        flows.iter().map(|flow| flow.name.clone()).collect()
    }

    fn time_unit(&self) -> &'static str {
        "cycles"
    }

    fn fault(&self) -> Option<String> {
        self.spec.traffic.fault()
    }
}
