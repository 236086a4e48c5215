//! What each buffer policy must decide.

use std::fmt::Debug;

use switchlab_engine::Stream;

/// A policy either refuses cells as they come, or takes them all and then pushes some out.
pub trait Policy: Debug + Send + Sync {
    /// Whether a cell may join a queue of this length when the pool has `free` places, at least
    /// one. What it admits, it also admits to a shorter queue, or with more places.
    fn admits(&self, _queue: u32, _free: u32) -> bool {
        true
    }

    /// The cells that a queue of this length could still gain. Splitting steers by it, so a poor
    /// answer costs time and no accuracy.
    fn headroom(&self, _queue: f64, free: f64) -> f64 {
        free
    }

    /// Whether it takes all cells, and makes room by [`push_out`](Self::push_out).
    fn pushes_out(&self) -> bool {
        false
    }

    /// The queue that loses a cell, and that cell's place in it. The queues hold `stored` cells in
    /// all.
    fn push_out(&self, queues: &[u32], _stored: u32, _stream: &mut Stream) -> (usize, u32) {
        unreachable!(
            "a policy that refuses cells never overfills the {} queues",
            queues.len()
        )
    }

    /// Whether each cell that it pushes out is drawn evenly from all, which all lanes can do at once.
    fn pushes_out_evenly(&self) -> bool {
        false
    }
}
