//! The bounds, and the reasons for there being none.

use super::traffic::CLASSES;

/// Why no finite bound is known. The message is a clause that names the cause.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Unbounded {
    /// With the largest frames, the class's rate is above what it is sure to be given.
    #[error("its class may be offered more than it is sure to be served")]
    Overloaded,
    /// Frames that are released at any times compete with it.
    #[error("a flow, or one that it competes with, has no least gap between frames")]
    Unconstrained,
    /// It competes with a flow, perhaps itself, whose wait at the sender has no bound.
    #[error("a sender's line may hold frames back without limit, and then send them all")]
    Jitter,
    /// Some flow at the port has no largest frame.
    #[error("frames of unbounded size can block it")]
    FrameSize,
}

/// What no frame of a flow exceeds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FlowBounds {
    /// From reaching the output's queue until its sending starts.
    pub wait: f64,
    /// From its first bit in until its last bit out. With frames of several sizes this may be less
    /// than the sum of its parts' bounds.
    pub delay: f64,
}

/// The most that waits at any instant. It may count a frame that is sent as it arrives.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Backlog {
    /// Without overhead.
    pub bytes: f64,
    /// A whole number, or infinite if there may be any number of frames that take no time.
    pub frames: f64,
}

/// The backlogs of one port.
#[derive(Clone, Debug, PartialEq)]
pub struct Backlogs {
    /// Of all classes together.
    pub total: Result<Backlog, Unbounded>,
    /// Of each class; 0 for one with no flow.
    pub classes: [Result<Backlog, Unbounded>; CLASSES],
}

/// The bounds at one port.
#[derive(Clone, Debug, PartialEq)]
pub struct PortBounds {
    /// For each flow of the first feed, then for each of the second, and so on.
    pub flows: Vec<Result<FlowBounds, Unbounded>>,
    /// What may wait.
    pub backlogs: Backlogs,
}

/// The bounds in a switch.
#[derive(Clone, Debug, PartialEq)]
pub struct Bounds {
    /// For each flow.
    pub flows: Vec<Result<FlowBounds, Unbounded>>,
    /// For each output.
    pub outputs: Vec<Backlogs>,
}
