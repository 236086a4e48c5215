//! The `[traffic]` table of a switch: its keys and values, and from those its simulation and its
//! theory.

pub(crate) mod keys;
mod patterns;
mod routing;
pub(crate) mod simulation;
pub(crate) mod spec;
pub(crate) mod theory;
pub(crate) mod timing;
mod trace;
