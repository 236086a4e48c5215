//! What a run found, as it is stored in `results.json`.

mod rows;
mod stored;
mod summary;

pub use rows::{
    CONTROL_VARIATES, Comparison, DETERMINISTIC, FORMAT, GREATEST_SEEN, LEAST_SEEN, Labels,
    OVER_POINTS, Point, Results, Row, SAMPLE_PATH, Simulated, Status, TRACE, Unmatched, Work,
};
pub use summary::{Conclusion, Pair, Strictness, Summary};
pub use switchlab_scenario::model::{Limit, ReferenceKind};
pub use switchlab_stats::Verdict;
