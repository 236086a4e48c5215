//! The one place where users' files become text, and text becomes rows of cells.

mod table;
mod text;
pub mod units;

pub use table::{Record, Table, is_comment, parse_number, sniff_delimiter};
pub use text::{decode, decoding, read_text};
