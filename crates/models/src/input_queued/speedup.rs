//! Several matchings in a slot, and the queues that they need at the outputs.

use rand::RngExt;
use switchlab_engine::{InvalidParameter, Stream};

use crate::packet::Packet;

/// The matchings in a slot, on average.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Speedup(f64);

impl Speedup {
    /// One matching in each slot, so that nothing waits at an output.
    pub const NONE: Self = Self(1.0);

    /// From 1 on. A fraction is spread evenly over the slots.
    pub fn new(matchings: f64) -> Result<Self, InvalidParameter> {
        if !(1.0..f64::from(u32::MAX)).contains(&matchings) {
            return Err(InvalidParameter(format!(
                "a speed-up must be at least 1 and fit 32 bits, not {matchings}"
            )));
        }
        Ok(Self(matchings))
    }

    /// The mean number of matchings.
    pub fn get(self) -> f64 {
        self.0
    }

    /// The matchings that every slot has.
    pub(super) fn least(self) -> u32 {
        self.0 as u32
    }
}

/// Deals a speed-up out to the slots.
#[derive(Clone, Copy, Debug)]
pub(super) struct Matchings {
    least: u32,
    fraction: f64,
    /// The part of a matching that earlier slots have saved up.
    saved: f64,
}

impl Matchings {
    pub fn new(speedup: Speedup) -> Self {
        Self {
            least: speedup.least(),
            fraction: speedup.get().fract(),
            saved: 0.0,
        }
    }

    /// Starts at a random place in the pattern, so that a run of any length has the right mean.
    pub fn shift(&mut self, stream: &mut Stream) {
        if self.fraction > 0.0 {
            self.saved = stream.random();
        }
    }

    #[inline]
    pub fn in_next_slot(&mut self) -> u32 {
        self.saved += self.fraction;
        if self.saved < 1.0 {
            return self.least;
        }
        self.saved -= 1.0;
        self.least + 1
    }
}

/// The outputs, which each send a cell a slot in the order of crossing.
///
/// A packet's cells cross at least as fast as they are sent, so its departure is settled when the
/// first has crossed. A queue is therefore one number, however long it grows.
#[derive(Clone, Debug)]
pub(super) struct OutputLines {
    /// The first slot for which each output has no cell yet.
    free_at: Vec<f64>,
}

impl OutputLines {
    pub fn new(outputs: usize) -> Self {
        Self {
            free_at: vec![0.0; outputs],
        }
    }

    /// Takes a packet whose first cell crosses in slot `now`, and says how long that cell waits.
    #[inline]
    pub fn join(&mut self, packet: &Packet, now: f64) -> f64 {
        let free_at = &mut self.free_at[packet.output as usize];
        let start = free_at.max(now);
        *free_at = start + packet.length;
        start - now
    }

    pub fn have_cells_in(&self, slot: f64) -> bool {
        self.free_at.iter().any(|&free_at| free_at > slot)
    }
}
