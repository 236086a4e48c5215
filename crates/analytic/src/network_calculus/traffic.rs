//! The frames that are offered to a port, and the lines that bring them.

/// The number of traffic classes. The last is the highest.
pub const CLASSES: usize = 8;

/// What a line carries besides a frame's own bytes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Framing {
    /// All the bytes that are added to a frame.
    pub overhead: f64,
    /// The part of the overhead that follows the frame's last bit.
    pub gap: f64,
}

impl Framing {
    /// How long a frame holds a line.
    pub(super) fn hold(self, bytes: f64, byte_time: f64) -> f64 {
        (bytes + self.overhead) * byte_time
    }

    /// The time from a frame's first bit to its last.
    pub(super) fn transmission(self, bytes: f64, byte_time: f64) -> f64 {
        (bytes + self.overhead - self.gap) * byte_time
    }

    /// The time for which frames of this size hold a line, for each of their own bytes.
    pub(super) fn hold_per_byte(self, bytes: f64, byte_time: f64) -> f64 {
        if self.overhead == 0.0 {
            return byte_time;
        }
        self.hold(bytes, byte_time) / bytes
    }
}

/// The range of a flow's frames, in bytes, with padding and without overhead.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sizes {
    /// May be 0.
    pub least: f64,
    /// May be infinite.
    pub most: f64,
}

/// When a flow's frames are released.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Releases {
    /// In bursts, at any offset.
    Periodic {
        /// The least time from one burst to the next.
        period: f64,
        /// The frames that are released at one instant.
        burst: u64,
    },
    /// At any times.
    Unconstrained,
}

/// What a flow sends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Traffic {
    /// Below [`CLASSES`].
    pub class: usize,
    /// The sizes of its frames.
    pub sizes: Sizes,
    /// Their times.
    pub releases: Releases,
}

/// When a frame on an input line reaches its output's queue.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Forwarding {
    /// With its last bit.
    StoreAndForward,
    /// With its header, unless the output's line is faster than the input's.
    CutThrough {
        /// The bytes that are read first, with any preamble.
        header: f64,
    },
}

/// An input line, which carries one frame at a time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Line {
    /// The time of one byte.
    pub byte_time: f64,
    /// When its frames are queued.
    pub forwarding: Forwarding,
}

impl Line {
    /// The time from a frame's first bit until it reaches the queue of an output.
    pub(super) fn lead(self, bytes: f64, framing: Framing, output_byte_time: f64) -> f64 {
        let whole = framing.transmission(bytes, self.byte_time);
        match self.forwarding {
            Forwarding::StoreAndForward => whole,
            Forwarding::CutThrough { .. } if output_byte_time < self.byte_time => whole,
            Forwarding::CutThrough { header } => whole.min(header * self.byte_time),
        }
    }
}

/// A flow on its way to a port. Its frames keep their order.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Jittered {
    /// What it sends.
    pub traffic: Traffic,
    /// How much later a burst may be over than one of the largest frames that is sent back to back
    /// from its release. With no line, how late a frame may be. May be infinite.
    pub jitter: f64,
}

/// The flows that come to a port by one way.
#[derive(Clone, Debug, PartialEq)]
pub struct Feed {
    /// The line that they share. With none, any number of frames may arrive at one instant.
    pub line: Option<Line>,
    /// The flows.
    pub flows: Vec<Jittered>,
}
