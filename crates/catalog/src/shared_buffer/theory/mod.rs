//! From the shared buffer's values to what theory says of it.

mod explored;
mod tolerance;

use std::sync::OnceLock;

use switchlab_analytic::Probability;
use switchlab_analytic::shared_buffer::{self as solvers, Rival, Solution, Switch, Traffic};
use switchlab_analytic::small::SharedSolution;
use switchlab_scenario::Named;
use switchlab_scenario::model::{Claim, Outlook, Skip};

use super::metrics::Metric;
use super::references::Reference;
use super::spec::{Order, Policy, Spec};
use crate::curve::{Curve, Quantity, ports_of};
use crate::traffic::spec::Source;
use crate::traffic::theory::{Offered, Spacing, packet_rate};

pub(super) struct Theory {
    spec: Spec,
    traffic: Offered,
    /// The switch for the solvers, if it is symmetric.
    symmetric: Option<Switch>,
    /// One for each reference.
    solutions: [OnceLock<Result<Solution, Skip>>; Reference::ALL.len()],
    explored: OnceLock<Result<SharedSolution, Skip>>,
}

impl Theory {
    pub fn new(spec: &Spec) -> Self {
        Self {
            spec: spec.clone(),
            traffic: Offered::new(&spec.traffic).with_copies(spec.wavelengths as usize),
            symmetric: symmetric(spec),
            solutions: Default::default(),
            explored: OnceLock::new(),
        }
    }

    pub fn claims(&self, reference: Reference, curve: Curve<Metric>) -> Result<Vec<Claim>, Skip> {
        let is_exact = reference == Reference::Exact;
        let switch = match &self.symmetric {
            Some(switch) if is_exact || self.spec.policy == Policy::RandomPushout => switch,
            None if is_exact => {
                return Ok(self
                    .of_explored_chain(curve)?
                    .into_iter()
                    .map(Claim::exact)
                    .collect());
            }
            // The paper's models do not speak of such a switch.
            Some(_) | None => return Ok(Vec::new()),
        };
        let solution = self.solutions[reference as usize].get_or_init(|| solve(reference, switch));
        let values = self.values(solution.as_ref().map_err(Skip::clone)?, curve)?;
        let claim = |value| match reference {
            Reference::Exact => Claim::exact(value),
            Reference::Aggregation => {
                Claim::studied(value, tolerance::of_aggregation(switch, curve.metric))
            }
            Reference::Bidimensional
            | Reference::Tridimensional
            | Reference::ActiveOutput
            | Reference::Urn
            | Reference::TaggedQueue
            | Reference::SemiAnalytical => {
                Claim::approximation(value, 0.0).unjudged("a model that is shown for comparison")
            }
        };
        Ok(values.into_iter().map(claim).collect())
    }

    fn values(&self, solution: &Solution, curve: Curve<Metric>) -> Result<Vec<f64>, Skip> {
        Ok(match curve.metric {
            Metric::LossProbability => vec![solution.loss],
            Metric::MeanDelay => vec![solution.mean_delay],
            Metric::MeanDeliveredDelay => {
                self.check_delivered_delay()?;
                vec![solution.mean_delay / (1.0 - solution.loss)]
            }
            Metric::MeanOccupancy => vec![solution.mean_delay * self.traffic.total_rate()],
            Metric::OccupancyPmf => {
                let chance = |&x: &f64| solution.occupancy.get(x as usize).copied().unwrap_or(0.0);
                curve.xs.iter().map(chance).collect()
            }
            Metric::Throughput => {
                let load = self.traffic.total_rate() / self.traffic.sources().len() as f64;
                vec![load * (1.0 - solution.loss)]
            }
        })
    }

    /// Little's law gives that delay only if every stored cell is sent.
    fn check_delivered_delay(&self) -> Result<(), Skip> {
        match self.spec.policy {
            Policy::RandomPushout | Policy::LongestQueueDrop => Err(Skip::because(
                "the chain does not know how long a cell waited before it was pushed out",
            )),
            Policy::TailDrop | Policy::StaticThreshold { .. } | Policy::DynamicThreshold { .. } => {
                Ok(())
            }
        }
    }

    pub fn is_vacant(&self, curve: Curve<Metric>) -> bool {
        let is_of_cells = curve.metric.is_delay() || curve.metric == Metric::LossProbability;
        is_of_cells && !self.has_cells(curve.port)
    }

