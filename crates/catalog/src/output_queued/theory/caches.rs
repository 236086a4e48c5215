//! What a point has solved, for its metrics and its like outputs to share.

use std::sync::{Arc, Mutex, PoisonError};

use switchlab_analytic::queue::{Delay, MarkovSolution};
use switchlab_analytic::renewal::{RenewalFeed, RenewalOutput, RenewalSolution};
use switchlab_analytic::slots::MarkovOutput;
use switchlab_analytic::transforms::{FiniteQueue, FiniteTime};
use switchlab_scenario::model::Skip;

use crate::memo::Memo;
use crate::mg1::Inverted;

/// The renewal chains that have been solved.
#[derive(Default)]
pub(super) struct Solutions(Mutex<Vec<Solution>>);

struct Solution {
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
        known.push(Solution {
            feeds,
            reach,
            solution: Arc::clone(&solution),
        });
        Ok(solution)
    }
}

/// Rising levels, with the exact tail at each.
pub(super) type Levels = Vec<(f64, f64)>;

/// Outputs that are alike are filed under the first of them.
#[derive(Default)]
pub(super) struct Solved {
    pub renewal: Solutions,
    pub in_slots: Memo<usize, MarkovOutput>,
    pub in_time: Memo<usize, MarkovSolution>,
    pub finite: Memo<usize, FiniteQueue>,
    pub finite_tails: Memo<(usize, FiniteTime), Inverted>,
    /// By output and class; `None` stands for all packets in order of arrival.
    pub class_tails: Memo<(usize, Option<u8>, Delay), Inverted>,
    pub far_tails: Memo<usize, Levels>,
}
