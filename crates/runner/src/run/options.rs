//! How a plan is carried out.

use std::num::NonZeroUsize;
use std::sync::Arc;
use std::time::Duration;

use switchlab_engine::Cancellation;
use switchlab_engine::slot::InstructionSet;

use crate::journal::Journal;

/// How to carry out a plan. Of these, only a time limit and `simulate` can change the results.
///
/// ```
/// # use std::time::Duration;
/// # use switchlab_runner::Options;
/// let mut options = Options::default();
/// options.time_limit = Some(Duration::from_secs(60));
/// assert!(options.simulate && options.journal.is_none());
/// ```
#[derive(Clone)]
#[non_exhaustive]
pub struct Options {
    /// False for the references alone.
    pub simulate: bool,
    /// The number of worker threads.
    pub threads: NonZeroUsize,
    /// The wall-clock time that the simulations of all points may take together.
    pub time_limit: Option<Duration>,
    /// The instructions for vector paths.
    pub instructions: InstructionSet,
    /// Where finished work is saved, and looked for first.
    pub journal: Option<Arc<Journal>>,
    /// Called from several threads as work gets done.
    pub on_progress: Option<Arc<dyn Fn(Progress) + Send + Sync>>,
    /// Ends the run with `Error::Cancelled`. A solver that is under way finishes on its own
    /// thread.
    pub cancellation: Option<Cancellation>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            simulate: true,
            threads: std::thread::available_parallelism().unwrap_or(NonZeroUsize::MIN),
            time_limit: None,
            instructions: InstructionSet::best(),
            journal: None,
            on_progress: None,
            cancellation: None,
        }
    }
}

/// How far one point has come.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// The point's index in the sweep.
    pub point: usize,
    /// The share of its work that is done, as far as can be told; 1 once it is finished.
    pub share: f64,
}
