//! The credit-based shaper of IEEE 802.1Q, under strict priority.
//!
//! A class may send while its credit is not negative. The credit rises at the idle slope, and each
//! packet costs its whole time on the line. So the credit is kept as the instant at which it is 0.

use crate::instant::is_before;
use crate::parts::class_queues::ClassQueues;
use crate::snapshot::Snapshot;

#[derive(Clone, Debug)]
pub(crate) struct CreditBasedShaper {
    /// One for each class; `None` for a class that is not shaped.
    credits: Vec<Option<Credit>>,
}

#[derive(Clone, Copy, Debug)]
struct Credit {
    /// The idle slope, as a share of the line's rate.
    slope: f64,
    zero_at: f64,
    /// When the class's latest packet ends.
    sent_until: f64,
}

impl CreditBasedShaper {
    pub(super) fn new(slopes: impl Iterator<Item = Option<f64>>) -> Self {
        let credit = |slope| Credit {
            slope,
            zero_at: 0.0,
            sent_until: 0.0,
        };
        Self {
            credits: slopes.map(|slope| slope.map(credit)).collect(),
        }
    }

    fn eligible_from(&self, class: usize) -> f64 {
        self.credits[class].map_or(0.0, |credit| credit.zero_at)
    }

    pub(super) fn is_eligible(&self, class: usize, now: f64) -> bool {
        !is_before(now, self.eligible_from(class))
    }

    /// The highest class that has a packet and the credit for it.
    pub(super) fn first_eligible(&self, now: f64, queues: &ClassQueues) -> Option<usize> {
        let can_send = |&class: &usize| queues.len_of(class) > 0 && self.is_eligible(class, now);
        queues.classes().find(can_send)
    }

    pub(super) fn next_start(&self, free_at: f64, queues: &ClassQueues) -> f64 {
        let waiting = queues.classes().filter(|&class| queues.len_of(class) > 0);
        let eligible = waiting
            .map(|class| self.eligible_from(class))
            .fold(f64::INFINITY, f64::min);
        if is_before(free_at, eligible) {
            eligible
        } else {
            free_at
        }
    }

    /// A class that had nothing to send has kept no credit above 0.
    pub(super) fn wake(&mut self, class: usize, now: f64) {
        if let Some(credit) = &mut self.credits[class]
            && is_before(credit.sent_until, now)
        {
            credit.zero_at = credit.zero_at.max(now);
        }
    }

    pub(super) fn pick(&mut self, now: f64, queues: &ClassQueues) -> Option<usize> {
        let class = self.first_eligible(now, queues)?;
        let length = queues.head(class)?.length;
        if let Some(credit) = &mut self.credits[class] {
            credit.zero_at += length / credit.slope;
            credit.sent_until = now + length;
        }
        Some(class)
    }

    pub(super) fn describe(&self, now: f64, queues: &ClassQueues, state: &mut Snapshot) {
        for (class, credit) in self.credits.iter().enumerate() {
            let Some(credit) = credit else { continue };
            let until_zero = credit.zero_at - now;
            let is_asleep = queues.len_of(class) == 0 && credit.sent_until < now;
            state.add_time(if is_asleep {
                until_zero.max(0.0)
            } else {
                until_zero
            });
        }
    }
}
