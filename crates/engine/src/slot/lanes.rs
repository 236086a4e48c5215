//! Sixteen replications at once, one in each lane of a vector.

use fearless_simd::{Level, Simd};

use super::random::{LaneRandom, LaneSeeds};
use crate::{Span, Stream};

/// The most slots in one call of [`LaneModel::advance`], so that 32-bit sums can be kept within a
/// call.
pub const MOST_SLOTS_AT_ONCE: u32 = 1024;

/// A slotted model that runs [`LANES`](super::LANES) replications side by side.
///
/// ```
/// # use switchlab_engine::slot::{LaneChance, LaneModel, LaneRandom, Row, Vector, run_lanes};
/// # use switchlab_engine::{Probability, Span, StreamFamily};
/// use fearless_simd::prelude::*;
///
/// /// Counts the cells of a Bernoulli source.
/// struct Counter {
///     load: LaneChance,
///     cells: Row,
/// }
///
/// impl LaneModel for Counter {
///     #[inline(always)]
///     fn advance<S: Simd>(&mut self, simd: S, random: &mut LaneRandom<S>, slots: u32) {
///         let mut cells = Vector::from_slice(simd, &self.cells);
///         for _ in 0..slots {
///             cells = random.happens(self.load).select(cells + 1, cells);
///         }
///         self.cells = *cells;
///     }
///
///     fn start_measuring(&mut self) {
///         self.cells = Row::default();
///     }
/// }
///
/// let load = LaneChance::new(Probability::clamped(0.8)).unwrap();
/// let mut counter = Counter { load, cells: Row::default() };
/// let mut streams = StreamFamily::new(1).streams(0..16);
/// run_lanes(&mut counter, &mut streams, Span::new(100.0, 10_000.0));
/// assert!(counter.cells.iter().all(|cells| (7800..8200).contains(cells)));
/// ```
pub trait LaneModel {
    /// Plays `slots` slots. Mark it `#[inline(always)]`, with all that it calls: only inlined code
    /// is compiled for the instructions that were chosen at run time.
    fn advance<S: Simd>(&mut self, simd: S, random: &mut LaneRandom<S>, slots: u32);

    /// Forgets what was observed so far, and keeps the state.
    fn start_measuring(&mut self);
}

/// Drives `model` through `span`, lane i on `streams[i]`, and returns the number of slots.
/// Lanes beyond the streams run too, and their results mean nothing.
pub fn run_lanes(model: &mut impl LaneModel, streams: &mut [Stream], span: Span) -> u64 {
    let mut seeds = LaneSeeds::new(streams);
    let warmup = span.warmup as u64;
    let length = span.length as u64;
    play(warmup, model, &mut seeds, span);
    model.start_measuring();
    play(length, model, &mut seeds, span);
    warmup.saturating_add(length)
}

/// Plays `slots` slots, unless the deadline passes first.
fn play(slots: u64, model: &mut impl LaneModel, seeds: &mut LaneSeeds, span: Span) {
    let level = span.instructions.level().unwrap_or(Level::baseline());
    let mut left = slots;
    while left > 0 && !span.is_overdue() {
        let at_once = left.min(MOST_SLOTS_AT_ONCE.into()) as u32;
        advance_on(level, model, seeds, at_once);
        left -= u64::from(at_once);
    }
}

/// `dispatch!` would also compile every kernel for SSE4.2, which is never chosen.
#[cfg(target_arch = "x86_64")]
fn advance_on(level: Level, model: &mut impl LaneModel, seeds: &mut LaneSeeds, slots: u32) {
    if let Some(simd) = level.as_avx512() {
        advance_with(simd, model, seeds, slots);
    } else if let Some(simd) = level.as_avx2() {
        advance_with(simd, model, seeds, slots);
    } else {
        let simd = level.as_sse2().expect("every x86-64 has SSE2");
        advance_with(simd, model, seeds, slots);
    }
}

#[cfg(not(target_arch = "x86_64"))]
fn advance_on(level: Level, model: &mut impl LaneModel, seeds: &mut LaneSeeds, slots: u32) {
    fearless_simd::dispatch!(level, simd => advance_with(simd, model, seeds, slots));
}

#[inline(always)]
fn advance_with<S: Simd>(simd: S, model: &mut impl LaneModel, seeds: &mut LaneSeeds, slots: u32) {
    simd.vectorize(
        #[inline(always)]
        || advance(simd, model, seeds, slots),
    );
}

#[inline(always)]
fn advance<S: Simd>(simd: S, model: &mut impl LaneModel, seeds: &mut LaneSeeds, slots: u32) {
    let mut random = seeds.load(simd);
    model.advance(simd, &mut random, slots);
    seeds.store(&random);
}
