//! One replication at a time.

use crate::{Span, Stream};

/// Slots between two looks at the deadline.
const SLOTS_BETWEEN_LOOKS: u64 = 1024;

/// A slotted model that runs one replication.
///
/// ```
/// # use switchlab_engine::slot::{SlotModel, run_slots};
/// # use switchlab_engine::{Probability, Span, Stream, StreamFamily};
/// /// Two inputs that send to one output, which has no buffer.
/// struct Output {
///     load: Probability,
///     lost: u32,
/// }
///
/// impl SlotModel for Output {
///     fn step(&mut self, _slot: u64, stream: &mut Stream) {
///         if self.load.happens(stream) && self.load.happens(stream) {
///             self.lost += 1;
///         }
///     }
///
///     fn start_measuring(&mut self) {
///         self.lost = 0;
///     }
/// }
///
/// let mut output = Output { load: Probability::new(0.5)?, lost: 0 };
/// let mut stream = StreamFamily::new(1).stream(0);
/// let slots = run_slots(&mut output, &mut stream, Span::new(100.0, 10_000.0));
/// assert_eq!(slots, 10_100);
/// assert!((2300..2700).contains(&output.lost));
/// # Ok::<(), switchlab_engine::InvalidParameter>(())
/// ```
pub trait SlotModel {
    /// Plays one slot. Slots count from 0, the warm-up included.
    fn step(&mut self, slot: u64, stream: &mut Stream);

    /// Forgets what was observed so far, and keeps the state.
    fn start_measuring(&mut self);
}

/// Drives `model` through `span` and returns the number of slots.
pub fn run_slots(model: &mut impl SlotModel, stream: &mut Stream, span: Span) -> u64 {
    let warmup = span.warmup as u64;
    let slots = warmup.saturating_add(span.length as u64);
    for slot in 0..slots {
        if slot == warmup {
            model.start_measuring();
        }
        if slot.is_multiple_of(SLOTS_BETWEEN_LOOKS) && span.is_overdue() {
            break;
        }
        model.step(slot, stream);
    }
    slots
}
