//! How far a slot has come, and the order of the partial states within it.

use super::outputs::{Group, queued, total};
use super::slot::Slot;

/// How far a slot has come. Bernoulli traffic passes from `Stored` through `Arriving`, and ON-OFF
/// traffic through `Ending` and `Starting`. Both pass through `Settling` if they must, and return
/// to `Stored`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Phase {
    /// Between slots: a state of the chain.
    Stored,
    /// Bernoulli cells arrive.
    Arriving,
    /// This many bursts have ended.
    Ending(u16),
    /// This many bursts have yet to start.
    Starting(u16),
    /// Cells are admitted, refused or pushed out.
    Settling,
}

/// A [`Phase`] without its count, in the order of a slot.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Stage {
    Stored,
    Arriving,
    Ending,
    Starting,
    Settling,
}

/// Orders the partial states so that every move within a slot leads forward, or stays put.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Rank {
    pub stage: Stage,
    /// Rises within the stage. For `Stored` and `Arriving` it is the number of cells.
    pub progress: i32,
}

impl Rank {
    pub fn new(slot: &Slot, phase: Phase, groups: &[Group]) -> Self {
        let cells = queued(groups) as i32;
        let waiting = total(groups, |group| group.waiting) as i32;
        let rank = |stage, progress| Self { stage, progress };
        match phase {
            Phase::Stored => rank(Stage::Stored, cells),
            Phase::Arriving => rank(Stage::Arriving, cells),
            Phase::Ending(ended) => rank(Stage::Ending, i32::from(ended)),
            Phase::Starting(left) => rank(Stage::Starting, -i32::from(left)),
            Phase::Settling if slot.pushes_out() => rank(Stage::Settling, -cells),
            Phase::Settling => rank(Stage::Settling, -waiting),
        }
    }
}
