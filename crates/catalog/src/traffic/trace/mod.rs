//! Packets from a file.

mod file;
mod keys;
mod lines;
mod rules;
mod timestamp;

pub(crate) use file::TraceFile;
pub(crate) use keys::{FILE, TIME_UNIT, read};
