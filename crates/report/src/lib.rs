//! Tables, files and figures from switchlab's results. Users' text stays text in all of them.

mod cells;
mod terminal;
mod tidy_csv;

pub use terminal::{table, verdict_line};
pub use tidy_csv::csv;
