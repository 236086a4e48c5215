//! Self-contained HTML pages, which need no network and run no script.

mod index;
mod markup;
mod report;
mod tables;

pub use index::{IndexEntry, index};
pub use report::html;
