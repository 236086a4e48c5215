//! Static thresholds.

use super::policy::Policy;

/// No queue may hold more cells than this.
#[derive(Clone, Copy, Debug)]
pub struct StaticThreshold(pub u32);

impl Policy for StaticThreshold {
    fn admits(&self, queue: u32, _free: u32) -> bool {
        queue < self.0
    }

    fn headroom(&self, queue: f64, free: f64) -> f64 {
        free.min(f64::from(self.0) - queue)
    }
}
