//! What the work on one point needs from its run.

use std::sync::atomic::AtomicBool;
use std::time::Instant;

use switchlab_engine::{Cancellation, Span};
use switchlab_scenario::Error;

use super::options::{Options, Progress};
use super::pool::Pool;
use crate::journal::WorkKey;

#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub pool: &'a Pool,
    pub options: &'a Options,
    pub point: usize,
    /// Stands for the point's system in the journal; `None` if there is no journal.
    pub system_key: Option<WorkKey>,
    pub deadline: Option<Instant>,
    /// `None` in a process that does all the work.
    pub role: Option<Role>,
    /// Set when the point needs the work of other processes.
    pub is_waiting: &'a AtomicBool,
}

impl Context<'_> {
    pub fn report(&self, share: f64) {
        if let Some(on_progress) = &self.options.on_progress {
            on_progress(Progress {
                point: self.point,
                share,
            });
        }
    }

    pub fn check_cancellation(&self) -> Result<(), Error> {
        let is_cancelled = self
            .options
            .cancellation
            .as_ref()
            .is_some_and(Cancellation::is_cancelled);
        if is_cancelled {
            Err(Error::Cancelled)
        } else {
            Ok(())
        }
    }

    pub fn span(&self, warmup: f64, length: f64) -> Span {
        let mut span = Span::new(warmup, length);
        span.deadline = self.deadline;
        span.instructions = self.options.instructions;
        match &self.options.cancellation {
            Some(cancellation) => span.cancelled_by(cancellation),
            None => span,
        }
    }

    /// The same context with `share` of the time that is left.
    pub fn with_share_of_time(self, share: f64) -> Self {
        let now = Instant::now();
        let shortened = |deadline: Instant| {
            now + deadline
                .saturating_duration_since(now)
                .mul_f64(share.min(1.0))
        };
        Self {
            deadline: self.deadline.map(shortened),
            ..self
        }
    }
}

/// A process's role at a point.
#[derive(Clone, Copy, Debug)]
pub(super) struct Role {
    /// It does a step that costs up to this alone. At a dearer one, the point waits for the next
    /// round.
    pub most_cost: f64,
    /// `None` if it does nothing of that step.
    pub part: Option<Part>,
}

/// A process's place in a team that takes batches in turn.
#[derive(Clone, Copy, Debug)]
pub(super) struct Part {
    /// Counted from 0.
    pub rank: usize,
    pub team_size: usize,
}
