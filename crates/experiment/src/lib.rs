//! Scenarios, model bindings, runs and results.
//!
//! Data flows one way. A [`Scenario`] is read and checked into a [`Plan`]; [`run`] turns the plan
//! into replications, estimates and comparisons; and those are the [`results::Results`].

mod bindings;
pub mod charts;
mod describe;
mod error;
mod formula;
mod input;
mod journal;
pub mod model;
mod number;
#[cfg(test)]
mod planted;
mod registry;
pub mod results;
mod run;
mod scenario;
mod schema;
pub mod size;

pub use describe::{describe, describe_all};
pub use error::Error;
pub use input::read_text;
pub use journal::Journal;
pub use number::significant;
pub use registry::Registry;
pub use run::{Options, Progress, run, shard};
pub use scenario::derived::DERIVED;
pub use scenario::{Frozen, Plan, Scenario};
pub use schema::schema;
