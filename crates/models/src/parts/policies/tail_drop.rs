//! Tail drop, or complete sharing.

use super::policy::Policy;

/// A cell is refused only when the pool is full.
#[derive(Clone, Copy, Debug)]
pub struct TailDrop;

impl Policy for TailDrop {}
