//! Sixteen replications at once, one in each lane of a vector.

use fearless_simd::{Level, Simd, dispatch, u32x16};

use super::LaneRandom;
use super::random::LaneSeeds;
use crate::{Span, Stream};

/// Replications in a vector. It is the same on every processor, and so are the results.
pub const LANES: usize = 16;

/// The most slots in one call of [`LaneModel::advance`], so that 32-bit sums can be kept within a
/// call.
pub const MOST_SLOTS_AT_ONCE: u32 = 1024;

/// One number for each replication, in memory.
pub type Row = [u32; LANES];

/// One number for each replication, in registers.
pub type Vector<S> = u32x16<S>;

/// A slotted model that runs [`LANES`] replications side by side.
pub trait LaneModel {
    /// Plays `slots` slots. Mark it `#[inline(always)]`, with all that it calls: only inlined code
    /// is compiled for the instructions that were chosen at run time.
    fn advance<S: Simd>(&mut self, simd: S, random: &mut LaneRandom<S>, slots: u32);

    /// Forgets what was observed so far, and keeps the state.
    fn start_measuring(&mut self);
}

/// The instructions that a vector path uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum InstructionSet {
    /// What every processor of the build's architecture has.
    Portable,
    /// 256-bit vectors on x86.
    Avx2,
    /// 512-bit vectors on x86.
    Avx512,
}

impl InstructionSet {
    /// Those that this processor has, the best last.
    pub fn available() -> Vec<Self> {
        [Self::Portable, Self::Avx2, Self::Avx512]
            .into_iter()
            .filter(|set| set.level().is_some())
            .collect()
    }

    /// The best that this processor has.
    pub fn best() -> Self {
        [Self::Avx512, Self::Avx2]
            .into_iter()
            .find(|set| set.level().is_some())
            .unwrap_or(Self::Portable)
    }

    /// The name that users see and type.
    pub fn name(self) -> &'static str {
        match self {
            Self::Portable => "portable",
            Self::Avx2 => "avx2",
            Self::Avx512 => "avx512",
        }
    }

    fn level(self) -> Option<Level> {
        match self {
            Self::Portable => Some(Level::baseline()),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Self::Avx2 => Level::new().as_avx2().map(Level::Avx2),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Self::Avx512 => Level::new().as_avx512().map(Level::Avx512),
            #[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
            _ => None,
        }
    }
}

/// Drives `model` through `span`, lane i on `streams[i]`, and returns the number of slots.
/// Lanes beyond the streams run too, and their results mean nothing.
pub fn run_lanes(model: &mut impl LaneModel, streams: &mut [Stream], span: Span) -> u64 {
    let mut seeds = LaneSeeds::new(streams);
    let level = span.instructions.level().unwrap_or(Level::baseline());
    let warmup = span.warmup as u64;
    let length = span.length as u64;
    for (mut left, is_warmup) in [(warmup, true), (length, false)] {
        while left > 0 && !span.is_overdue() {
            let slots = left.min(MOST_SLOTS_AT_ONCE.into()) as u32;
            dispatch!(level, simd => advance(simd, model, &mut seeds, slots));
            left -= u64::from(slots);
        }
        if is_warmup {
            model.start_measuring();
        }
    }
    warmup.saturating_add(length)
}

#[inline(always)]
fn advance<S: Simd>(simd: S, model: &mut impl LaneModel, seeds: &mut LaneSeeds, slots: u32) {
    let mut random = seeds.load(simd);
    model.advance(simd, &mut random, slots);
    seeds.store(&random);
}
