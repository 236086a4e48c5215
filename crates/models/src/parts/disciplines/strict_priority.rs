//! Strict priority: the highest class that has a packet is sent.

use crate::parts::class_queues::ClassQueues;

#[inline]
pub(super) fn pick(queues: &ClassQueues) -> Option<usize> {
    queues.classes().find(|&class| queues.len_of(class) > 0)
}
