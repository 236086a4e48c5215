//! Scenarios, and the interface that a model implements. It knows no model.
//!
//! A [`Scenario`] is a TOML text with what flags changed in it. Checked against its model at every
//! point of its sweep, it becomes a [`Plan`].

#![allow(
    missing_docs,
    reason = "`model` is what users see; the rest serves the sibling crates"
)]

pub mod declared;
pub mod derived;
mod describe;
pub mod distribution;
pub mod document;
mod error;
pub mod figure;
pub mod formula;
pub mod input;
mod measure;
#[warn(missing_docs)]
pub mod model;
mod models;
mod named;
pub mod number;
mod plan;
mod point;
mod range;
mod reference;
mod reference_table;
mod scenario;
mod schema;
pub mod settings;
mod snapshot;
pub mod statistic;
mod sweep;
pub mod writing;

pub use describe::{describe, describe_all};
pub use error::{Error, InputError, Position, suggest};
pub use models::Models;
pub use named::Named;
pub use plan::{Part, Plan};
pub use point::PointPlan;
pub use reference::OwnReference;
pub use scenario::Scenario;
pub use schema::schema;
pub use snapshot::Snapshot;
