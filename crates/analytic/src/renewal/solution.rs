//! The steady state of the slotted output.

use crate::Distribution;

/// The steady state of a [`RenewalOutput`](super::RenewalOutput). The error of a `pmf` is relative
/// to the tail at the same level, so an impossible level between possible ones may show a rounding
/// error.
#[derive(Clone, Debug, PartialEq)]
pub struct RenewalSolution {
    pub(super) workload: Distribution,
    pub(super) wait: Option<Distribution>,
    pub(super) tail_constant: Option<f64>,
    pub(super) mean_workload: f64,
    pub(super) mean_wait: f64,
}

impl RenewalSolution {
    /// The steady state of an output at which nothing ever waits.
    pub(super) fn empty() -> Self {
        Self {
            workload: Distribution::zero(),
            wait: Some(Distribution::zero()),
            tail_constant: None,
            mean_workload: 0.0,
            mean_wait: 0.0,
        }
    }

    /// The distribution of J.
    pub fn workload(&self) -> &Distribution {
        &self.workload
    }

    /// The distribution, over packets, of the slots until sending starts. The packets of one slot
    /// queue in random order. It is `None` when the feeds differ in their lengths.
    pub fn wait(&self) -> Option<&Distribution> {
        self.wait.as_ref()
    }

    /// The mean of J.
    pub fn mean_workload(&self) -> f64 {
        self.mean_workload
    }

    /// The mean of the wait, whatever the lengths. It is 0 without packets.
    pub fn mean_wait(&self) -> f64 {
        self.mean_wait
    }

    /// The limit of P(J ≥ n) e^(decay rate × n). It is `None` when J is bounded, or when the
    /// product has not settled within the levels solved, as happens when it oscillates for ever.
    pub fn tail_constant(&self) -> Option<f64> {
        self.tail_constant
    }
}
