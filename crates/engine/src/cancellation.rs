//! Stopping a run from another thread.
//!
//! A [`Span`](crate::Span) is `Copy`, so it cannot hold a shared flag. It holds a number, and the
//! numbers of cancelled runs are kept here for as long as their handles live.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, PoisonError, RwLock};

static CANCELLED: RwLock<BTreeSet<Token>> = RwLock::new(BTreeSet::new());

/// A handle by which runs are stopped. Its clones are the same handle.
///
/// ```
/// # use switchlab_engine::{Cancellation, Span};
/// let cancellation = Cancellation::default();
/// let span = Span::new(0.0, 1e12).cancelled_by(&cancellation);
/// assert!(!span.is_overdue());
/// cancellation.clone().cancel();
/// assert!(span.is_overdue());
/// ```
#[derive(Clone, Debug)]
pub struct Cancellation(Arc<Registration>);

#[derive(Debug)]
struct Registration(Token);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Token(u64);

impl Default for Cancellation {
    fn default() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        Self(Arc::new(Registration(Token(
            NEXT.fetch_add(1, Ordering::Relaxed),
        ))))
    }
}

impl Cancellation {
    /// Stops every run that has this handle, now or later.
    pub fn cancel(&self) {
        CANCELLED
            .write()
            .unwrap_or_else(PoisonError::into_inner)
            .insert(self.token());
    }

    /// Whether [`cancel`](Self::cancel) has been called.
    pub fn is_cancelled(&self) -> bool {
        self.token().is_cancelled()
    }

    pub(crate) fn token(&self) -> Token {
        self.0.0
    }
}

impl Token {
    pub(crate) fn is_cancelled(self) -> bool {
        CANCELLED
            .read()
            .unwrap_or_else(PoisonError::into_inner)
            .contains(&self)
    }
}

impl Drop for Registration {
    fn drop(&mut self) {
        CANCELLED
            .write()
            .unwrap_or_else(PoisonError::into_inner)
            .remove(&self.0);
    }
}
