//! What sources make and switches carry.

/// The priorities are 0 to 7, as in IEEE 802.1Q.
pub const PRIORITIES: u8 = 8;

/// One packet.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Packet {
    /// When it arrives.
    pub time: f64,
    /// How long it takes to send.
    pub length: f64,
    /// Its input, from 0.
    pub input: u32,
    /// Its output, from 0.
    pub output: u32,
    /// Its class; a higher one is sent first.
    pub priority: u8,
    /// What its sender knows it by: with flows, the number of its flow, from 0. A switch passes it
    /// on unchanged.
    pub tag: u32,
    /// Whether it is one more copy of the packet before it, with which it crossed its input line.
    pub(crate) is_copy: bool,
}

impl Packet {
    /// A packet of length 1 and priority 0.
    #[inline]
    pub fn cell(time: f64, input: u32, output: u32) -> Self {
        Self {
            time,
            length: 1.0,
            input,
            output,
            priority: 0,
            tag: 0,
            is_copy: false,
        }
    }

    /// The copy of a broadcast for one more output.
    #[doc(hidden)]
    pub fn copy_for(self, output: u32) -> Self {
        Self {
            output,
            is_copy: true,
            ..self
        }
    }
}
