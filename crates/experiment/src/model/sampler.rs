//! A simulation, bound to the quantities that are read from it.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use switchlab_engine::{Pace, Path, RareEvent, Simulation, Span, Splitting, Stream, Work};
use switchlab_stats::{Histogram, Ratio, TailTally, Tally};

use super::{Exposure, Preparation, Quantity, Unseen};

type Replicate = dyn Fn(Vec<Stream>, Span) -> Tallies + Send + Sync;
type AllowUnseen = dyn Fn(&Quantity, f64, Exposure) -> Unseen + Send + Sync;

/// Estimates some of a point's quantities from independent replications.
#[derive(Clone)]
pub struct Sampler {
    pub(crate) method: &'static str,
    pub(crate) quantities: Arc<[Quantity]>,
    /// For each quantity, where [`Tallies`] keep it.
    pub(crate) places: Arc<[Place]>,
    pub(crate) pace: Pace,
    /// What it depends on beside the model's keys.
    detail: String,
    pub(crate) replicate: Arc<Replicate>,
    pub(crate) unseen: Option<Arc<AllowUnseen>>,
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
    /// The name in the `method` of results.
    pub fn name(self) -> &'static str {
        match self {
            Self::ImportanceSampling => "importance-sampling",
            Self::Splitting => "splitting",
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Place {
    Ratio(usize),
    /// The quantiles of one curve share a tally.
    Quantile(usize),
}

/// The sums over some replications of one sampler.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Tallies {
    pub steps: u64,
    pub packets: u64,
    pub ratios: Vec<Tally>,
    pub tails: Vec<TailTally>,
}

impl Tallies {
    pub fn merge(&mut self, other: &Self) {
        self.add_work(Work {
            steps: other.steps,
            packets: other.packets,
        });
        self.ratios.resize(other.ratios.len(), Tally::default());
        self.tails.resize(other.tails.len(), TailTally::default());
        self.ratios
            .iter_mut()
            .zip(&other.ratios)
            .for_each(|(tally, more)| tally.merge(more));
        self.tails
            .iter_mut()
            .zip(&other.tails)
            .for_each(|(tally, more)| tally.merge(more));
    }

    fn add_work(&mut self, work: Work) {
        self.steps = self.steps.saturating_add(work.steps);
        self.packets = self.packets.saturating_add(work.packets);
    }
}

impl Sampler {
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
    pub fn with_quantiles<S: Simulation + 'static>(
        simulation: S,
        quantities: &[Quantity],
        read: impl Fn(&S::Observed, &Quantity) -> Ratio + Send + Sync + 'static,
        histogram: impl Fn(&S::Observed, &Quantity) -> Option<Histogram> + Send + Sync + 'static,
    ) -> Self {
        let mut of_ratios = Vec::new();
        let mut of_tails = Vec::new();
        let places = quantities.iter().map(|quantity| {
            if !quantity.metric.ends_with("_quantile") {
                of_ratios.push(*quantity);
                return Place::Ratio(of_ratios.len() - 1);
            }
            let curve = Quantity {
                x: 0.0,
                ..*quantity
            };
            of_tails.extend((of_tails.last() != Some(&curve)).then_some(curve));
            Place::Quantile(of_tails.len() - 1)
        });
        let places = places.collect();
        let pace = simulation.pace();
        let replicate = move |streams: Vec<Stream>, span| {
            let ratios = vec![Tally::default(); of_ratios.len()];
            let tails = vec![TailTally::default(); of_tails.len()];
            let mut tallies = Tallies {
                ratios,
                tails,
                ..Tallies::default()
            };
            // One at a time where that is as fast, so that only one's observations are in memory.
            let at_once = if pace.path == Path::General {
                1
            } else {
                streams.len().max(1)
            };
            for (work, observed) in streams
                .chunks(at_once)
                .flat_map(|streams| simulation.replicate(streams.to_vec(), span))
            {
                tallies.add_work(work);
                tallies
                    .ratios
                    .iter_mut()
                    .zip(&of_ratios)
                    .for_each(|(tally, quantity)| tally.add(read(&observed, quantity)));
                for (tally, curve) in tallies.tails.iter_mut().zip(&of_tails) {
                    histogram(&observed, curve).inspect(|histogram| tally.add(histogram));
                }
            }
            tallies
        };
        Self {
            method: "replications",
            detail: String::new(),
            quantities: quantities.into(),
            places,
            pace,
            replicate: Arc::new(replicate),
            unseen: None,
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
    pub(crate) fn allowing_for(
        self,
        unseen: impl Fn(&Quantity, f64, Exposure) -> Unseen + Send + Sync + 'static,
    ) -> Self {
        Self {
            unseen: Some(Arc::new(unseen)),
            ..self
        }
    }

    /// All that tells it from another sampler of the same model.
    pub(crate) fn identity(&self) -> impl std::fmt::Debug {
        (self.method, &self.quantities, self.pace, &self.detail)
    }

    /// The same under another name in the `method` of results.
    pub fn called(self, method: &'static str) -> Self {
        Self { method, ..self }
    }
}
