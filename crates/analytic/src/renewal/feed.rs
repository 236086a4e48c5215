//! The inputs of the slotted output.

use crate::{Lengths, Probability};

/// Identical, independent, stationary renewal inputs in slotted time.
#[derive(Clone, Debug, PartialEq)]
pub struct RenewalFeed {
    /// How many inputs there are.
    pub inputs: u32,
    /// The slots between the packets of one input, whichever output they go to.
    pub gaps: Lengths,
    /// The chance that a packet goes to this output.
    pub share: Probability,
    /// The lengths of the packets, in slots.
    pub lengths: Lengths,
}

impl RenewalFeed {
    /// The packets that one input sends to this output in a slot.
    pub(super) fn rate(&self) -> f64 {
        self.share.get() / self.gaps.mean()
    }

    pub(super) fn load(&self) -> f64 {
        f64::from(self.inputs) * self.share.get() * self.lengths.mean() / self.gaps.mean()
    }
}
