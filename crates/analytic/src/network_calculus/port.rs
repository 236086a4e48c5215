//! An output port: its line, its scheduler and its buffer.

use super::traffic::CLASSES;

/// An output port. It has a FIFO queue for each class, and never preempts.
#[derive(Clone, Debug, PartialEq)]
pub struct Port {
    /// The time of one byte on its line.
    pub byte_time: f64,
    /// How it picks the next frame.
    pub scheduler: Scheduler,
    /// The most that can wait in each class; a limit for the whole port is one for each. It is
    /// used only for a wait that has no bound otherwise, and never for a backlog.
    pub rooms: [Room; CLASSES],
}

impl Port {
    /// A port with strict priority, no shapers and no limit to its buffer.
    pub fn strict_priority(byte_time: f64) -> Self {
        Self {
            byte_time,
            scheduler: Scheduler::Priority {
                idle_slopes: [None; CLASSES],
            },
            rooms: [Room::UNLIMITED; CLASSES],
        }
    }
}

/// How a port picks the next frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scheduler {
    /// From the highest class that is eligible.
    Priority {
        /// For each class with a credit-based shaper (IEEE 802.1Q), its share of the line's rate.
        idle_slopes: [Option<f64>; CLASSES],
    },
    /// By deficit round robin.
    Dwrr {
        /// The bytes that each class gains in a turn. A frame costs its bytes and its overhead.
        /// The quanta of classes with no flow are ignored.
        quanta: [f64; CLASSES],
    },
}

/// The most that can wait, besides the frame that is being sent.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Room {
    /// In bytes without overhead. May be infinite.
    pub bytes: f64,
    /// In frames. May be infinite.
    pub frames: f64,
}

impl Room {
    /// No known limit.
    pub const UNLIMITED: Self = Self {
        bytes: f64::INFINITY,
        frames: f64::INFINITY,
    };
}
