//! What a replication records.

use switchlab_engine::Clock;

use super::controls::Controls;
use super::node::Node;
use crate::{Exceedances, Levels, Times, TimesWanted};

/// What a run records beside means.
#[derive(Clone, Debug, Default)]
pub struct Recording {
    /// The levels of the queues' tail.
    pub queue_levels: Levels,
    /// What is wanted of sojourn times.
    pub sojourns: TimesWanted,
}

/// What one replication saw. Queues are looked at all together, at regular times.
#[derive(Clone, Debug, PartialEq)]
pub struct Observed {
    /// Looks at single nodes.
    pub looks: f64,
    /// The packets that they found, summed.
    pub queue_sum: f64,
    /// The looks by the packets that they found: with the source off, and on.
    pub queues: [Exceedances; 2],
    /// The packets' times in their nodes.
    pub sojourns: Times,
    /// All 0 unless the simulator has controls.
    pub controls: Controls,
}

impl Observed {
    pub(super) fn blank(recording: &Recording) -> Self {
        let queues = std::array::from_fn(|_| Exceedances::new(&recording.queue_levels));
        Self {
            looks: 0.0,
            queue_sum: 0.0,
            queues,
            sojourns: Times::new(&recording.sojourns, Clock::Events),
            controls: Controls::default(),
        }
    }

    /// Looks at every node. They hold these `packets` in all.
    #[inline]
    pub(super) fn look(&mut self, nodes: &[Node], packets: u64, recording: &Recording) {
        self.looks += nodes.len() as f64;
        self.queue_sum += packets as f64;
        if !recording.queue_levels.is_empty() {
            for node in nodes {
                self.queues[node.mode()].add(node.queue().into(), 1.0);
            }
        }
    }

    /// Looks at a node that stands for `weight` of them.
    #[inline]
    pub(super) fn look_weighted(&mut self, node: Node, weight: f64) {
        self.looks += weight;
        self.queue_sum += weight * f64::from(node.queue());
        self.queues[node.mode()].add(node.queue().into(), weight);
    }
}
