//! What is recorded at the outputs.

use switchlab_engine::Clock;

use crate::parts::Watch;
use crate::{Exceedances, Levels, Times, TimesWanted};

/// A delay is late only if it passes its deadline by more than this share, and by more than this
/// many of the clock's last digits. Less comes from rounding.
const LATE_SHARE: f64 = 1e-9;
const LATE_DIGITS: f64 = 8.0;

/// What a run records beside throughput, loss and mean workload.
#[derive(Clone, Debug, Default)]
pub struct Recording {
    /// The levels of the workload's tail.
    pub workload_levels: Levels,
    /// What is wanted of waiting times.
    pub waits: TimesWanted,
    /// What is wanted of delays.
    pub delays: TimesWanted,
    /// Whether missed deadlines are counted.
    pub deadline: bool,
    /// Whether the least and the greatest delay are wanted.
    pub delay_range: bool,
    /// Whether the queues are watched.
    pub watch: Watch,
    /// The levels of the tail of their packets.
    pub queue_levels: Levels,
}

impl Recording {
    /// Whether sums over packets say all that is wanted of their times.
    pub(super) fn needs_only_means(&self) -> bool {
        self.waits.is_mean_alone()
            && self.delays.is_mean_alone()
            && !self.deadline
            && !self.delay_range
    }

    pub(super) fn needs_delays(&self) -> bool {
        self.delays.mean || !self.delays.is_mean_alone() || self.deadline || self.delay_range
    }

    /// The nominal nanoseconds that it adds to a packet, in a switch with this many classes.
    pub(super) fn cost(&self, classes: usize) -> f64 {
        const QUEUE_COST: f64 = 15.0;
        let of_queues = match self.watch {
            Watch::Nothing => 0.0,
            Watch::Queues => (1 + classes) as f64 * (QUEUE_COST + self.queue_levels.cost()),
        };
        self.waits.cost() + self.delays.cost() + self.workload_levels.cost() + of_queues
    }
}

/// The packets of one class or flow.
#[derive(Clone, Debug, PartialEq)]
pub struct Packets {
    /// Their priority.
    pub priority: u8,
    /// Those that arrived.
    pub offered: f64,
    /// The sum of their lengths.
    pub offered_work: f64,
    /// The sum of the lengths of those that were sent.
    pub sent_work: f64,
    /// Those that found the buffer full, or were pushed out.
    pub lost: f64,
    /// Those that had a deadline, and were sent or lost.
    pub due: f64,
    /// Those of them that were late or lost.
    pub missed: f64,
    /// Until sending starts.
    pub waits: Times,
    /// From the first bit in to the last bit out.
    pub delays: Times,
    /// The least of those; infinite while there is none.
    pub least_delay: f64,
    /// The greatest of those.
    pub greatest_delay: f64,
}

/// The packets at an output through time, of one class or of all.
#[derive(Clone, Debug, PartialEq)]
pub struct Queue {
    /// The integral of their number, the one being sent included.
    pub packets_sum: f64,
    /// Time by that number.
    pub packets: Exceedances,
    /// The integral of the cells of those that wait.
    pub cells_sum: f64,
    /// The most such cells.
    pub most_cells: f64,
}

/// The control variates of an output.
pub type Controls = switchlab_engine::Controls<4, 2>;

/// Sums over the slots or arrivals at an output, of its new packets n, their work A, and the workload W
/// that was there before them.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Arrived {
    /// A².
    pub work_squares: f64,
    /// n A.
    pub packets_by_work: f64,
    /// n W.
    pub packets_by_workload: f64,
    /// A W.
    pub work_by_workload: f64,
    /// The work that was lost.
    pub lost_work: f64,
}

/// What one output saw, or all outputs together.
#[derive(Clone, Debug, PartialEq)]
pub struct Observed {
    /// The time that was measured, summed over the outputs.
    pub time: f64,
    /// The time spent sending.
    pub busy: f64,
    /// The integral of the workload; in slotted time, its sum over the ends of slots.
    pub workload_sum: f64,
    /// Time by workload.
    pub workload: Exceedances,
    /// Highest priority first.
    pub classes: Vec<Packets>,
    /// The named flows to this output, in their order.
    pub flows: Vec<Packets>,
    /// If queues are watched: one for each class, and last one for all.
    pub queues: Vec<Queue>,
    /// The most cells in the pool that it shares.
    pub most_pooled: f64,
    pub(super) arrived: Arrived,
    /// All 0 unless its arrivals are independent, and it has a steady state.
    pub controls: Controls,
}

impl Packets {
    pub(super) fn blank(priority: u8, recording: &Recording, clock: Clock) -> Self {
        Self {
            priority,
            offered: 0.0,
            offered_work: 0.0,
            sent_work: 0.0,
            lost: 0.0,
            due: 0.0,
            missed: 0.0,
            waits: Times::new(&recording.waits, clock),
            delays: Times::new(&recording.delays, clock),
            least_delay: f64::INFINITY,
            greatest_delay: 0.0,
        }
    }

    /// Counts `packets` that came at `now`, and were sent with this `delay`.
    #[inline(always)]
    pub(super) fn record_delays(&mut self, delay: f64, deadline: f64, now: f64, packets: u64) {
        self.delays.record_many(delay, packets);
        if delay < self.least_delay {
            self.least_delay = delay;
        }
        if delay > self.greatest_delay {
            self.greatest_delay = delay;
        }
        if deadline.is_finite() {
            self.due += packets as f64;
            self.missed += packets as f64 * f64::from(is_late(delay, deadline, now));
        }
    }
}

/// Whether `delay` misses `deadline`, for a packet that came at `now`.
#[inline]
pub(super) fn is_late(delay: f64, deadline: f64, now: f64) -> bool {
    delay > deadline * (1.0 + LATE_SHARE) + LATE_DIGITS * f64::EPSILON * now
}

impl Observed {
    /// With no named flows.
    pub(super) fn blank(recording: &Recording, priorities: &[u8], clock: Clock) -> Self {
        let class = |&priority| Packets::blank(priority, recording, clock);
        let queue = Queue {
            packets_sum: 0.0,
            packets: Exceedances::new(&recording.queue_levels),
            cells_sum: 0.0,
            most_cells: 0.0,
        };
        Self {
            time: 0.0,
            busy: 0.0,
            workload_sum: 0.0,
            workload: Exceedances::new(&recording.workload_levels),
            classes: priorities.iter().map(class).collect(),
            flows: Vec::new(),
            queues: match recording.watch {
                Watch::Nothing => Vec::new(),
                Watch::Queues => vec![queue; priorities.len() + 1],
            },
            most_pooled: 0.0,
            arrived: Arrived::default(),
            controls: Controls::default(),
        }
    }
}
