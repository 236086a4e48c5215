//! The lines at the ports of a switch. A packet's length is its time on the line that it is on.

use std::sync::Arc;

use crate::packet::Packet;

/// When a packet reaches its output.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Forwarding {
    /// In the instant in which it is made: there are no input lines.
    AtOnce,
    /// Once this many bytes have entered. A faster output would run dry, so it waits for all.
    CutThrough(f64),
    /// Once all of it has entered.
    StoreAndForward,
}

/// The rates of the lines, and what they add to each packet.
#[derive(Clone, Debug, PartialEq)]
pub struct Lines {
    /// The time of a byte at each port, or one for all.
    pub byte_times: Arc<[f64]>,
    /// The bytes that a line adds to each packet.
    pub overhead: f64,
    /// The last of those, in which the line is silent.
    pub gap: f64,
    /// When a packet reaches its output.
    pub forwarding: Forwarding,
}

impl Default for Lines {
    /// For a switch without real units, where a byte is a unit of time.
    fn default() -> Self {
        Self {
            byte_times: [1.0].into(),
            overhead: 0.0,
            gap: 0.0,
            forwarding: Forwarding::AtOnce,
        }
    }
}

impl Lines {
    /// Whether an input must finish one packet before it starts the next.
    #[inline]
    pub fn are_serial(&self) -> bool {
        self.forwarding != Forwarding::AtOnce
    }

    /// Whether all have one rate.
    #[inline]
    pub fn are_alike(&self) -> bool {
        self.byte_times.len() == 1
    }

    /// The time of a byte at `port`.
    #[inline]
    pub fn byte_time(&self, port: usize) -> f64 {
        self.byte_times[if self.are_alike() { 0 } else { port }]
    }

    /// A packet's length at `output` over its length at `input`.
    #[inline]
    pub fn stretch(&self, input: usize, output: usize) -> f64 {
        if self.are_alike() {
            1.0
        } else {
            self.byte_times[output] / self.byte_times[input]
        }
    }

    /// The silent end of each packet's length at `port`.
    #[inline]
    pub fn gap_time(&self, port: usize) -> f64 {
        self.gap * self.byte_time(port)
    }

    /// Sends `packet` on the line of its input, which is busy until `free_at`. Returns when it
    /// reaches its output.
    #[inline(always)]
    pub(crate) fn enter(&self, packet: &Packet, free_at: &mut f64) -> f64 {
        if !self.are_serial() {
            return packet.time;
        }
        let first_bit = packet.time.max(*free_at);
        *free_at = first_bit + packet.length;
        first_bit + self.lead(packet.input as usize, packet.output as usize, packet.length)
    }

    /// The time from a packet's first bit until it reaches `output`, if it has this `length` at
    /// `input`.
    #[inline]
    pub fn lead(&self, input: usize, output: usize, length: f64) -> f64 {
        let whole = length - self.gap_time(input);
        match self.forwarding {
            Forwarding::AtOnce => 0.0,
            Forwarding::CutThrough(_) if self.byte_time(output) < self.byte_time(input) => whole,
            Forwarding::CutThrough(header) => (header * self.byte_time(input)).min(whole),
            Forwarding::StoreAndForward => whole,
        }
    }
}
