//! The loss and the delay when no two cells meet.

use super::switch::Solution;

/// What becomes of a cell that finds the switch empty.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum LoneCell {
    /// It leaves in its arrival slot.
    Passes,
    /// It is stored for one slot.
    Waits,
    /// It would have to wait, and there is no room.
    IsLost,
}

impl LoneCell {
    /// The solution in which this becomes of every cell.
    pub fn solution(self, occupancy: Vec<f64>) -> Solution {
        Solution {
            loss: f64::from(self == Self::IsLost),
            mean_delay: f64::from(self == Self::Waits),
            occupancy,
        }
    }
}
