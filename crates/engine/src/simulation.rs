//! The contract between a model and whoever runs its replications.

use std::time::Instant;

use crate::Stream;
use crate::cancellation::{Cancellation, Token};
use crate::slot::InstructionSet;

/// A model with fixed parameters that can run independent replications.
pub trait Simulation: Send + Sync {
    /// What one replication saw after its warm-up.
    type Observed;

    /// The model's time scales and cost.
    fn pace(&self) -> Pace;

    /// Runs one replication for each stream. A result depends on its own stream alone.
    fn replicate(&self, streams: Vec<Stream>, span: Span) -> Vec<(Work, Self::Observed)>;
}

/// How long a replication lasts, in slots or time units.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Span {
    /// The stretch that is thrown away.
    pub warmup: f64,
    /// The stretch that is measured.
    pub length: f64,
    /// Past this instant the engines give up, and what they return must be thrown away.
    pub deadline: Option<Instant>,
    /// The instructions for vector paths. They change the speed and never the result.
    pub instructions: InstructionSet,
    cancellation: Option<Token>,
}

impl Span {
    /// A span with no deadline, on the best instructions of this processor.
    pub fn new(warmup: f64, length: f64) -> Self {
        Self {
            warmup,
            length,
            deadline: None,
            instructions: InstructionSet::best(),
            cancellation: None,
        }
    }

    /// The same, overdue as soon as `cancellation` is cancelled.
    pub fn cancelled_by(self, cancellation: &Cancellation) -> Self {
        Self {
            cancellation: Some(cancellation.token()),
            ..self
        }
    }

    /// Whether the deadline has passed, or the run was cancelled.
    pub fn is_overdue(&self) -> bool {
        self.deadline
            .is_some_and(|deadline| Instant::now() >= deadline)
            || self.cancellation.is_some_and(Token::is_cancelled)
    }
}

/// What a replication did, its warm-up included.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Work {
    /// Slots or events.
    pub steps: u64,
    /// Packets, cells or bursts that arrived.
    pub packets: u64,
}

/// What a step is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Clock {
    /// Time moves in whole slots.
    Slots,
    /// Time is continuous.
    Events,
}

/// Which of the engines' paths a simulation takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Path {
    /// One replication at a time, packet by packet.
    General,
    /// Replications in the lanes of vectors.
    Vector,
    /// A Markov jump chain, with no event list.
    Markov,
    /// Packet by packet, from sources that are merged with no event list.
    Merged,
}

impl Path {
    /// The name in results.
    pub fn name(self) -> &'static str {
        match self {
            Self::General => "general",
            Self::Vector => "vector",
            Self::Markov => "markov",
            Self::Merged => "merged",
        }
    }
}

/// Rough figures, worked out from a model's parameters, from which runs are planned.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Pace {
    /// What a step is.
    pub clock: Clock,
    /// The engine's path.
    pub path: Path,
    /// The time over which the model forgets its state, erring on the long side.
    pub memory: f64,
    /// The shortest safe warm-up; 0 for a model that starts in its steady state.
    pub warmup: f64,
    /// Slots or events in a unit of time.
    pub steps_per_time: f64,
    /// The nominal cost of a step in nanoseconds: a fixed figure, never a reading of a clock.
    pub step_cost: f64,
    /// How many queues or nodes are observed side by side.
    pub queues: f64,
    /// The packets that come together in the burst of a random packet, however light the load.
    pub burst: f64,
    /// What the model does with more work.
    pub growth: Growth,
}

/// How a simulation is made more precise.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Growth {
    /// By longer replications, and then by more.
    Longer,
    /// By more replications alone: each keeps something of its start for good, such as the phases
    /// of periodic sources.
    More,
    /// By more replications of exactly this length, with no warm-up: the start is what is measured.
    Restart(f64),
    /// The same for a trace, in a model with random decisions.
    Replay(f64),
    /// Not at all: one replication of this length gives the exact answer.
    Deterministic(f64),
}

impl Growth {
    /// The length of every replication, if the model sets it.
    pub fn fixed_length(self) -> Option<f64> {
        match self {
            Self::Longer | Self::More => None,
            Self::Restart(length) | Self::Replay(length) | Self::Deterministic(length) => {
                Some(length)
            }
        }
    }
}

impl Pace {
    /// An empty start has faded by e^-8 after this many memories.
    const WARMUP_MEMORIES: f64 = 8.0;

    /// A slotted model of one queue on the general path.
    pub fn slots(memory: f64, step_cost: f64) -> Self {
        Self {
            clock: Clock::Slots,
            ..Self::events(memory.max(1.0), 1.0, step_cost)
        }
    }

    /// A continuous-time model of one queue on the general path.
    pub fn events(memory: f64, steps_per_time: f64, step_cost: f64) -> Self {
        let warmup = Self::WARMUP_MEMORIES * memory;
        // An idle model still needs a finite length for its replications.
        let steps_per_time = steps_per_time.max(1e-9 / memory);
        Self {
            clock: Clock::Events,
            path: Path::General,
            memory,
            warmup,
            steps_per_time,
            step_cost,
            queues: 1.0,
            burst: 1.0,
            growth: Growth::Longer,
        }
    }

    /// The same on another path.
    pub fn on(self, path: Path) -> Self {
        Self { path, ..self }
    }

    /// The same for several queues side by side.
    pub fn with_queues(self, queues: usize) -> Self {
        Self {
            queues: queues as f64,
            ..self
        }
    }

    /// The same for packets that come in bursts.
    pub fn with_bursts(self, packets: f64) -> Self {
        Self {
            burst: packets.max(1.0),
            ..self
        }
    }

    /// The same with this many more nominal nanoseconds in each slot or unit of time.
    #[doc(hidden)]
    pub fn costing_more(self, cost: f64) -> Self {
        Self {
            step_cost: self.step_cost + cost / self.steps_per_time,
            ..self
        }
    }

    /// The same with another way to grow.
    pub fn growing(self, growth: Growth) -> Self {
        let has_no_warmup = growth.fixed_length().is_some();
        Self {
            growth,
            warmup: if has_no_warmup { 0.0 } else { self.warmup },
            ..self
        }
    }

    /// The same for a model that starts in its steady state.
    pub fn without_warmup(self) -> Self {
        Self {
            warmup: 0.0,
            ..self
        }
    }
}

/// Whether a model may take a specialised path.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Paths {
    /// The fastest one that fits.
    Auto,
    /// The general one.
    General,
}
