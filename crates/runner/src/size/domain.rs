//! The values that a varied key takes, and the end of them that is sought.

use switchlab_scenario::input::units;
use switchlab_scenario::model::Shape;
use switchlab_scenario::model::field::as_number;
use toml::Value;

/// Where a search starts if the scenario gives no value: a small buffer, or half the full load.
const FIRST_COUNT: f64 = 4.0;
const FIRST_REAL: f64 = 0.5;
/// A buffer's size starts no lower than this, so that it holds a few frames.
const LEAST_FIRST_BYTES: f64 = 8000.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Grain {
    Counts,
    Bytes,
    Reals,
}

#[derive(Clone, Debug)]
pub(super) struct Domain {
    pub grain: Grain,
    /// Whether it is a buffer or another count of the model, of which the least is sought.
    pub is_capacity: bool,
    pub unit: Option<String>,
    pub start: f64,
}

impl Domain {
    /// That of a key of this `shape`, or of a part of one, which the scenario may have `given`.
    pub fn new(shape: Shape, given: Option<&Value>) -> Self {
        let is_capacity = matches!(shape, Shape::Count | Shape::CountOrSize);
        let text = given.and_then(Value::as_str);
        let number = given.and_then(as_number).filter(|&number| number > 0.0);
        let (grain, unit, start) = match (text.and_then(units::bytes), text.and_then(units::split))
        {
            (Some(bytes), _) => {
                let least = if is_capacity { LEAST_FIRST_BYTES } else { 1.0 };
                (Grain::Bytes, Some("B"), bytes.max(least).floor())
            }
            (None, Some((0.0, unit))) => (Grain::Reals, Some(unit), 1.0),
            (None, Some((amount, unit))) => (Grain::Reals, Some(unit), amount),
            (None, None) if is_capacity => (Grain::Counts, None, number.unwrap_or(FIRST_COUNT)),
            (None, None) => (Grain::Reals, None, number.unwrap_or(FIRST_REAL)),
        };
        Self {
            grain,
            is_capacity,
            unit: unit.map(String::from),
            start,
        }
    }

    /// A value as a scenario writes it.
    pub fn written(&self, value: f64) -> String {
        match &self.unit {
            Some(unit) => Value::from(format!("{value} {unit}")).to_string(),
            None => value.to_string(),
        }
    }
}
