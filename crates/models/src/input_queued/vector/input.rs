//! The packets at one input in each lane, and its counts.

use fearless_simd::{mask32x16, prelude::*};
use switchlab_engine::slot::{LANES, Row};

use crate::lanes::{add, add_to_total, bits_of, count, load};

/// The number of an input's controls, of both kinds.
pub(super) const CONTROLS: usize = 7;

/// What an input has met since its stretch began. Sums wrap around below 0.
#[derive(Clone, Copy, Default)]
pub(super) struct Stretch {
    pub held_before: Row,
    pub offered_before: Row,
    /// The heads that it beat in a draw for an output, less those that beat it.
    pub draws_won: Row,
    /// The heads that it met for the first time: the number of outputs less 1 for each that wanted
    /// the same output, and −1 for each other.
    pub clashes: Row,
}

/// Sums over slots.
#[derive(Clone, Copy, Default)]
pub(super) struct Counts<T> {
    pub offered: [T; LANES],
    pub lost: [T; LANES],
    pub sent: [T; LANES],
    /// These three are taken after the arrivals: whether it has a packet, how many, and how many
    /// virtual queues have one.
    pub busy: [T; LANES],
    pub held: [T; LANES],
    pub heads: [T; LANES],
}

impl Counts<f64> {
    #[inline(always)]
    pub fn add(&mut self, recent: &Counts<u32>) {
        add_to_total(&mut self.offered, &recent.offered);
        add_to_total(&mut self.lost, &recent.lost);
        add_to_total(&mut self.sent, &recent.sent);
        add_to_total(&mut self.busy, &recent.busy);
        add_to_total(&mut self.held, &recent.held);
        add_to_total(&mut self.heads, &recent.heads);
    }
}

#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
pub(super) struct Input {
    pub held: Row,
    pub counts: Counts<u32>,
    pub stretch: Stretch,
    pub controls: [[f32; LANES]; CONTROLS],
}

impl Input {
    /// Each of its queues that is `backlogged` holds one packet for good.
    pub fn with_backlogged(backlogged: &[bool]) -> Self {
        Self {
            held: [backlogged.iter().map(|&is| u32::from(is)).sum(); LANES],
            ..Self::default()
        }
    }

    /// Counts the packets that `arrive`, and returns those for which there is `room`.
    #[inline(always)]
    pub fn offer<S: Simd>(&mut self, simd: S, arrive: mask32x16<S>, room: u32) -> mask32x16<S> {
        let is_full = load(simd, &self.held).simd_ge(room);
        count(simd, &mut self.counts.offered, arrive);
        count(simd, &mut self.counts.lost, arrive & is_full);
        arrive & !is_full
    }

    /// Takes in the packets that `join` a queue, and returns where it has any.
    #[inline(always)]
    pub fn store<S: Simd>(&mut self, simd: S, join: mask32x16<S>) -> mask32x16<S> {
        count(simd, &mut self.held, join);
        let held = load(simd, &self.held);
        let is_busy = held.simd_ne(0);
        count(simd, &mut self.counts.busy, is_busy);
        add(&mut self.counts.held, held);
        is_busy
    }

    /// Counts the packets that `cross`. Those that `leave` are not replaced by a backlog.
    #[inline(always)]
    pub fn send<S: Simd>(&mut self, simd: S, cross: mask32x16<S>, leave: mask32x16<S>) {
        count(simd, &mut self.counts.sent, cross);
        add(&mut self.held, bits_of(leave));
    }

    /// Its counts and controls, which start again from 0.
    #[inline(always)]
    pub fn take_sums(&mut self) -> (Counts<u32>, [[f32; LANES]; CONTROLS]) {
        self.stretch.offered_before = Row::default();
        (
            std::mem::take(&mut self.counts),
            std::mem::take(&mut self.controls),
        )
    }
}
