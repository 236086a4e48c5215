//! The input-queued switch.

mod crossbar;
mod metrics;
mod references;
mod simulation;
mod spec;
mod theory;

use metrics::Metric;
use references::Reference;
use simulation::Simulation;
use spec::{Queues, Spec};
use switchlab_scenario::Named;
use switchlab_scenario::model::{
    self, Claim, Curve, KeyError, Keys, Model, Outlook, Paths, Preparation, Quantity, RareMethod,
    Sampler, Skip, System, Unit,
};
use theory::{Regime, Theory};

use crate::curve::ports_with_rows;
use crate::grids::{QUANTILE_GRID, grid_to};
use crate::limits::MOST_PORTS_WITH_QUANTILES;
use crate::notes::name_ports;
use crate::traffic::spec::Source;

pub(crate) fn model() -> Model {
    let summary = "An N × M crossbar whose packets wait at their inputs (Beekhuizen and Resing).";
    Model::new("input-queued", summary, InputQueued::read)
        .starter(include_str!("starter.toml"))
        .keys(spec::keys())
        .metrics(Metric::ALL.iter().map(|metric| metric.declared()))
        .references(Reference::ALL.iter().map(|reference| reference.declared()))
}

struct InputQueued {
    spec: Spec,
    simulation: Simulation,
    theory: Theory,
}

impl InputQueued {
    fn read(keys: &Keys) -> Result<Self, KeyError> {
        let spec = Spec::read(keys)?;
        Ok(Self {
            simulation: Simulation::new(&spec)?,
            theory: Theory::new(&spec),
            spec,
        })
    }

    /// By pilot runs if there were any, and else by theory's best guess. Pilot runs cannot take a
    /// switch that theory knows to be stable out of its comparisons.
    fn is_overloaded(&self, input: usize) -> bool {
        match self.simulation.is_overloaded(input) {
            Some(true) => self.known_regime() != Some(Regime::Stable),
            Some(false) => false,
            None => self.theory.seems_overloaded(input),
        }
    }

    /// The distinct outputs whose queues have no steady state, by pilot runs if there were any.
    fn overloaded_outputs(&self) -> Vec<usize> {
        let Some(found) = self.simulation.overloaded_outputs() else {
            return self.theory.seemingly_overloaded_outputs();
        };
        (0..found.len()).filter(|&output| found[output]).collect()
    }

    /// Whether the packets of a row meet a queue that has no steady state.
    fn meets_overload(&self, port: Option<usize>) -> bool {
        let outputs = self.overloaded_outputs();
        self.theory.inputs(port).any(|input| {
            let is_fed = |&output: &usize| self.theory.sends_to(input, output);
            self.is_overloaded(input) || outputs.iter().any(is_fed)
        })
    }

    /// Theory's regime, unless the switch is so near its limit that it is simulated as saturated.
    fn known_regime(&self) -> Option<Regime> {
        if self.is_in_doubt() {
            None
        } else {
            self.theory.regime()
        }
    }

    /// The regime of the inputs behind a row. Theory says it wherever it can, so that a simulation
    /// which is wrong about it disagrees. Elsewhere the simulation is held to its own word.
    fn regime(&self, port: Option<usize>) -> Option<Regime> {
        self.known_regime().or_else(|| {
            // Theory's guess knows too little of speed-ups and lengths to claim anything by it.
            if self.simulation.is_close().is_none() && !self.spec.is_plain() {
                return None;
            }
            if !self
                .theory
                .inputs(port)
                .any(|input| self.is_overloaded(input))
            {
                return Some(Regime::Stable);
            }
            self.theory
                .inputs(None)
                .all(|input| self.is_overloaded(input))
                .then_some(Regime::Overloaded)
        })
    }

    fn why_no_saturation_load(&self) -> Option<&'static str> {
        let traffic = &self.spec.traffic;
        let has_fixed_load = traffic.trace().is_some()
            || traffic.inputs().iter().any(|input| match input.source {
                Source::Renewal { .. } | Source::Mmpp(_) => true,
                Source::Bernoulli(_)
                | Source::Poisson(_)
                | Source::OnOff { .. }
                | Source::Saturated
                | Source::Periodic { .. } => false,
            });
        if self.spec.buffer.is_some() {
            Some("a queue with a finite buffer never saturates; remove `buffer`")
        } else if has_fixed_load {
            Some("it needs traffic whose load can be raised: bernoulli, poisson or on-off")
        } else if self.spec.has_speedup() {
            Some(
                "with a speed-up an output may saturate before any input; sweep the load, and see \
                 where a point is unstable",
            )
        } else if self.spec.queues == Queues::Voq && !self.spec.has_only_cells() {
            Some(
                "with virtual output queues it needs packets of one cell; otherwise sweep the \
                 load, and see where a point is unstable",
            )
        } else if self.spec.queues == Queues::Voq && !self.theory.is_uniform() {
            Some(
                "with virtual output queues it needs uniform traffic; otherwise sweep the load, \
                 and see where a point is unstable",
            )
        } else {
            None
        }
    }
}

