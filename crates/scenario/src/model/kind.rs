//! A kind of model. `describe`, `new`, the schema and the reports are made from what it declares.

use super::declaration::{Metric, Reference};
use super::key::Key;
use super::keys::Keys;
use super::system::System;
use crate::error::KeyError;

type Build = dyn Fn(&Keys) -> Result<Box<dyn System>, KeyError> + Send + Sync;

/// A kind of system that scenarios can name.
///
/// ```
/// # use switchlab_scenario::model::*;
/// # use switchlab_scenario::{Models, Scenario};
/// const LOAD: Key = Key::new("traffic.load", Shape::Number, "The load.");
///
/// /// M/M/1, by theory alone.
/// struct Queue {
///     load: f64,
/// }
///
/// impl System for Queue {
///     fn samplers(&self, _: &[Quantity], _: Paths) -> Vec<Sampler> {
///         Vec::new()
///     }
///
///     fn reference(&self, _name: &str, _curve: &Curve) -> Result<Vec<Claim>, Skip> {
///         Ok(vec![Claim::exact(self.load / (1.0 - self.load))])
///     }
/// }
///
/// let read = |keys: &Keys| {
///     let load = keys.get(LOAD.name)?.probability()?.get();
///     Ok(Queue { load })
/// };
/// let wait = Metric::new("mean_wait", "Mean wait", Unit::Time, "The mean wait.");
/// let model = Model::new("mm1", "One exponential server.", read)
///     .keys([LOAD])
///     .metrics([wait.not_simulated().usual()])
///     .references([Reference::new("exact", &[], "The closed form.")]);
/// assert_eq!(model.kind, "mm1");
/// # let text = "model.kind = 'mm1'\ntraffic.load = 0.5";
/// # Scenario::parse("mm1", text)?.plan(&Models::default().with(model))?;
/// # Ok::<(), switchlab_scenario::Error>(())
/// ```
#[non_exhaustive]
pub struct Model {
    /// The value of `model.kind`.
    pub kind: &'static str,
    /// What it is, in a sentence.
    pub summary: &'static str,
    /// A commented scenario to start from.
    pub starter: &'static str,
    /// The keys of `[model]` and `[traffic]`.
    pub keys: Vec<Key>,
    /// What can be measured.
    pub metrics: Vec<Metric>,
    /// The built-in references.
    pub references: Vec<Reference>,
    /// How its solvers are held to a time.
    #[doc(hidden)]
    pub meter: Meter,
    build: Box<Build>,
}

/// Calls the solvers in its second argument. They may take the nominal seconds in its first, which
/// it lessens by what they took.
type Meter = fn(&mut f64, &mut dyn FnMut());

impl Model {
    /// A model whose `build` reads the keys of one point.
    pub fn new<S: System + 'static>(
        kind: &'static str,
        summary: &'static str,
        build: impl Fn(&Keys) -> Result<S, KeyError> + Send + Sync + 'static,
    ) -> Self {
        Self::of_systems(kind, summary, move |keys| Ok(Box::new(build(keys)?)))
    }

    /// The same for a model whose keys decide the type of its system.
    #[doc(hidden)]
    pub fn of_systems(
        kind: &'static str,
        summary: &'static str,
        build: impl Fn(&Keys) -> Result<Box<dyn System>, KeyError> + Send + Sync + 'static,
    ) -> Self {
        Self {
            kind,
            summary,
            starter: "",
            keys: Vec::new(),
            metrics: Vec::new(),
            references: Vec::new(),
            meter: |_, solve| solve(),
            build: Box::new(build),
        }
    }

    /// Sets the scenario that `new` prints.
    pub fn starter(self, starter: &'static str) -> Self {
        Self { starter, ..self }
    }

    /// Adds keys.
    pub fn keys(mut self, keys: impl IntoIterator<Item = Key>) -> Self {
        self.keys.extend(keys);
        self
    }

    /// Adds metrics.
    pub fn metrics(mut self, metrics: impl IntoIterator<Item = Metric>) -> Self {
        self.metrics.extend(metrics);
        self
    }

    /// Adds references.
    pub fn references(mut self, references: impl IntoIterator<Item = Reference>) -> Self {
        self.references.extend(references);
        self
    }

    #[doc(hidden)]
    pub fn build(&self, keys: &Keys) -> Result<Box<dyn System>, KeyError> {
        (self.build)(keys)
    }

    #[doc(hidden)]
    pub fn metric(&self, name: &str) -> Option<&Metric> {
        self.metrics.iter().find(|metric| metric.name == name)
    }
}
