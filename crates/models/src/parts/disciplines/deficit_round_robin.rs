//! Deficit round robin (Shreedhar and Varghese, "Efficient Fair Queuing Using Deficit Round
//! Robin"). Each packet costs its whole time on the line.

use std::collections::VecDeque;

use crate::parts::class_queues::ClassQueues;
use crate::snapshot::Snapshot;

/// A deficit that falls short of a length by less than this share does so by rounding.
const ROUNDING: f64 = 1e-9;

#[derive(Clone, Debug)]
pub(crate) struct DeficitRoundRobin {
    /// These two have an entry for each class.
    quanta: Vec<f64>,
    deficits: Vec<f64>,
    /// The classes that have packets. It is the turn of the first.
    round: VecDeque<usize>,
    /// Whether that class has had its quantum.
    is_turn_begun: bool,
}

impl DeficitRoundRobin {
    pub(super) fn new(quanta: Vec<f64>) -> Self {
        Self {
            deficits: vec![0.0; quanta.len()],
            quanta,
            round: VecDeque::new(),
            is_turn_begun: false,
        }
    }

    pub(super) fn wake(&mut self, class: usize) {
        if !self.round.contains(&class) {
            self.round.push_back(class);
        }
    }

    pub(super) fn pick(&mut self, queues: &ClassQueues) -> Option<usize> {
        let mut fruitless_turns = 0;
        loop {
            let class = *self.round.front()?;
            // A class is in the round with no packet only if its last was pushed out.
            let Some(head) = queues.head(class) else {
                self.leave(class);
                continue;
            };
            if !self.is_turn_begun {
                self.deficits[class] += self.quanta[class];
                self.is_turn_begun = true;
            }
            if self.deficits[class] >= head.length * (1.0 - ROUNDING) {
                self.deficits[class] -= head.length;
                if queues.has_last_packet(class) {
                    self.leave(class);
                }
                return Some(class);
            }
            self.round.rotate_left(1);
            self.is_turn_begun = false;
            fruitless_turns += 1;
            if fruitless_turns > self.round.len() {
                self.skip_fruitless_rounds(queues);
                fruitless_turns = 0;
            }
        }
    }

    fn leave(&mut self, class: usize) {
        self.round.pop_front();
        self.deficits[class] = 0.0;
        self.is_turn_begun = false;
    }

    /// Hands out at once the quanta of all rounds in which no class could send.
    fn skip_fruitless_rounds(&mut self, queues: &ClassQueues) {
        let turns_short = |&class: &usize| {
            let lacking = queues.head(class)?.length - self.deficits[class];
            Some(lacking / self.quanta[class])
        };
        let fewest = self.round.iter().filter_map(turns_short);
        let rounds = (fewest.fold(f64::INFINITY, f64::min).floor() - 1.0).max(0.0);
        for &class in &self.round {
            self.deficits[class] += rounds * self.quanta[class];
        }
    }

    pub(super) fn describe(&self, state: &mut Snapshot) {
        state.add_count(self.is_turn_begun.into());
        for &class in &self.round {
            state.add_count(class);
            state.add_time(self.deficits[class]);
        }
    }
}
