//! A simulation, bound to the quantities that are read from it.

use std::sync::Arc;

use switchlab_engine::{Pace, Path, RareEvent, Simulation, Span, Splitting, Stream};
use switchlab_stats::{Histogram, Ratio};

use super::estimator::{ControlledDraws, Estimator, Place, Readers, Tallies};
use super::preparation::Preparation;
use super::quantity::Quantity;
use super::unseen::{Exposure, Unseen};

type Replicate = dyn Fn(Vec<Stream>, Span) -> Tallies + Send + Sync;
type AllowUnseen = dyn Fn(&Quantity, f64, Exposure) -> Unseen + Send + Sync;

/// Estimates some of a point's quantities from independent replications.
#[derive(Clone)]
pub struct Sampler {
    #[doc(hidden)]
    pub method: &'static str,
    #[doc(hidden)]
    pub quantities: Arc<[Quantity]>,
    /// For each quantity, where [`Tallies`] keep it.
    #[doc(hidden)]
    pub places: Arc<[Place]>,
    /// One for each ratio.
    #[doc(hidden)]
    pub controlled_draws: Arc<[ControlledDraws]>,
    #[doc(hidden)]
    pub pace: Pace,
    /// How many times further than Student's its intervals reach upwards.
    #[doc(hidden)]
    pub upper_reach: f64,
    /// What it depends on beside the model's keys.
    detail: String,
    #[doc(hidden)]
    pub replicate: Arc<Replicate>,
    #[doc(hidden)]
    pub unseen: Option<Arc<AllowUnseen>>,
    /// The share by which its ratios may be too low.
    #[doc(hidden)]
    pub shortfall: f64,
}

/// A way to estimate events that plain replications hardly meet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RareMethod {
    /// A change of measure that makes the event common.
    ImportanceSampling,
    /// Copies of the paths that come close.
    Splitting,
}

impl RareMethod {
    /// The nominal nanoseconds that plain sampling may be expected to need before this takes over.
    #[doc(hidden)]
    pub fn patience(self) -> f64 {
        match self {
            Self::ImportanceSampling => 3e8,
            Self::Splitting => 5e9,
        }
    }

    /// The name in the `method` of results.
    pub fn name(self) -> &'static str {
        match self {
            Self::ImportanceSampling => "importance-sampling",
            Self::Splitting => "splitting",
        }
    }
}

impl Sampler {
    /// The method of a simulation that is no trace, and in which nothing is random.
    #[doc(hidden)]
    pub const DETERMINISTIC: &'static str = "deterministic";

    /// `read` takes one quantity from what one replication of `simulation` observed.
    pub fn new<S: Simulation + 'static>(
        simulation: S,
        quantities: &[Quantity],
        read: impl Fn(&S::Observed, &Quantity) -> Ratio + Send + Sync + 'static,
    ) -> Self {
        Self::with_quantiles(simulation, quantities, read, |_, _| None)
    }

    /// The same, with `histogram` in place of `read` for the metrics whose names end in
    /// `_quantile`.
    /// [`estimating`](Self::estimating) needs no such name.
    pub fn with_quantiles<S: Simulation + 'static>(
        simulation: S,
        quantities: &[Quantity],
        read: impl Fn(&S::Observed, &Quantity) -> Ratio + Send + Sync + 'static,
        histogram: impl Fn(&S::Observed, &Quantity) -> Option<Histogram> + Send + Sync + 'static,
    ) -> Self {
        let read = Arc::new(read);
        let histogram = Arc::new(histogram);
        Self::estimating(simulation, quantities, |&quantity| {
            let read = Arc::clone(&read);
            let histogram = Arc::clone(&histogram);
            Some(if quantity.metric.ends_with("_quantile") {
                Estimator::quantile(move |observed| {
                    histogram(observed, &Quantity { x: 0.0, ..quantity })
                })
            } else {
                Estimator::ratio(move |observed| read(observed, &quantity))
            })
        })
    }

    /// Takes those of `quantities` that have an `estimator`.
    pub fn estimating<S: Simulation + 'static>(
        simulation: S,
        quantities: &[Quantity],
        estimator: impl Fn(&Quantity) -> Option<Estimator<S::Observed>>,
    ) -> Self {
        let mut readers = Readers::new();
        let mut taken = Vec::new();
        let mut places = Vec::new();
        for quantity in quantities {
            if let Some(estimator) = estimator(quantity) {
                taken.push(*quantity);
                places.push(readers.add(quantity, estimator));
            }
        }
        let pace = simulation.pace();
        let controlled_draws = readers.controlled_draws().collect();
        let replicate = move |streams: Vec<Stream>, span| {
            // One at a time where that is as fast, so that only one's observations are in memory.
            let at_once = if matches!(pace.path, Path::General | Path::Merged) {
                1
            } else {
                streams.len().max(1)
            };
            readers.tally(
                streams
                    .chunks(at_once)
                    .flat_map(|streams| simulation.replicate(streams.to_vec(), span)),
            )
        };
        Self {
            method: "replications",
            detail: String::new(),
            quantities: taken.into(),
            places: places.into(),
            controlled_draws,
            pace,
            upper_reach: 1.0,
            replicate: Arc::new(replicate),
            unseen: None,
            shortfall: 0.0,
        }
    }

    /// Splitting of `model`, with levels from pilot runs. `read` takes a quantity from the model's
    /// sums.
    pub fn splitting<M: RareEvent + 'static>(
        model: M,
        preparation: Preparation,
        quantities: &[Quantity],
        read: impl Fn(&[f64], &Quantity) -> Ratio + Send + Sync + 'static,
    ) -> Self {
        let Preparation {
            streams,
            most_cost,
            span,
            ..
        } = preparation;
        let splitting = Splitting::new(model, streams, most_cost, span);
        Self::new(splitting, quantities, move |sums, quantity| {
            read(sums, quantity)
        })
        .called(RareMethod::Splitting.name())
        .depending_on(most_cost)
    }

    /// For splitting in which one draw, such as a long service, can cross many levels. Such leaps
    /// hold much of the mean and most of the variance, so a run that has met few of them falls
    /// short by about one standard error, and does not show it.
    #[doc(hidden)]
    pub fn with_leaps(self) -> Self {
        Self {
            upper_reach: 1.5,
            ..self
        }
    }

    /// Declares what a [`Preparation`] put into the simulation, so that saved work which differs in
    /// it is not used.
    pub fn depending_on(self, detail: impl std::fmt::Debug) -> Self {
        Self {
            detail: format!("{}{detail:?}", self.detail),
            ..self
        }
    }

    /// The same with intervals that allow for what a heavy tail may hide of a quantity with a given
    /// value.
    #[doc(hidden)]
    pub fn allowing_for(
        self,
        unseen: impl Fn(&Quantity, f64, Exposure) -> Unseen + Send + Sync + 'static,
    ) -> Self {
        Self {
            unseen: Some(Arc::new(unseen)),
            ..self
        }
    }

    /// The same for ratios that may be too low by this share. Their intervals reach that much
    /// higher.
    #[doc(hidden)]
    pub fn falling_short_by(self, shortfall: f64) -> Self {
        Self { shortfall, ..self }
    }

    /// All that tells it from another sampler of the same model.
    #[doc(hidden)]
    pub fn identity(&self) -> impl std::fmt::Debug {
        (self.method, &self.quantities, self.pace, &self.detail)
    }

    /// The same under another name in the `method` of results.
    pub fn called(self, method: &'static str) -> Self {
        Self { method, ..self }
    }
}
