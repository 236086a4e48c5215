//! Running a plan: replications, estimates, comparisons, results.

mod batches;
mod compare;
mod derive;
mod labels;
mod point;
mod pool;
mod sampling;
mod simulate;
mod solve;

use std::num::NonZeroUsize;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use pool::Pool;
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
    deadline: Option<Instant>,
}

impl Bench<'_> {
    fn report(&self, share: f64) {
        if let Some(on_progress) = &self.options.on_progress {
            on_progress(Progress { point: self.point, share });
        }
    }

    fn span(&self, warmup: f64, length: f64) -> Span {
        let mut span = Span::new(warmup, length);
        (span.deadline, span.instructions) = (self.deadline, self.options.instructions);
        span
    }

    /// The same bench with `share` of the time that is left.
    fn with_share_of_time(self, share: f64) -> Self {
        let now = Instant::now();
        let shortened =
            |deadline: Instant| now + deadline.saturating_duration_since(now).mul_f64(share.min(1.0));
        Self { deadline: self.deadline.map(shortened), ..self }
    }
}

/// Simulates, solves and compares every point of `plan`.
pub fn run(plan: &Plan, options: &Options) -> Result<Results, Error> {
    let deadline = options.time_limit.and_then(|limit| Instant::now().checked_add(limit));
    let (next, count) = (AtomicUsize::new(0), plan.points());
    let plan_key = WorkKey::of((plan.filled.to_string(), plan.only_part, options.simulate));
    // Drivers only decide what to run next and wait for it. Having several keeps the workers busy.
    let drivers = options.threads.get().min(count);
    let mut points: Vec<(usize, Result<Point, Error>)> = Pool::with(options.threads.get(), |pool| {
        let drive = || {
            let indices = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed))
                .take_while(|&index| index < count);
            let finished = indices.map(|point| {
                let bench = Bench { pool, options, point, deadline };
                let result = saved_or_run(
                    plan,
                    plan_key,
                    bench.with_share_of_time(drivers as f64 / (count - point) as f64),
                );
                // A failure ends the sweep.
                next.fetch_max(if result.is_err() { count } else { 0 }, Ordering::Relaxed);
                bench.report(1.0);
                (point, result)
            });
            finished.collect::<Vec<_>>()
        };
        std::thread::scope(|scope| {
            let drivers: Vec<_> = (0..drivers).map(|_| scope.spawn(drive)).collect();
            drivers
                .into_iter()
                .flat_map(|driver| driver.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
                .collect()
        })
    });
    points.sort_by_key(|(index, _)| *index);
    let points: Vec<Point> = points.into_iter().map(|(_, point)| point).collect::<Result<_, _>>()?;
    let mut results = Results {
        format: FORMAT,
        version: env!("CARGO_PKG_VERSION").into(),
        title: plan.title.clone(),
        scenario: serde_json::to_value(&plan.filled).unwrap_or_default(),
        metrics: labels::of(plan, &points),
        points,
    };
    derive::summarise(plan, &mut results).map_err(|error| Error::Input(error.message))?;
    Ok(results)
}

fn saved_or_run(plan: &Plan, plan_key: WorkKey, bench: Bench) -> Result<Point, Error> {
    let point = plan.point(bench.point).map_err(|error| Error::Input(error.message))?;
    let Some(journal) = &bench.options.journal else { return point::run(plan, &point, bench) };
    // The streams stand for the content of the files that the point reads.
    let key = WorkKey::of((plan_key, bench.point, point.streams, &point.reading.notes));
    if let Some(saved) = journal.get(key).and_then(|text| serde_json::from_slice(&text).ok()) {
        return Ok(saved);
    }
    let result = point::run(plan, &point, bench)?;
    if bench.deadline.is_none()
        && let Ok(text) = serde_json::to_vec(&result)
    {
        journal.put(key, &text);
    }
    journal.check().map(|()| result)
}
