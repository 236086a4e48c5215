//! What a model must answer at one point.

use switchlab_engine::{Paths, Stream};

use super::claim::{Claim, Skip};
use super::declaration::Metric;
use super::field::Field;
use super::preparation::Preparation;
use super::quantity::{Curve, Outlook, Quantity};
use super::sampler::{RareMethod, Sampler};
use crate::error::KeyError;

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

    /// The names of the switches, routers or channels that have rows of their own for `metric`.
    fn nodes(&self, _metric: &str) -> Vec<String> {
        Vec::new()
    }

    /// The names of the flows that have rows of their own for `metric`.
    fn flows(&self, _metric: &str) -> Vec<String> {
        Vec::new()
    }

    /// The longest delay that is acceptable for the packets of `quantity`, to be shown with its
    /// row.
    fn deadline(&self, _quantity: &Quantity) -> Option<f64> {
        None
    }

    /// Whether the rows of one port, class, node or flow would be about no packets at all. They are
    /// then left out.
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

    /// The name of [`Unit::Time`](super::Unit::Time).
    fn time_unit(&self) -> &'static str {
        "time units"
    }

    /// `metric` with another label or unit, where this point makes the declared one wrong.
    #[doc(hidden)]
    fn redeclared(&self, _metric: &Metric) -> Option<Metric> {
        None
    }
}
