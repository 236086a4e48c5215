//! Which class an output sends next. None interrupts a packet.

mod credit_based_shaper;
mod deficit_round_robin;
mod discipline;
mod strict_priority;

pub(crate) use discipline::Discipline;
pub use discipline::Scheduling;
