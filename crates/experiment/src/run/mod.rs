//! Running a plan: replications, estimates, comparisons, results.

mod batches;
mod compare;
mod derive;
mod finding;
mod labels;
mod point;
mod pool;
mod sampling;
mod saved;
pub mod shard;
mod simulate;
mod solve;
mod unmatched;

use std::num::NonZeroUsize;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use pool::Pool;
use saved::SavedPoints;
use shard::Role;
use switchlab_engine::Span;
use switchlab_engine::slot::InstructionSet;

use crate::journal::WorkKey;
use crate::results::{FORMAT, Point, Results};
use crate::{Error, Journal, Plan};

/// How to carry out a plan. Of these, only a time limit and `simulate` can change the results.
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

/// What the work on one point needs from its run.
#[derive(Clone, Copy)]
pub(crate) struct Bench<'a> {
    pool: &'a Pool,
    options: &'a Options,
    point: usize,
    /// Stands for the point's system in the journal; `None` if there is no journal.
    system_key: Option<WorkKey>,
    deadline: Option<Instant>,
    /// `None` in a process that does all the work.
    role: Option<Role>,
    /// Set when the point needs the work of other processes.
    is_waiting: &'a AtomicBool,
}

impl Bench<'_> {
    fn report(&self, share: f64) {
        if let Some(on_progress) = &self.options.on_progress {
            on_progress(Progress {
                point: self.point,
                share,
            });
        }
    }

    fn span(&self, warmup: f64, length: f64) -> Span {
        let mut span = Span::new(warmup, length);
        span.deadline = self.deadline;
        span.instructions = self.options.instructions;
        span
    }

    /// The same bench with `share` of the time that is left.
    fn with_share_of_time(self, share: f64) -> Self {
        let now = Instant::now();
        let shortened = |deadline: Instant| {
            now + deadline
                .saturating_duration_since(now)
                .mul_f64(share.min(1.0))
        };
        Self {
            deadline: self.deadline.map(shortened),
            ..self
        }
    }
}

/// Simulates, solves and compares every point of `plan`.
pub fn run(plan: &Plan, options: &Options) -> Result<Results, Error> {
    let all: Vec<usize> = (0..plan.points()).collect();
    let points: Vec<Point> = run_points(plan, options, &all, None)?
        .into_iter()
        .flatten()
        .collect();
    let mut results = Results {
        format: FORMAT,
        version: env!("CARGO_PKG_VERSION").into(),
        title: plan.title.clone(),
        scenario: serde_json::to_value(&plan.filled).unwrap_or_default(),
        metrics: labels::of(plan, &points),
        points,
        unmatched: Vec::new(),
    };
    derive::summarise(plan, &mut results).map_err(|error| Error::Input(error.message))?;
    results.unmatched = unmatched::unmatched_rows(plan, &results.points)
        .map_err(|error| Error::Input(error.message))?;
    Ok(results)
}

/// The results of the points at `indices`; `None` for one that waits for other processes.
fn run_points(
    plan: &Plan,
    options: &Options,
    indices: &[usize],
    role: Option<Role>,
) -> Result<Vec<Option<Point>>, Error> {
    let deadline = options
        .time_limit
        .and_then(|limit| Instant::now().checked_add(limit));
    let next = AtomicUsize::new(0);
    let count = indices.len();
    let saved = SavedPoints::new(plan, options);
    // Drivers only decide what to run next and wait for it. Having several keeps the workers busy.
    let drivers = options.threads.get().min(count);
    let mut points: Vec<_> = Pool::with(options.threads.get(), |pool| {
        let drive = || {
            let places = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed))
                .take_while(|&place| place < count);
            let finished = places.map(|place| {
                let bench = Bench {
                    pool,
                    options,
                    point: indices[place],
                    system_key: None,
                    deadline,
                    role,
                    is_waiting: &AtomicBool::new(false),
                };
                let result = saved
                    .get_or_run(bench.with_share_of_time(drivers as f64 / (count - place) as f64));
                // A failure ends the sweep.
                next.fetch_max(if result.is_err() { count } else { 0 }, Ordering::Relaxed);
                bench.report(1.0);
                (place, result)
            });
            finished.collect::<Vec<_>>()
        };
        std::thread::scope(|scope| {
            let drivers: Vec<_> = (0..drivers).map(|_| scope.spawn(drive)).collect();
            drivers
                .into_iter()
                .flat_map(|driver| {
                    driver
                        .join()
                        .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
                })
                .collect()
        })
    });
    points.sort_by_key(|(place, _)| *place);
    points.into_iter().map(|(_, point)| point).collect()
}
