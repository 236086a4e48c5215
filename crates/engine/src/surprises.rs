//! The controls of independent draws.

use crate::Controls;

/// How far the draws of one distribution were from its mean. Its sums serve as control variates.
///
/// ```
/// # use switchlab_engine::{StreamFamily, Surprises, exponential};
/// let mut stream = StreamFamily::new(1).stream(0);
/// let mut services = Surprises::new(0.5, 0.25);
/// let mut wait = 0.0f64;
/// for _ in 0..10_000 {
///     let service = 0.5 * exponential(&mut stream);
///     services.add(service, wait);
///     wait = (wait + service - 1.0).max(0.0);
/// }
/// assert!(services.controls().of_draws.iter().all(|sum| sum.abs() < 300.0));
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Surprises {
    mean: f64,
    variance: f64,
    sum: f64,
    /// Each square less the variance.
    squares: f64,
    /// Each times the queue that it met.
    by_queue: f64,
}

impl Surprises {
    /// None yet, of draws that should have this `mean` and `variance`.
    pub fn new(mean: f64, variance: f64) -> Self {
        Self {
            mean,
            variance,
            sum: 0.0,
            squares: 0.0,
            by_queue: 0.0,
        }
    }

    /// Counts a `draw`. The `queue` may be any figure that was settled before it was made.
    #[inline]
    pub fn add(&mut self, draw: f64, queue: f64) {
        let surprise = draw - self.mean;
        self.sum += surprise;
        self.squares += surprise * surprise - self.variance;
        self.by_queue += surprise * queue;
    }

    /// The sums of the surprises, of their squares less the variance, and of each times its queue.
    pub fn controls(&self) -> Controls<2, 1> {
        Controls::new([self.sum, self.squares], [self.by_queue])
    }
}
