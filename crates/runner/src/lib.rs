//! Sampling, comparison, saved work, shards, sizing and stored results. It knows no model.
//!
//! [`run`] turns a plan into replications, estimates and comparisons; those are the
//! [`results::Results`].

mod derived;
mod journal;
pub mod results;
mod run;
pub mod size;

pub use journal::Journal;
pub use run::{Options, Progress, run, shard};
