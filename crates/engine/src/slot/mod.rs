//! The slot engine.

mod histogram;
mod lanes;
mod random;
mod rows;

pub use histogram::LaneHistogram;
pub use lanes::{InstructionSet, LANES, LaneModel, MOST_SLOTS_AT_ONCE, Row, Vector, run_lanes};
pub use random::{LaneChance, LaneRandom};
pub use rows::Rows;

use crate::{Span, Stream};

/// A slotted model that runs one replication.
pub trait SlotModel {
    /// Plays one slot. Slots count from 0, the warm-up included.
    fn step(&mut self, slot: u64, stream: &mut Stream);

    /// Forgets what was observed so far, and keeps the state.
    fn start_measuring(&mut self);
}

/// Drives `model` through `span` and returns the number of slots.
pub fn run_slots(model: &mut impl SlotModel, stream: &mut Stream, span: Span) -> u64 {
    let warmup = span.warmup as u64;
    let slots = warmup.saturating_add(span.length as u64);
    for slot in 0..slots {
        if slot == warmup {
            model.start_measuring();
        }
        if slot % 1024 == 0 && span.is_overdue() {
            break;
        }
        model.step(slot, stream);
    }
    slots
}
