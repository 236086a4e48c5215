//! The metrics and references that a model declares.

use switchlab_engine::Pace;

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

impl Unit {
    /// Its name in results. A sweep may move the unit of time, so there can be several
    /// `time_units`.
    #[doc(hidden)]
    pub fn name(self, time_units: &[&str]) -> String {
        let per = |time: &&str| {
            let singular = time.strip_suffix('s').filter(|one| one.len() > 2);
            format!("per {}", singular.unwrap_or(time))
        };
        match self {
            Self::Probability | Self::One => String::new(),
            Self::Time => time_units.join(" or "),
            Self::PerTime => time_units.iter().map(per).collect::<Vec<_>>().join(" or "),
            Self::Named(name) => name.into(),
        }
    }

    /// About how high a quantity of this unit rises in one excursion of a model with this `pace`.
    #[doc(hidden)]
    pub fn height_of_excursion(self, pace: Pace) -> f64 {
        match self {
            Self::Probability | Self::One => 1.0,
            Self::Time => pace.memory,
            Self::PerTime => 1.0 / pace.memory,
            Self::Named(_) => pace.burst,
        }
    }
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
///
/// ```
/// # use switchlab_scenario::model::{Metric, Unit};
/// let tail = Metric::new("wait_tail", "P(wait ≥ x)", Unit::Probability, "The tail of the wait.")
///     .over("Wait x", Unit::Time);
/// assert!(tail.axis.is_some() && tail.simulated);
/// ```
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
///
/// ```
/// # use switchlab_scenario::model::Reference;
/// let slow = Reference::new("chain", &["mean_wait"], "The whole Markov chain.").on_request();
/// assert!(!slow.usual);
/// ```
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

    #[doc(hidden)]
    pub fn covers(&self, metric: &str) -> bool {
        self.metrics.is_empty() || self.metrics.contains(&metric)
    }
}
