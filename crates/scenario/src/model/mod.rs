//! How a model plugs in.
//!
//! A [`Model`] declares its keys, metrics and references, and builds a [`System`] from each point
//! of a scenario. Sweeps, verdicts, reports and the command line follow from those two.

mod claim;
mod declaration;
#[doc(hidden)]
pub mod estimator;
mod extrapolation;
#[doc(hidden)]
pub mod field;
mod key;
#[doc(hidden)]
pub mod keys;
mod kind;
mod limit;
mod preparation;
mod quantity;
mod sampler;
mod system;
#[doc(hidden)]
pub mod unseen;

pub use claim::{Claim, ReferenceKind, Skip};
pub use declaration::{Axis, Metric, Reference, Unit};
pub use estimator::Estimator;
#[doc(hidden)]
pub use estimator::{End, Place, Tallies};
#[doc(hidden)]
pub use extrapolation::is_good;
pub use field::Field;
pub use key::{Key, Shape};
pub use keys::Keys;
pub use kind::Model;
pub use limit::Limit;
pub use preparation::Preparation;
pub use quantity::{Curve, Outlook, Quantity};
pub use sampler::{RareMethod, Sampler};
pub use switchlab_engine::{Paths, Probability, Rate};
pub use switchlab_stats::{Histogram, Ratio};
pub use system::System;

pub use crate::error::KeyError;
