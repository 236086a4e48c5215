//! What a model declares. `describe`, `new`, the schema and the reports are made from it.

use super::{KeyError, Keys, System};

type Build = dyn Fn(&Keys) -> Result<Box<dyn System>, KeyError> + Send + Sync;

/// A kind of system that scenarios can name.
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
    build: Box<Build>,
}

impl Model {
    /// A model whose `build` reads the keys of one point.
    pub fn new<S: System + 'static>(
        kind: &'static str,
        summary: &'static str,
        build: impl Fn(&Keys) -> Result<S, KeyError> + Send + Sync + 'static,
    ) -> Self {
        let build: Box<Build> = Box::new(move |keys| Ok(Box::new(build(keys)?)));
        Self {
            kind,
            summary,
            starter: "",
            keys: Vec::new(),
            metrics: Vec::new(),
            references: Vec::new(),
            build,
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

    pub(crate) fn build(&self, keys: &Keys) -> Result<Box<dyn System>, KeyError> {
        (self.build)(keys)
    }

    pub(crate) fn metric(&self, name: &str) -> Option<&Metric> {
        self.metrics.iter().find(|metric| metric.name == name)
    }
}

/// A key of a scenario.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Key {
    /// Its full name, such as `model.ports`.
    pub name: &'static str,
    /// The form of its value.
    pub shape: Shape,
    /// Its value when left out, as TOML.
    pub default: Option<&'static str>,
    /// What it means.
    pub doc: &'static str,
}

impl Key {
    /// A key with no default.
    pub const fn new(name: &'static str, shape: Shape, doc: &'static str) -> Self {
        Self {
            name,
            shape,
            default: None,
            doc,
        }
    }

    /// The same key with a default, written as TOML.
    pub const fn or(self, default: &'static str) -> Self {
        Self {
            default: Some(default),
            ..self
        }
    }
}

/// The form of a key's value.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Shape {
    /// A whole number.
    Count,
    /// Any number.
    Number,
    /// A number, or with real units a text such as "11 us".
    Amount,
    /// True or false.
    Flag,
    /// Free text.
    Text,
    /// One of these words.
    Word(&'static [&'static str]),
    /// A number, or a table with a `kind`.
    Distribution,
    /// A list of values of one shape.
    List(&'static Shape),
    /// One value for all inputs, or a list with one for each.
    PerInput(&'static Shape),
    /// A form that the key's description explains.
    Other,
}

/// The unit of a metric or of its x.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unit {
    /// A probability, which plots show on a logarithmic axis where it is small.
    Probability,
    /// A plain number.
    One,
    /// Slots, or the scenario's unit of time.
    Time,
    /// One over the unit of time.
    PerTime,
    /// Any other, by name.
    Named(&'static str),
}

/// The x of a curve.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Axis {
    /// What x is.
    pub label: &'static str,
    /// Its unit.
    pub unit: Unit,
    /// Whether only whole numbers make sense.
    pub whole: bool,
}

/// Something that can be measured.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Metric {
    /// Its key in `[measure]`.
    pub name: &'static str,
    /// Its name on an axis.
    pub label: &'static str,
    /// Its unit.
    pub unit: Unit,
    /// Its definition.
    pub doc: &'static str,
    /// Its x, if it is a curve.
    pub axis: Option<Axis>,
    /// False for a constant of the theory, which only a solver can give.
    pub simulated: bool,
    /// Whether a scenario with no `[measure]` gets it.
    pub usual: bool,
    /// Whether it is one random path through time, which estimates nothing and has no references.
    pub is_path: bool,
}

impl Metric {
    /// A single simulated number.
    pub const fn new(
        name: &'static str,
        label: &'static str,
        unit: Unit,
        doc: &'static str,
    ) -> Self {
        Self {
            name,
            label,
            unit,
            doc,
            axis: None,
            simulated: true,
            usual: false,
            is_path: false,
        }
    }

    /// The same as a curve over x.
    pub const fn over(self, label: &'static str, unit: Unit) -> Self {
        Self {
            axis: Some(Axis {
                label,
                unit,
                whole: false,
            }),
            ..self
        }
    }

    /// The same as a curve over whole numbers.
    pub const fn over_whole(self, label: &'static str, unit: Unit) -> Self {
        Self {
            axis: Some(Axis {
                label,
                unit,
                whole: true,
            }),
            ..self
        }
    }

    /// The same, measured when a scenario names no metric.
    pub const fn usual(self) -> Self {
        Self {
            usual: true,
            ..self
        }
    }

    /// The same as a [sample path](super::System::sample_path).
    pub const fn path(self) -> Self {
        Self {
            simulated: false,
            is_path: true,
            ..self.over("Time", Unit::Time)
        }
    }

    /// The same, given by solvers alone.
    pub const fn not_simulated(self) -> Self {
        Self {
            simulated: false,
            ..self
        }
    }
}

/// A built-in reference.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Reference {
    /// Its name in results and in `run.references`.
    pub name: &'static str,
    /// The metrics that it speaks of; empty for all.
    pub metrics: &'static [&'static str],
    /// Where it comes from and where it holds.
    pub doc: &'static str,
    /// Whether it is computed when `run.references` is left out.
    pub usual: bool,
}

impl Reference {
    /// A reference for `metrics`, or for all if the list is empty.
    pub const fn new(
        name: &'static str,
        metrics: &'static [&'static str],
        doc: &'static str,
    ) -> Self {
        Self {
            name,
            metrics,
            doc,
            usual: true,
        }
    }

    /// The same, computed only when `run.references` names it.
    pub const fn on_request(self) -> Self {
        Self {
            usual: false,
            ..self
        }
    }

    pub(crate) fn covers(&self, metric: &str) -> bool {
        self.metrics.is_empty() || self.metrics.contains(&metric)
    }
}
