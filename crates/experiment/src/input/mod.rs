//! The one place where users' files become text, and text becomes rows of cells.

mod table;
mod text;
mod timestamp;
mod trace;
mod trace_lines;
pub(crate) mod units;

pub(crate) use table::{Record, Table};
pub(crate) use text::decode;
pub use text::read_text;
pub(crate) use trace::{Framing, LengthRule, TraceFile, TraceRules};
