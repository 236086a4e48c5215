//! From the queue's values to what theory says of it.

mod exact;
mod kingman;
mod solver;

use solver::Solvers;
use switchlab_analytic::queue::Delay;
use switchlab_scenario::distribution::{DistributionSpec, LawSpec};
use switchlab_scenario::model::{Claim, Outlook, Skip};

use super::metrics::Metric;
use super::references::Reference;
use super::spec::{Customers, Spec};
use crate::curve::{self, Quantity};
use crate::memo::Memo;
use crate::mg1::Inverted;
use crate::traffic::spec::{Input, Source};
use crate::traffic::theory::packet_rate;
use crate::traffic::theory::processes::is_poisson;

type Curve<'a> = curve::Curve<'a, Metric>;

/// Loads and times miss their true values by this share.
const ROUNDING: f64 = 1e-12;
/// Up to so many gaps add up to a service of their length, within what counts as one instant.
const MOST_SERVERS_IN_STEP: u32 = 500;

pub(super) struct Theory {
    servers: u32,
    buffer: Option<u32>,
    /// Its length is the service time. `None` for a trace.
    input: Option<Input>,
    solvers: Solvers,
    inverted: Memo<Delay, Inverted>,
}

impl Theory {
    pub fn new(spec: &Spec) -> Self {
        let input = match &spec.customers {
            Customers::Random(source) => Some(Input {
                source: source.clone(),
                length: spec.service.clone(),
                priorities: None,
            }),
            Customers::Trace(_) => None,
        };
        Self {
            servers: spec.servers,
            buffer: spec.buffer,
            input,
            solvers: Solvers::default(),
            inverted: Memo::default(),
        }
    }

    fn drawn(&self) -> Result<DrawnQueue<'_>, Skip> {
        let input = self
            .input
            .as_ref()
            .ok_or(Skip::because("a trace has no theory"))?;
        Ok(DrawnQueue {
            theory: self,
            input,
            rate: packet_rate(input),
            service: &input.length,
        })
    }

    pub fn claims(&self, reference: Reference, curve: Curve) -> Result<Vec<Claim>, Skip> {
        match (reference, self.drawn()) {
            (Reference::Exact, queue) => {
                Ok(queue?.exact(curve)?.into_iter().map(Claim::exact).collect())
            }
            (Reference::Kingman, Ok(queue)) => queue.bound(curve.metric),
            (Reference::Kingman, Err(_)) => Ok(Vec::new()),
        }
    }

    pub fn overload(&self) -> Option<String> {
        let load = self.drawn().ok().filter(DrawnQueue::is_overloaded)?.load();
        Some(format!(
            "no steady state: a load of {load:.4} is offered to each server, and it must be under \
             1"
        ))
    }

    pub fn outlook(&self, quantity: Quantity<Metric>) -> Outlook {
        let Quantity { metric, x, .. } = quantity;
        let Ok(queue) = self.drawn() else {
            return Outlook::Steady;
        };
        let is_idle = queue.rate == 0.0;
        if queue.is_overloaded()
            || (is_idle && !metric.is_over_time())
            || (metric.is_mean() && queue.has_infinite_mean())
        {
            return Outlook::NoSteadyState;
        }
        let is_impossible = match metric {
            Metric::MeanWait | Metric::WaitProbability | Metric::WaitQuantile => {
                queue.never_waits()
            }
            Metric::WaitTail => x > 0.0 && queue.never_waits(),
            Metric::SojournTail => queue.never_waits() && x > queue.service.range().1,
            Metric::MeanSojourn | Metric::SojournQuantile => false,
            Metric::MeanQueue | Metric::Utilisation => is_idle,
            Metric::QueueTail => x > queue.most_customers(),
            Metric::LossProbability => queue.never_loses(),
        };
        if is_impossible {
            Outlook::Impossible
        } else {
            Outlook::Steady
        }
    }
}

/// A queue whose customers are drawn.
struct DrawnQueue<'a> {
    theory: &'a Theory,
    input: &'a Input,
    rate: f64,
    service: &'a DistributionSpec,
}

impl DrawnQueue<'_> {
    fn servers(&self) -> f64 {
        self.theory.servers.into()
    }

    fn load(&self) -> f64 {
        self.rate * self.service.mean() / self.servers()
    }

    /// `None` unless the gaps are independent.
    fn gaps(&self) -> Option<DistributionSpec> {
        match &self.input.source {
            Source::Renewal { gap } => Some(gap.clone()),
            source => is_poisson(source).then(|| {
                LawSpec::Exponential {
                    mean: 1.0 / self.rate,
                }
                .into()
            }),
        }
    }

    /// Whether the gaps are so long that a customer always finds an idle server. Sums of many
    /// gaps are rounded, and need some room.
    fn has_server_ready(&self) -> bool {
        let room = if self.theory.servers <= MOST_SERVERS_IN_STEP {
            1.0 + 1e-14
        } else {
            1.0 - 1e-9
        };
        let least_gap = self.gaps().map_or(0.0, |gaps| gaps.range().0);
        self.rate == 0.0 || self.service.range().1 <= self.servers() * least_gap * room
    }

    fn never_waits(&self) -> bool {
        self.theory.buffer == Some(0) || self.has_server_ready()
    }

    fn never_loses(&self) -> bool {
        self.theory.buffer.is_none() || self.has_server_ready()
    }

    fn most_customers(&self) -> f64 {
        match self.theory.buffer {
            _ if self.rate == 0.0 => 0.0,
            _ if self.never_waits() => self.servers(),
            buffer => buffer.map_or(f64::INFINITY, |places| self.servers() + f64::from(places)),
        }
    }

    fn is_overloaded(&self) -> bool {
        self.theory.buffer.is_none() && self.load() >= 1.0 - ROUNDING && !self.has_server_ready()
    }

    /// The queue grows while so many servers have long services that the rest cannot carry the load
    /// (Scheller-Wolf and Vesilo, "Structural interpretation and derivation of necessary and
    /// sufficient conditions for delay moments in FIFO multiserver queues").
    fn has_infinite_mean(&self) -> bool {
        let needed = (self.load() * self.servers()).ceil().max(1.0);
        let blocking = self.servers() - needed + 1.0;
        self.theory.buffer.is_none() && self.service.tail_exponent() <= 1.0 + 1.0 / blocking
    }
}
