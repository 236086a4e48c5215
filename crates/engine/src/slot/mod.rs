//! The slot engine.

mod histogram;
mod instructions;
mod lanes;
mod random;
mod rows;
mod single;
mod vector;

pub use histogram::LaneHistogram;
pub use instructions::InstructionSet;
pub use lanes::{LaneModel, MOST_SLOTS_AT_ONCE, run_lanes};
pub use random::{LaneChance, LaneRandom};
pub use rows::Rows;
pub use single::{SlotModel, run_slots};
pub use vector::{LANES, Row, Vector};
