//! Sharing a run among processes that do not talk to each other.
//!
//! In each round, the shards deal out the unfinished points. With fewer points than shards, a team
//! takes each point: every member does the light steps, and its part of the first heavy one. The
//! journals are then put together. A shard runs the very batches of a local run, so the results are
//! the same.

use switchlab_scenario::{Error, Plan};

use super::context::{Part, Role};
use super::options::Options;
use super::saved::SavedPoints;
use super::sweep::run_points;
use crate::journal::Journal;

/// Nominal nanoseconds of work that is not worth a round, and of work that is worth spreading in
/// the next.
const LIGHT: f64 = 2e8;
const HEAVY: f64 = 2e10;

/// One of the processes of a round.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    /// Counted from 0.
    pub index: usize,
    /// The processes in all.
    pub count: usize,
    /// Counted from 1.
    pub round: u32,
}

/// The points of `plan` that the journal of `options` does not hold.
pub fn unfinished_points(plan: &Plan, options: &Options) -> Vec<usize> {
    missing_from(options.journal.as_deref(), plan, options)
}

fn missing_from(journal: Option<&Journal>, plan: &Plan, options: &Options) -> Vec<usize> {
    let saved = SavedPoints::new(plan, options);
    let is_saved = |&index: &usize| {
        plan.point(index)
            .is_ok_and(|point| journal.is_some_and(|journal| journal.has(saved.key(index, &point))))
    };
    (0..plan.points())
        .filter(|index| !is_saved(index))
        .collect()
}

/// Adds the shard's work to the journal of `options`, which lies on top of one that all shards
/// share.
pub fn run_shard(
    plan: &Plan,
    options: &Options,
    Shard {
        index,
        count,
        round,
    }: Shard,
) -> Result<(), Error> {
    // The shard's own work must not change the deal, or a resumed shard would take another's
    // points.
    let points = missing_from(
        options.journal.as_deref().and_then(Journal::base),
        plan,
        options,
    );
    let teams = points.len().min(count).max(1);
    let size = (count - index % teams).div_ceil(teams);
    let role = match size {
        1 => Role {
            most_cost: if round == 1 && count > 1 {
                HEAVY
            } else {
                f64::INFINITY
            },
            part: None,
        },
        _ => Role {
            most_cost: LIGHT,
            part: Some(Part {
                rank: index / teams,
                team_size: size,
            }),
        },
    };
    let own: Vec<usize> = points
        .into_iter()
        .skip(index % teams)
        .step_by(teams)
        .collect();
    run_points(plan, options, &own, Some(role)).map(drop)
}

/// Finishes the points that need no more than light work, and returns how many need another round.
pub fn finish_round(plan: &Plan, options: &Options) -> Result<usize, Error> {
    let points = run_points(
        plan,
        options,
        &unfinished_points(plan, options),
        Some(Role {
            most_cost: LIGHT,
            part: None,
        }),
    )?;
    Ok(points.iter().filter(|point| point.is_none()).count())
}
