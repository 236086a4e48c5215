//! The `[traffic]` table of a switch: its keys and values, and from those its simulation and its
//! theory.

pub(crate) mod classes;
mod flows;
pub(crate) mod keys;
pub(crate) mod lines;
mod patterns;
mod ports;
mod routing;
pub(crate) mod simulation;
pub(crate) mod spec;
pub(crate) mod theory;
pub(crate) mod timing;
mod trace;
