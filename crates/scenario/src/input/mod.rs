//! The one place where users' files become text, and text becomes rows of cells.

mod cells;
pub mod header;
mod table;
mod text;
pub mod units;

pub use cells::{is_comment, parse_number, sniff_delimiter, split_cells};
pub use table::{Record, Table};
pub use text::{decode, decoding, read_text};
