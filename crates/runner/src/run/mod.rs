//! Running a plan: replications, estimates, comparisons, results.

mod batches;
mod compare;
mod context;
mod derive;
mod draft;
mod finding;
mod labels;
mod options;
mod point;
mod pool;
mod sampling;
mod saved;
pub mod shard;
mod simulate;
mod solve;
mod sweep;
mod unmatched;

pub use options::{Options, Progress};
pub use sweep::run;
