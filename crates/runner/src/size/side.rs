//! What was found on one side of the limit.

use serde::Serialize;

use super::limit::Limit;
use crate::results::{Simulated, Verdict};

/// The metric at one value of the key.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Side {
    /// The value of the key.
    pub at: f64,
    /// The exact value, if there is one.
    pub exact: Option<f64>,
    /// The upper bound, if the search went by one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bound: Option<f64>,
    /// The simulated one; `None` where there is no steady state.
    pub simulation: Option<Simulated>,
    /// The verdict between the two.
    pub verdict: Option<Verdict>,
}

impl Side {
    pub(super) fn value(&self) -> Option<f64> {
        self.exact
            .or(self.bound)
            .or(self.simulation.as_ref().map(|simulated| simulated.value))
    }

    /// Whether its interval holds the limit.
    pub(super) fn straddles(&self, limit: &Limit) -> bool {
        let simulated = self
            .simulation
            .as_ref()
            .filter(|_| self.exact.or(self.bound).is_none());
        simulated.is_some_and(|simulated| {
            limit.allows(simulated.low) != limit.allows(simulated.high.unwrap_or(f64::INFINITY))
        })
    }

    /// Whether it is further inside `limit` than `other`, beyond their errors.
    pub(super) fn is_better_than(&self, other: &Self, limit: &Limit) -> bool {
        let (lower, higher) = if limit.at_most {
            (self, other)
        } else {
            (other, self)
        };
        let ranges = lower.range().zip(higher.range());
        ranges.is_some_and(|((_, top), (bottom, _))| top < bottom)
    }

    /// The limits of its value. An extreme stands at what was seen.
    fn range(&self) -> Option<(f64, f64)> {
        match (self.exact.or(self.bound), &self.simulation) {
            (Some(value), _) => Some((value, value)),
            (None, Some(seen)) if seen.is_only_seen() => Some((seen.value, seen.value)),
            (None, simulated) => {
                let simulated = simulated.as_ref()?;
                Some((simulated.low, simulated.high?))
            }
        }
    }

    pub(super) fn meets(&self, limit: &Limit) -> bool {
        self.value().is_some_and(|value| limit.allows(value))
    }
}
