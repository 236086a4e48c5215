//! The kinds of discipline, and what an output asks of each.

use super::credit_based_shaper::CreditBasedShaper;
use super::deficit_round_robin::DeficitRoundRobin;
use super::strict_priority;
use crate::packet::PRIORITIES;
use crate::parts::class_queues::ClassQueues;
use crate::snapshot::Snapshot;

/// How every output of a switch chooses among its classes. Arrays go by priority.
#[derive(Clone, Debug, PartialEq)]
pub enum Scheduling {
    /// The highest class first.
    Priority,
    /// The same, with a credit-based shaper for each class that has an idle slope, in bytes a unit
    /// of time.
    Shaped([Option<f64>; PRIORITIES as usize]),
    /// Deficit round robin with these quanta, in bytes on the line.
    DeficitRoundRobin([f64; PRIORITIES as usize]),
}

impl Scheduling {
    /// The share of a line with this `byte_time` that the shaper of `priority` allows, if it has
    /// one.
    pub fn slope(&self, priority: u8, byte_time: f64) -> Option<f64> {
        match self {
            Self::Priority | Self::DeficitRoundRobin(_) => None,
            Self::Shaped(slopes) => Some((slopes[usize::from(priority)]? * byte_time).min(1.0)),
        }
    }
}

/// [`Scheduling`] at one output, with its state.
#[derive(Clone, Debug)]
pub(crate) enum Discipline {
    Priority,
    Shaped(CreditBasedShaper),
    DeficitRoundRobin(DeficitRoundRobin),
}

impl Discipline {
    /// For classes of these `priorities`, on a line with this `byte_time`.
    pub fn new(scheduling: &Scheduling, priorities: &[u8], byte_time: f64) -> Self {
        let priorities = priorities.iter().copied();
        match scheduling {
            Scheduling::Priority => Self::Priority,
            Scheduling::Shaped(_) => Self::Shaped(CreditBasedShaper::new(
                priorities.map(|priority| scheduling.slope(priority, byte_time)),
            )),
            Scheduling::DeficitRoundRobin(quanta) => {
                let quantum = |priority| quanta[usize::from(priority)] * byte_time;
                Self::DeficitRoundRobin(DeficitRoundRobin::new(priorities.map(quantum).collect()))
            }
        }
    }

    /// When one of the packets that wait can start, if the line is free from `free_at`.
    #[inline]
    pub fn next_start(&self, free_at: f64, queues: &ClassQueues) -> f64 {
        match self {
            Self::Priority | Self::DeficitRoundRobin(_) => free_at,
            Self::Shaped(shaper) => shaper.next_start(free_at, queues),
        }
    }

    /// A packet is about to join the empty queue of `class`.
    #[inline]
    pub fn wake(&mut self, class: usize, now: f64) {
        match self {
            Self::Priority => {}
            Self::Shaped(shaper) => shaper.wake(class, now),
            Self::DeficitRoundRobin(round) => round.wake(class),
        }
    }

    /// The class whose head starts `now`, which is charged for it.
    #[inline]
    pub fn pick(&mut self, now: f64, queues: &ClassQueues) -> Option<usize> {
        match self {
            Self::Priority => strict_priority::pick(queues),
            Self::Shaped(shaper) => shaper.pick(now, queues),
            Self::DeficitRoundRobin(round) => round.pick(queues),
        }
    }

    /// Whether a free line would take a new packet of `class` before all that wait.
    #[inline]
    pub fn lets_pass(&self, class: usize, now: f64, queues: &ClassQueues) -> bool {
        let is_ahead_of = |rival: Option<usize>| rival.is_none_or(|rival| class < rival);
        match self {
            Self::Priority => is_ahead_of(strict_priority::pick(queues)),
            Self::Shaped(shaper) => {
                shaper.is_eligible(class, now) && is_ahead_of(shaper.first_eligible(now, queues))
            }
            Self::DeficitRoundRobin(_) => queues.len() == 0,
        }
    }

    pub fn describe(&self, now: f64, queues: &ClassQueues, state: &mut Snapshot) {
        match self {
            Self::Priority => {}
            Self::Shaped(shaper) => shaper.describe(now, queues, state),
            Self::DeficitRoundRobin(round) => round.describe(state),
        }
    }
}
