//! Random push-out (Zhang and Yang).

use switchlab_engine::{Stream, below};

use super::policy::Policy;

/// Any stored cell is as likely to go as any other.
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
