//! What splitting needs from a model.

use crate::{Pace, Stream};

/// A model that opts in to splitting, by saying how close a state is to its rare event.
///
/// ```
/// # use switchlab_engine::{Pace, RareEvent, Simulation, Span, Splitting};
/// # use switchlab_engine::{Stream, StreamFamily, below};
/// /// A queue that grows in one step of three, and shrinks in the others.
/// struct LongQueue;
///
/// impl RareEvent for LongQueue {
///     type State<'a> = u32;
///
///     fn pace(&self) -> Pace {
///         Pace::slots(20.0, 5.0)
///     }
///
///     /// All steps, and those with at least 30 packets.
///     fn sums(&self) -> usize {
///         2
///     }
///
///     fn goal(&self) -> f64 {
///         30.0
///     }
///
///     fn start(&self, _: &mut Stream) -> u32 {
///         0
///     }
///
///     fn copy(&self, original: &u32, copy: &mut u32) {
///         *copy = *original;
///     }
///
///     fn step(&self, queue: &mut u32, stream: &mut Stream, weight: f64, sums: &mut [f64]) {
///         sums[0] += weight;
///         if *queue >= 30 {
///             sums[1] += weight;
///         }
///         if below(stream, 3) == 0 {
///             *queue += 1;
///         } else {
///             *queue = queue.saturating_sub(1);
///         }
///     }
///
///     fn closeness(&self, queue: &u32) -> f64 {
///         f64::from(*queue)
///     }
/// }
///
/// let family = StreamFamily::new(1);
/// let span = Span::new(200.0, 200_000.0);
/// let splitting = Splitting::new(LongQueue, family.branch(1), 1e8, span);
/// let (_, sums) = &splitting.replicate(family.streams(0..1), span)[0];
///
/// // The chance is 2^-30: a plain run of this length would see nothing.
/// let chance = sums[1] / sums[0];
/// assert!((chance / 0.5f64.powi(30) - 1.0).abs() < 0.3);
/// ```
pub trait RareEvent: Send + Sync {
    /// All that the model's future depends on.
    type State<'a>
    where
        Self: 'a;

    /// The pace of one path; a step is one call of [`step`](Self::step).
    fn pace(&self) -> Pace;

    /// The number of sums that [`step`](Self::step) adds to.
    fn sums(&self) -> usize;

    /// The closeness at which the event is at hand.
    fn goal(&self) -> f64;

    /// A state to start from.
    fn start(&self, stream: &mut Stream) -> Self::State<'_>;

    /// Makes `copy` the same state as `original`, if possible without allocating.
    fn copy<'a>(&'a self, original: &Self::State<'a>, copy: &mut Self::State<'a>);

    /// Moves on by one step, and adds what it observed there, times `weight`, to `sums`.
    fn step(&self, state: &mut Self::State<'_>, stream: &mut Stream, weight: f64, sums: &mut [f64]);

    /// How close `state` is to the event: from 0 up to the goal, in units of about a packet.
    fn closeness(&self, state: &Self::State<'_>) -> f64;
}
