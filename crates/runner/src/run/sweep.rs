//! All points of a plan, a few at a time.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::Instant;

use switchlab_scenario::{Error, Plan};

use super::context::{Context, Role};
use super::options::Options;
use super::pool::Pool;
use super::saved::SavedPoints;
use super::{derive, labels, unmatched};
use crate::results::{FORMAT, Point, Results};

/// Simulates, solves and compares every point of `plan`.
pub fn run(plan: &Plan, options: &Options) -> Result<Results, Error> {
    // The statistics over all points build the model again.
    catch_unwind(AssertUnwindSafe(|| results(plan, options)))
        .unwrap_or_else(|payload| Err(Error::panic(plan.model.kind, &*payload)))
}

fn results(plan: &Plan, options: &Options) -> Result<Results, Error> {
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
    derive::summarise(plan, &mut results)?;
    results.unmatched = unmatched::unmatched_rows(plan, &results.points)?;
    Ok(results)
}

/// A point's results; `None` while it waits for other processes.
type Outcome = Result<Option<Point>, Error>;

/// The results of the points at `indices`; `None` for one that waits for other processes.
pub(super) fn run_points(
    plan: &Plan,
    options: &Options,
    indices: &[usize],
    role: Option<Role>,
) -> Result<Vec<Option<Point>>, Error> {
    let sweep = Sweep {
        plan,
        options,
        indices,
        role,
        pool: Pool::new(options.threads.get(), options.cancellation.clone()),
        saved: SavedPoints::new(plan, options),
        deadline: options
            .time_limit
            .and_then(|limit| Instant::now().checked_add(limit)),
        drivers: options.threads.get().min(indices.len()),
        next: AtomicUsize::new(0),
    };
    let mut outcomes = Vec::new();
    std::thread::scope(|scope| {
        let drivers: Vec<_> = (0..sweep.drivers)
            .map(|_| scope.spawn(|| sweep.drive()))
            .collect();
        for driver in drivers {
            outcomes.extend(driver.join().unwrap_or_else(|panic| resume_unwind(panic)));
        }
    });
    outcomes.sort_by_key(|(place, _)| *place);
    outcomes.into_iter().map(|(_, outcome)| outcome).collect()
}

struct Sweep<'a> {
    plan: &'a Plan,
    options: &'a Options,
    indices: &'a [usize],
    role: Option<Role>,
    pool: Pool,
    saved: SavedPoints<'a>,
    deadline: Option<Instant>,
    /// The threads that each take a point, decide what to run for it, and wait for that. Having
    /// several keeps the workers busy.
    drivers: usize,
    /// The place in `indices` of the next point to take.
    next: AtomicUsize,
}

impl Sweep<'_> {
    /// Takes points until none is left, and returns each outcome with its place.
    fn drive(&self) -> Vec<(usize, Outcome)> {
        let mut outcomes = Vec::new();
        loop {
            let place = self.next.fetch_add(1, Ordering::Relaxed);
            if place >= self.indices.len() {
                return outcomes;
            }
            let outcome = self.run_point(place);
            if outcome.is_err() {
                // A failure ends the sweep.
                self.next.store(self.indices.len(), Ordering::Relaxed);
            }
            outcomes.push((place, outcome));
        }
    }

    fn run_point(&self, place: usize) -> Outcome {
        let context = Context {
            pool: &self.pool,
            options: self.options,
            point: self.indices[place],
            system_key: None,
            deadline: self.deadline,
            role: self.role,
            is_waiting: &AtomicBool::new(false),
        };
        context.check_cancellation()?;
        let points_left = self.indices.len() - place;
        let timed = context.with_share_of_time(self.drivers as f64 / points_left as f64);
        let outcome = catch_unwind(AssertUnwindSafe(|| self.saved.get_or_run(timed)));
        if matches!(outcome, Ok(Ok(_))) {
            context.report(1.0);
        }
        outcome.unwrap_or_else(|payload| Err(Error::panic(self.plan.model.kind, &*payload)))
    }
}
