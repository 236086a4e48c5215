//! Dynamic thresholds.

use super::policy::Policy;

/// A queue may grow while it is shorter than this factor, α, times the free room (Choudhury and
/// Hahne).
#[derive(Clone, Copy, Debug)]
pub struct DynamicThreshold(pub f64);

impl Policy for DynamicThreshold {
    fn admits(&self, queue: u32, free: u32) -> bool {
        f64::from(queue) < self.0 * f64::from(free)
    }

    fn headroom(&self, queue: f64, free: f64) -> f64 {
        free.min((self.0 * free - queue) / (1.0 + self.0))
    }
}
