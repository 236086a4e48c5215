//! One point of a sweep, with its model built.

use std::collections::HashMap;
use std::sync::Arc;

use switchlab_engine::{Span, StreamFamily};
use toml::Value;

use crate::document::{self, is_within};
use crate::model::keys::Reading;
use crate::model::{Curve, Outlook, Preparation, Quantity, System};
use crate::settings::Settings;
use crate::sweep::CASE;

/// Labels the streams of a preparation; the samplers' labels count from 0.
const PREPARATION: u64 = 1 << 32;

/// One point of a plan. It is built again when it is run, so that a long sweep takes little memory.
pub struct PointPlan {
    pub system: Arc<dyn System>,
    pub settings: Settings,
    pub curves: Vec<Curve>,
    pub streams: StreamFamily,
    pub variables: Vec<(String, f64)>,
    pub reading: Reading,
    pub(crate) run_reading: Reading,
    pub(crate) case: Option<Value>,
    /// The names of the flows, for each metric that is measured.
    pub(crate) flows: HashMap<&'static str, Vec<String>>,
}

impl PointPlan {
    /// The value of a key that the model read, or of something inside one.
    pub fn value(&self, path: &str) -> Option<&Value> {
        if path == CASE {
            return self.case.as_ref();
        }
        let (key, value) = self
            .reading
            .values
            .iter()
            .find(|(key, _)| is_within(path, key))?;
        match path[key.len()..].strip_prefix('.') {
            Some(rest) => document::get_within(value, rest),
            None => Some(value),
        }
    }

    /// The names of the flows that have rows of `metric`.
    pub fn flows(&self, metric: &str) -> &[String] {
        self.flows.get(metric).map_or(&[], Vec::as_slice)
    }

    /// The name of the flow of `quantity`, if it is of one.
    pub(crate) fn flow_of(&self, quantity: &Quantity) -> Option<&str> {
        Some(self.flows(quantity.metric).get(quantity.flow?)?)
    }

    pub fn quantities(&self) -> impl Iterator<Item = Quantity> {
        self.curves.iter().flat_map(Curve::quantities)
    }

    pub fn has_steady_state(&self, quantity: &Quantity) -> bool {
        self.system.outlook(quantity) != Outlook::NoSteadyState
    }

    /// The means for its pilot runs, within the deadline of `span`.
    pub fn preparation(&self, span: Span) -> Preparation {
        Preparation {
            streams: self.streams.branch(PREPARATION),
            paths: self.settings.paths,
            precision: self.settings.precision,
            most_cost: self.settings.preparation_cost,
            span,
        }
    }
}
