//! The kinds of scheduler.

use super::arbiter::Arbiter;
use super::islip::Islip;
use super::pim::Pim;
use super::round_robin::RoundRobin;

/// Who gets each output.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scheduler {
    /// Random choices. One iteration is Beekhuizen and Resing's random arbitration.
    Pim,
    /// Each port takes the next in turn.
    RoundRobin,
    /// The same, but a turn passes only when a grant is accepted.
    Islip,
}

impl Scheduler {
    /// Whether ports with the same traffic fare the same in the long run. One of them then stands
    /// for all.
    pub(crate) fn is_fair(self) -> bool {
        match self {
            Self::Pim | Self::RoundRobin | Self::Islip => true,
        }
    }

    pub(super) fn arbiter(self, inputs: usize, outputs: usize) -> Box<dyn Arbiter> {
        match self {
            Self::Pim => Box::new(Pim),
            Self::RoundRobin => Box::new(RoundRobin::new(inputs, outputs)),
            Self::Islip => Box::new(Islip::new(inputs, outputs)),
        }
    }
}
