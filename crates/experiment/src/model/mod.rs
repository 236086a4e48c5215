//! How a model plugs in.
//!
//! A [`Model`] declares its keys, metrics and references, and builds a [`System`] from each point
//! of a scenario. Sweeps, verdicts, reports and the command line follow from those two.

mod claim;
mod declaration;
mod limit;
mod sampler;
mod unseen;

pub use claim::{Claim, ReferenceKind, Skip};
pub use declaration::{Axis, Key, Metric, Model, Reference, Shape, Unit};
pub(crate) use limit::is_good;
pub(crate) use sampler::{Place, Tallies};
pub use sampler::{RareMethod, Sampler};
use switchlab_engine::{Span, Stream, StreamFamily};
pub use switchlab_models::Paths;
pub use switchlab_stats::{Histogram, Ratio};
pub(crate) use unseen::{Draws, Exposure, Unseen, has_heavy_tail};

pub use crate::error::KeyError;
pub use crate::scenario::field::Field;
pub use crate::scenario::keys::Keys;

/// One number that a run reports.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Quantity {
    /// The name of its metric.
    pub metric: &'static str,
    /// The port, counted from 0; `None` for the whole system.
    pub port: Option<usize>,
    /// The priority class; `None` for all packets.
    pub class: Option<u8>,
    /// Where on its curve it lies; 0 for a metric that is not a curve.
    pub x: f64,
}

/// The quantities of one metric at one port.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Curve {
    /// The name of the metric.
    pub metric: &'static str,
    /// The port, counted from 0; `None` for the whole system.
    pub port: Option<usize>,
    /// The priority class; `None` for all packets.
    pub class: Option<u8>,
    /// Where values are wanted; a single 0 for a metric that is not a curve.
    pub xs: Vec<f64>,
}

impl Curve {
    /// A quantity for each x.
    pub fn quantities(&self) -> impl Iterator<Item = Quantity> {
        self.xs.iter().map(|&x| Quantity {
            metric: self.metric,
            port: self.port,
            class: self.class,
            x,
        })
    }
}

/// What is known of a quantity before it is simulated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outlook {
    /// It has a steady state, to be estimated.
    Steady,
    /// It counts something that cannot happen, so seeing none of it is proof enough.
    Impossible,
    /// It has no value: it grows without bound, or it is about packets and none arrive.
    NoSteadyState,
}

/// The means for short simulations that a system runs before the real ones.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Preparation {
    /// Streams that nothing else uses.
    pub streams: StreamFamily,
    /// The paths that may be taken.
    pub paths: Paths,
    /// The most nominal nanoseconds that one such simulation may take.
    pub most_cost: f64,
    /// The deadline and the instructions; its lengths are 0.
    pub span: Span,
    /// The relative precision that the run aims at.
    pub precision: f64,
}

impl Preparation {
    /// The same for one of `count` simulations that share its cost.
    pub(crate) fn shared_by(self, count: usize) -> Self {
        Self {
            most_cost: self.most_cost / count as f64,
            ..self
        }
    }
}

/// A model with the parameters of one point. Building one must be quick: solve when asked to.
pub trait System: Send + Sync {
    /// The simulations that estimate `quantities`. A quantity that none takes has no simulated
    /// value.
    fn samplers(&self, quantities: &[Quantity], paths: Paths) -> Vec<Sampler>;

    /// What the built-in reference `name` says at each x of `curve`. It is asked only for the
    /// metrics that it declares, and only where there is a steady state.
    fn reference(&self, name: &str, curve: &Curve) -> Result<Vec<Claim>, Skip>;

    /// How `quantity` can be estimated when it is too rare for the plain samplers, if it can.
    fn rare_method(&self, _quantity: &Quantity) -> Option<RareMethod> {
        None
    }

    /// The simulations for `quantities`, which all have a [rare method](Self::rare_method).
    fn rare_samplers(&self, _quantities: &[Quantity], _preparation: Preparation) -> Vec<Sampler> {
        Vec::new()
    }

    /// Called first when a point is simulated, for what only simulation can tell, such as
    /// stability.
    fn prepare(&self, _preparation: Preparation) {}

    /// The values of one random path at the times of `curve`, for a metric declared as a path.
    fn sample_path(&self, _curve: &Curve, _stream: Stream) -> Result<Vec<f64>, Skip> {
        Err(Skip::because("this model draws no sample path"))
    }

    /// The metrics for a scenario that names none; `None` for those that the model declares as
    /// usual.
    fn usual_metrics(&self) -> Option<Vec<&'static str>> {
        None
    }

    /// Why `metric` cannot be had with these parameters, if it cannot.
    fn refuses(&self, _metric: &str) -> Option<String> {
        None
    }

    /// The values of x that suit a curve.
    fn grid(&self, _metric: &str) -> Vec<f64> {
        (1..=10).map(f64::from).collect()
    }

    /// How many ports have rows of their own for `metric`: 0 when they are all alike.
    fn distinct_ports(&self, _metric: &str) -> usize {
        0
    }

    /// The priority classes that have rows of their own for `metric`.
    fn classes(&self, _metric: &str) -> Vec<u8> {
        Vec::new()
    }

    /// Whether the rows of one port or class would be about no packets at all. They are then left
    /// out.
    fn is_vacant(&self, _curve: &Curve) -> bool {
        false
    }

    /// Reads an x that is a time.
    fn read_time(&self, field: &Field) -> Result<f64, KeyError> {
        field.number()
    }

    /// Why the simulations that were just run cannot be trusted, such as a file that changed under
    /// them.
    fn fault(&self) -> Option<String> {
        None
    }

    /// Which queues have no steady state, in a sentence; `None` when all have one.
    fn overload(&self) -> Option<String> {
        None
    }

    /// Whether the simulation rests on a guess, such as which queues are stable. Nothing then
    /// disagrees.
    fn is_in_doubt(&self) -> bool {
        false
    }

    /// What is known of `quantity` beforehand.
    fn outlook(&self, _quantity: &Quantity) -> Outlook {
        if self.overload().is_some() {
            Outlook::NoSteadyState
        } else {
            Outlook::Steady
        }
    }

    /// The name of [`Unit::Time`].
    fn time_unit(&self) -> &'static str {
        "time units"
    }
}