impl System for InputQueued {
    fn prepare(&self, preparation: Preparation) {
        self.simulation.prepare(preparation);
    }

    fn samplers(&self, quantities: &[Quantity], paths: Paths) -> Vec<Sampler> {
        self.simulation.samplers(quantities, paths)
    }

    fn rare_method(&self, quantity: &Quantity) -> Option<RareMethod> {
        self.simulation.rare_method(quantity)
    }

    fn rare_samplers(&self, quantities: &[Quantity], preparation: Preparation) -> Vec<Sampler> {
        self.simulation.rare_samplers(quantities, preparation)
    }

    fn is_in_doubt(&self) -> bool {
        self.simulation.is_close() == Some(true)
    }

    fn reference(&self, name: &str, curve: &Curve) -> Result<Vec<Claim>, Skip> {
        self.theory
            .claims(Reference::named(name), curve.into(), &|port| {
                self.regime(port)
            })
    }

    fn outlook(&self, quantity: &Quantity) -> Outlook {
        if Metric::named(quantity.metric).is_time() && self.meets_overload(quantity.port) {
            return Outlook::NoSteadyState;
        }
        self.theory.outlook_if_stable(quantity.into())
    }

    fn overload(&self) -> Option<String> {
        let inputs = self.theory.inputs(None);
        let overloaded: Vec<usize> = inputs.filter(|&input| self.is_overloaded(input)).collect();
        let outputs = self.overloaded_outputs();
        let mut places = Vec::new();
        if !overloaded.is_empty() {
            places.push(if self.theory.has_like_inputs {
                "each input".into()
            } else {
                name_ports("input", &overloaded)
            });
        }
        if !outputs.is_empty() {
            places.push(if self.spec.traffic.is_uniform() {
                "each output".into()
            } else {
                name_ports("output", &outputs)
            });
        }
        let cause = match self.simulation.is_close() {
            Some(true) => {
                "packets arrive as fast as they can leave, or too nearly so to tell with this \
                 effort"
            }
            Some(false) => "packets arrive at least as fast as they can leave",
            None => "by theory, packets arrive at least as fast as they can leave",
        };
        let which = places.join(" and at ");
        (!places.is_empty()).then(|| format!("no steady state at {which}: {cause}"))
    }

    fn is_vacant(&self, curve: &Curve) -> bool {
        self.theory.is_vacant(curve.into())
    }

    fn usual_metrics(&self) -> Option<Vec<&'static str>> {
        let with_loss = [
            Metric::Throughput,
            Metric::MeanWait,
            Metric::MeanSojourn,
            Metric::LossProbability,
        ];
        self.spec
            .buffer
            .map(|_| with_loss.map(Metric::name).to_vec())
    }

    fn refuses(&self, metric: &str) -> Option<String> {
        match Metric::named(metric) {
            Metric::SaturationLoad => self.why_no_saturation_load().map(String::from),
            Metric::SojournQuantile => (self.theory.inputs(None).len() > MOST_PORTS_WITH_QUANTILES)
                .then(|| {
                    format!(
                        "quantiles are kept for at most {MOST_PORTS_WITH_QUANTILES} inputs that \
                         differ"
                    )
                }),
            Metric::Throughput
            | Metric::ServiceRate
            | Metric::MeanWait
            | Metric::MeanSojourn
            | Metric::SojournTail
            | Metric::LossProbability
            | Metric::FluidLevel => None,
        }
    }

    fn grid(&self, metric: &str) -> Vec<f64> {
        match Metric::named(metric) {
            Metric::SojournTail => {
                let step = self.theory.mean_length().round();
                (2..=6).map(|packets| f64::from(packets) * step).collect()
            }
            Metric::SojournQuantile => QUANTILE_GRID.to_vec(),
            Metric::FluidLevel => grid_to(1.0),
            Metric::Throughput
            | Metric::ServiceRate
            | Metric::MeanWait
            | Metric::MeanSojourn
            | Metric::LossProbability
            | Metric::SaturationLoad => Vec::new(),
        }
    }

    fn distinct_ports(&self, _metric: &str) -> usize {
        ports_with_rows(self.theory.inputs(None).len())
    }

    fn time_unit(&self) -> &'static str {
        self.spec.traffic.timing.unit()
    }

    fn redeclared(&self, metric: &model::Metric) -> Option<model::Metric> {
        let mut metric = *metric;
        let is_rate =
            [Metric::Throughput, Metric::ServiceRate].contains(&Metric::named(metric.name));
        metric.unit = Unit::Named("cells a slot");
        (is_rate && !self.spec.has_only_cells()).then_some(metric)
    }

    fn fault(&self) -> Option<String> {
        self.spec.traffic.fault()
    }
}
