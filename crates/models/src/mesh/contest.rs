//! How an input or an output chooses among the flits that want it.

use std::hint::select_unpredictable;

use rand::Rng;
use switchlab_engine::Stream;

/// The places round an arbiter: the lanes of an input, or the ports of a router.
const SEATS: u8 = 16;
/// A rank has at most this many bits.
const RANK_BITS: u32 = 15;

/// The seat after the one that was served last.
#[derive(Clone, Copy, Default)]
pub(super) struct Turn(u8);

impl Turn {
    #[inline(always)]
    pub fn after(seat: u8) -> Self {
        Self(seat + 1)
    }
}

/// An order of the seats. The lowest rank goes first, and no two seats have the same.
pub(super) trait Ranking {
    fn rank(&mut self, seat: u8, turn: Turn) -> u32;
}

pub(super) struct InTurn;

impl Ranking for InTurn {
    #[inline(always)]
    fn rank(&mut self, seat: u8, turn: Turn) -> u32 {
        (seat.wrapping_sub(turn.0) % SEATS).into()
    }
}

impl Ranking for Stream {
    #[inline(always)]
    fn rank(&mut self, seat: u8, _: Turn) -> u32 {
        let drawn = self.next_u32() >> (u32::BITS - RANK_BITS);
        drawn - drawn % u32::from(SEATS) + u32::from(seat)
    }
}

/// A flit's claim, of which the lowest wins.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Bid(u32);

impl Bid {
    const NONE: Self = Self(u32::MAX);

    /// A packet that is under way goes before a head, so packets are seldom interleaved. The second
    /// of the `ranks` settles a tie in the first.
    #[inline(always)]
    pub fn new(is_head: bool, ranks: [u32; 2]) -> Self {
        Self(u32::from(is_head) << (2 * RANK_BITS) | ranks[0] << RANK_BITS | ranks[1])
    }
}

/// The lowest bid so far in this cycle.
#[derive(Clone, Copy)]
pub(super) struct Contest(Bid);

impl Default for Contest {
    fn default() -> Self {
        Self(Bid::NONE)
    }
}

impl Contest {
    #[inline(always)]
    pub fn enter(&mut self, bid: Bid) {
        self.0 = Bid(self.0.0.min(bid.0));
    }

    /// Each bid that was entered asks this once. The winner clears the contest for the next cycle.
    #[inline(always)]
    pub fn is_won_by(&mut self, bid: Bid) -> bool {
        let has_won = self.0 == bid;
        self.0 = select_unpredictable(has_won, Bid::NONE, self.0);
        has_won
    }
}
