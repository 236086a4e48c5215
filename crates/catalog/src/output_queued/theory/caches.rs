//! What a point has solved, for its metrics and its like outputs to share.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use switchlab_analytic::renewal::{RenewalFeed, RenewalOutput, RenewalSolution};
use switchlab_scenario::model::Skip;

/// The renewal chains that have been solved.
#[derive(Default)]
pub(super) struct Solutions(Mutex<Vec<Solved>>);

struct Solved {
    feeds: Vec<RenewalFeed>,
    /// The highest level that was asked for.
    reach: u64,
    solution: Arc<RenewalSolution>,
}

impl Solutions {
    /// The solution of `chain`, which is that of `feeds`, out to at least `reach`.
    pub fn of(
        &self,
        chain: &RenewalOutput,
        feeds: Vec<RenewalFeed>,
        reach: u64,
    ) -> Result<Arc<RenewalSolution>, Skip> {
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(solved) = known
            .iter()
            .find(|solved| solved.feeds == feeds && solved.reach >= reach)
        {
            return Ok(Arc::clone(&solved.solution));
        }
        let solution = Arc::new(chain.solve(reach)?);
        known.push(Solved {
            feeds,
            reach,
            solution: Arc::clone(&solution),
        });
        Ok(solution)
    }
}

/// Rising levels, with the exact tail at each.
pub(super) type Levels = Vec<(f64, f64)>;

/// The far tail of each output that was asked about.
#[derive(Default)]
pub(super) struct FarTails(Mutex<HashMap<usize, Result<Levels, Skip>>>);

impl FarTails {
    pub fn of(
        &self,
        output: usize,
        solve: impl FnOnce() -> Result<Levels, Skip>,
    ) -> Result<Levels, Skip> {
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        known.entry(output).or_insert_with(solve).clone()
    }
}
