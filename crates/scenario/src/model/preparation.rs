//! What a system gets for its pilot runs.

use switchlab_engine::{Paths, Span, StreamFamily};

/// The means for short simulations that a system runs before the real ones.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Preparation {
    /// Streams that nothing else uses.
    pub streams: StreamFamily,
    /// The paths that may be taken.
    pub paths: Paths,
    /// The most nominal nanoseconds that one such simulation may take.
    pub most_cost: f64,
    /// The deadline and the instructions; its lengths are 0.
    pub span: Span,
    /// The relative precision that the run aims at.
    pub precision: f64,
}

impl Preparation {
    /// The same for one of `count` simulations that share its cost.
    #[doc(hidden)]
    pub fn shared_by(self, count: usize) -> Self {
        Self {
            most_cost: self.most_cost / count as f64,
            ..self
        }
    }
}
