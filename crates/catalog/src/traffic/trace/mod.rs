//! Packets from a file: a capture, or a table with a packet on each line.
//!
//! A file of any size is read as a stream, once to check it and once for each replay. `stream`
//! unpacks it, `capture` or `table` makes records of it, and `reader` makes packets of those.

mod capture;
mod file;
mod keys;
mod notes;
mod order;
mod read_ahead;
mod reader;
mod record;
mod rules;
mod stream;
mod table;
mod timestamp;

pub(crate) use file::TraceFile;
pub(crate) use keys::{
    ADDRESSES, COLUMNS, FILE, MTU, TIME_UNIT, has_real_units, read, read_customers,
};