    pub fn outlook(
        &self,
        Quantity {
            metric, port, x, ..
        }: Quantity<Metric>,
    ) -> Outlook {
        let spec = &self.spec;
        let stores_every_cell = spec.order == Order::TransmitFirst;
        if metric.is_delay() && stores_every_cell && self.traffic.is_idle() {
            return Outlook::NoSteadyState;
        }
        let refuses_all =
            spec.buffer == 0 || spec.policy == Policy::StaticThreshold { threshold: 0 };
        let all_pass =
            ports_of(port, spec.traffic.distinct_outputs()).all(|output| self.never_stores(output));
        let is_empty = refuses_all || all_pass;
        let is_impossible = match metric {
            Metric::Throughput => (refuses_all && stores_every_cell) || !self.has_cells(port),
            Metric::LossProbability => all_pass,
            Metric::OccupancyPmf if is_empty => x > 0.0,
            Metric::OccupancyPmf => x > f64::from(spec.buffer * spec.wavelengths),
            Metric::MeanDelay | Metric::MeanDeliveredDelay | Metric::MeanOccupancy => is_empty,
        };
        if is_impossible {
            Outlook::Impossible
        } else {
            Outlook::Steady
        }
    }

    fn has_cells(&self, port: Option<usize>) -> bool {
        ports_of(port, self.spec.traffic.distinct_outputs())
            .any(|output| self.traffic.reaches(output, None))
    }

    /// Whether every cell for `output` goes straight through.
    fn never_stores(&self, output: usize) -> bool {
        let passing = match self.spec.order {
            Order::ReceiveFirst => self.spec.wavelengths as usize,
            Order::TransmitFirst => 0,
        };
        let flows = || self.traffic.flows(output);
        self.spec.traffic.trace().is_none()
            && flows().nth(passing).is_none()
            && flows().all(|flow| Spacing::of(&flow.input.source).is_one_a_slot())
    }
}

fn solve(reference: Reference, switch: &Switch) -> Result<Solution, Skip> {
    Ok(match reference {
        Reference::Exact => solvers::exact(switch)?,
        Reference::Aggregation => solvers::aggregation(switch)?,
        Reference::Bidimensional => solvers::rival(Rival::Bidimensional, switch)?,
        Reference::Tridimensional => solvers::rival(Rival::Tridimensional, switch)?,
        Reference::ActiveOutput => solvers::rival(Rival::ActiveOutput, switch)?,
        Reference::Urn => solvers::rival(Rival::Urn, switch)?,
        Reference::TaggedQueue => solvers::rival(Rival::TaggedQueue, switch)?,
        Reference::SemiAnalytical => solvers::semi_analytical(switch)?,
    })
}

/// The switch for the solvers, if they know its traffic and all its ports are alike.
fn symmetric(spec: &Spec) -> Option<Switch> {
    let inputs = spec.traffic.inputs();
    let first = inputs.first()?;
    if !spec.traffic.is_uniform() || inputs.iter().any(|input| input != first) {
        return None;
    }
    let load = Probability::new(packet_rate(first)).ok()?;
    let traffic = match first.source {
        Source::Bernoulli(_) | Source::Saturated => Traffic::Bernoulli(load),
        Source::OnOff { burst_length, .. } => Traffic::OnOff { load, burst_length },
        Source::Poisson(_) if load.get() == 0.0 => Traffic::Bernoulli(load),
        Source::Poisson(_) | Source::Mmpp(_) | Source::Renewal { .. } | Source::Periodic { .. } => {
            return None;
        }
    };
    Some(Switch {
        ports: spec.ports,
        buffer: spec.buffer,
        wavelengths: spec.wavelengths,
        order: order(spec),
        policy: policy(spec),
        traffic,
    })
}

fn order(spec: &Spec) -> solvers::Order {
    match spec.order {
        Order::ReceiveFirst => solvers::Order::ReceiveFirst,
        Order::TransmitFirst => solvers::Order::TransmitFirst,
    }
}

fn policy(spec: &Spec) -> solvers::Policy {
    match spec.policy {
        Policy::RandomPushout => solvers::Policy::RandomPushout,
        Policy::TailDrop => solvers::Policy::TailDrop,
        Policy::StaticThreshold { threshold } => solvers::Policy::StaticThreshold(threshold),
        Policy::DynamicThreshold { alpha } => solvers::Policy::DynamicThreshold(alpha),
        Policy::LongestQueueDrop => solvers::Policy::LongestQueueDrop,
    }
}
