//! The state of one node, in one word.

/// A node's queue length, with its source's mode in the lowest bit.
#[derive(Clone, Copy, Debug)]
pub(super) struct Node(pub u32);

impl Node {
    /// The bit that is set while the source is on.
    pub const ON: u32 = 1;
    /// What a packet adds to the word.
    pub const PACKET: u32 = 2;

    #[inline(always)]
    pub fn queue(self) -> u32 {
        self.0 / Self::PACKET
    }

    #[inline(always)]
    pub fn is_on(self) -> bool {
        self.0 & Self::ON != 0
    }

    /// The index in a pair of values for a source that is off, and on.
    #[inline(always)]
    pub fn mode(self) -> usize {
        (self.0 & Self::ON) as usize
    }

    #[inline(always)]
    pub fn change_mode(&mut self) {
        self.0 ^= Self::ON;
    }

    #[inline(always)]
    pub fn add_packet(&mut self) {
        self.0 += Self::PACKET;
    }

    #[inline(always)]
    pub fn remove_packet(&mut self) {
        self.0 -= Self::PACKET;
    }
}
