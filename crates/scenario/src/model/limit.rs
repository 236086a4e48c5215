//! What an asymptote is judged against.

use serde::{Deserialize, Serialize};
use switchlab_stats::Interval;

/// What exact solutions approach along the limit that an asymptote speaks of.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Limit {
    /// What grows, such as `ports`.
    pub along: String,
    /// The value that the asymptote must have here, if its error is to vanish there.
    pub value: f64,
    /// How far that value may be off, as a share of it.
    pub uncertainty: f64,
}

impl Limit {
    /// The limit of a quantity that is `function` of this one, with no more uncertainty.
    pub fn map(self, function: impl FnOnce(f64) -> f64) -> Self {
        Self {
            value: function(self.value),
            ..self
        }
    }

    #[doc(hidden)]
    pub fn interval(&self) -> Interval {
        Interval::around(self.value, self.uncertainty)
    }
}
