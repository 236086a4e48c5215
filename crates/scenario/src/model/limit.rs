//! What an asymptote is judged against.

use serde::{Deserialize, Serialize};
use switchlab_stats::Interval;

/// What exact solutions approach along the limit that an asymptote speaks of.
///
/// ```
/// # use switchlab_scenario::model::{Limit, Skip};
/// // The mean wait of N ports at load 0.8 is 2 (N − 1) / N.
/// let solutions = [64.0, 128.0, 256.0, 512.0].map(|n| (n, 2.0 * (n - 1.0) / n));
/// let limit = Limit::extrapolated("ports", &solutions)?;
/// assert!((limit.value - 2.0).abs() < 1e-6);
/// # Ok::<(), Skip>(())
/// ```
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
