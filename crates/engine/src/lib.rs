//! The two engines of switchlab, with their random streams and distributions.
//!
//! A model implements one of four small traits, and an engine drives it through a warm-up and a
//! measured stretch, a [`Span`]:
//!
//! | time | any model | faster path |
//! |---|---|---|
//! | slots | [`slot::SlotModel`] | [`slot::LaneModel`]: 16 replications in the lanes of a vector |
//! | continuous | [`continuous::EventModel`] | [`continuous::JumpChain`]: no event list |
//!
//! # The order of events
//!
//! 1. Events happen in order of time.
//! 2. At the same time, every [`Ending`](continuous::Phase::Ending) comes before every
//!    [`Beginning`](continuous::Phase::Beginning): a departure frees its place for an arrival.
//! 3. At the same time and phase, events happen in the order in which they were scheduled.
//!
//! The measured stretch includes its first instant and excludes its last.

mod cancellation;
mod choice;
pub mod continuous;
mod controls;
mod distribution;
mod quantity;
mod simulation;
pub mod slot;
mod splitting;
mod stream;
mod surprises;

pub use cancellation::Cancellation;
pub use choice::Choice;
pub use controls::Controls;
pub use distribution::{Distribution, Law};
pub use quantity::{InvalidParameter, Probability, Rate};
pub use simulation::{Clock, Growth, Pace, Path, Paths, Simulation, Span, Work};
pub use splitting::{RareEvent, Splitting};
pub use stream::{Stream, StreamFamily, below, exponential};
pub use surprises::Surprises;
