//! Which cells a shared buffer drops.

use std::fmt::Debug;

use switchlab_engine::{Stream, below};

/// A policy either refuses cells as they come, or takes them all and then pushes some out.
pub trait Policy: Debug + Send + Sync {
    /// Whether a cell may join a queue of this length when the pool has `free` places, at least
    /// one.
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

    /// Whether each cell that it pushes out is drawn evenly from all, which the vector path can do.
    fn pushes_out_evenly(&self) -> bool {
        false
    }
}

/// The paper's policy: any stored cell is as likely to go as any other.
#[derive(Clone, Copy, Debug)]
pub struct RandomPushout;

impl Policy for RandomPushout {
    fn pushes_out(&self) -> bool {
        true
    }

    fn push_out(&self, queues: &[u32], stored: u32, stream: &mut Stream) -> (usize, u32) {
        let mut queue = 0;
        let mut place = below(stream, stored as usize) as u32;
        while place >= queues[queue] {
            place -= queues[queue];
            queue += 1;
        }
        (queue, place)
    }

    fn pushes_out_evenly(&self) -> bool {
        true
    }
}

/// A longest queue loses its newest cell; ties are broken at random.
#[derive(Clone, Copy, Debug)]
pub struct LongestQueueDrop;

impl Policy for LongestQueueDrop {
    fn pushes_out(&self) -> bool {
        true
    }

    fn push_out(&self, queues: &[u32], _stored: u32, stream: &mut Stream) -> (usize, u32) {
        let length = queues.iter().copied().max().unwrap_or(0);
        let longest = || (0..queues.len()).filter(|&queue| queues[queue] == length);
        (
            longest().nth(below(stream, longest().count())).unwrap_or(0),
            length - 1,
        )
    }
}

/// A cell is refused only when the pool is full.
#[derive(Clone, Copy, Debug)]
pub struct TailDrop;

impl Policy for TailDrop {}

/// No queue may hold more cells than this.
#[derive(Clone, Copy, Debug)]
pub struct StaticThreshold(pub u32);

impl Policy for StaticThreshold {
    fn admits(&self, queue: u32, _free: u32) -> bool {
        queue < self.0
    }

    fn headroom(&self, queue: f64, free: f64) -> f64 {
        free.min(f64::from(self.0) - queue)
    }
}

/// A queue may grow while it is shorter than this factor, α, times the free room (Choudhury and
/// Hahne).
#[derive(Clone, Copy, Debug)]
pub struct DynamicThreshold(pub f64);

impl Policy for DynamicThreshold {
    fn admits(&self, queue: u32, free: u32) -> bool {
        f64::from(queue) < self.0 * f64::from(free)
    }

    fn headroom(&self, queue: f64, free: f64) -> f64 {
        free.min((self.0 * free - queue) / (1.0 + self.0))
    }
}
