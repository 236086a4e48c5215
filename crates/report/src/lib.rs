//! Tables, files and figures from switchlab's results. Users' text stays text in all of them.

mod cases;
mod cells;
mod channel_loads;
pub mod charts;
mod deadlines;
mod failures;
mod figure;
mod junit;
mod notes;
mod pages;
mod scope;
mod sizing;
mod terminal;
mod tidy_csv;

pub use cells::printable;
pub use failures::failures;
pub use figure::svg;
pub use junit::junit;
pub use notes::warnings;
pub use pages::{IndexEntry, html, index};
pub use scope::{brief_scope, scope};
pub use sizing::sizing;
pub use terminal::{table, verdict_line};
pub use tidy_csv::csv;
