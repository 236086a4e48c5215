//! Longest queue drop.

use switchlab_engine::{Stream, below};

use super::policy::Policy;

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
