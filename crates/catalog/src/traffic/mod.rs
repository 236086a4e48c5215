//! The `[traffic]` table of a switch: its keys and values, and from those its simulation and its
//! theory.

mod addresses;
pub(crate) mod classes;
mod flows;
pub(crate) mod keys;
pub(crate) mod lines;
pub(crate) mod mmpp;
mod ports;
mod routing;
pub(crate) mod simulation;
pub(crate) mod spec;
mod table_file;
pub(crate) mod theory;
pub(crate) mod timing;
pub(crate) mod trace;
