//! The levels on the way to a rare event.

/// A goal beyond this gets levels that are wider than a unit of closeness.
const MOST_LEVELS: f64 = 256.0;

/// Evenly spaced levels of closeness, from 0 up to the goal.
#[derive(Clone, Debug)]
pub(super) struct Levels {
    per_unit: f64,
    /// What a path counts for at each level; 1 at first, and never rising.
    pub weights: Vec<f64>,
}

impl Levels {
    /// Levels of weight 1, at which no path is split.
    pub fn up_to(goal: f64) -> Self {
        let goal = goal.max(1.0);
        let per_unit = (MOST_LEVELS / goal).min(1.0);
        let count = (goal * per_unit) as usize + 1;
        Self {
            per_unit,
            weights: vec![1.0; count],
        }
    }

    #[inline]
    pub fn count(&self) -> usize {
        self.weights.len()
    }

    /// The level of the goal.
    #[inline]
    pub fn top(&self) -> usize {
        self.count() - 1
    }

    /// The level of a state of this closeness.
    #[inline]
    pub fn at(&self, closeness: f64) -> usize {
        ((closeness * self.per_unit) as usize).min(self.top())
    }
}
