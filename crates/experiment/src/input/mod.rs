//! The one place where users' files become text, and text becomes rows of cells.

mod table;
mod text;

pub(crate) use table::{Record, Table};
pub(crate) use text::{decode, read_text};
