//! The rules of a slot, as small moves between partial states.
//!
//! A move has at most one random event: a cell arrives, a burst ends or starts, or a cell is
//! admitted, refused or pushed out. What follows from it for certain is part of the same move.

use super::outputs::{Group, change_all, change_one, queued, total};
use super::phase::Phase;
use super::slot::{Bursts, PushOut, Slot, Sources};
use crate::numerics::binomial_pmf_by_logs;
use crate::shared_buffer::switch::Order;

/// Reports the phase, the outputs and the probability of each move from a partial state, and
/// returns the probability that the move drops a cell.
pub(super) fn list_moves(
    slot: &Slot,
    phase: Phase,
    groups: &[Group],
    scratch: &mut Vec<Group>,
    report: impl FnMut(Phase, &[Group], f64),
) -> f64 {
    let mut moves = MovesFrom {
        slot,
        groups,
        scratch,
        report,
        dropped: 0.0,
    };
    match phase {
        Phase::Stored => moves.begin_slot(),
        Phase::Arriving => {
            // The graph takes the first move for the one that ends the arrivals.
            moves.end_arrivals();
            moves.receive_cell();
        }
        Phase::Ending(ended) => match slot.sources {
            Sources::OnOff(bursts) => moves.end_burst_or_go_on(ended, bursts),
            Sources::Bernoulli => unreachable!("Bernoulli traffic has no bursts"),
        },
        Phase::Starting(left) => moves.start_burst(left),
        Phase::Settling => match slot.push_out() {
            Some(rule) => moves.push_out_cell(rule),
            None => moves.admit_or_refuse_cell(),
        },
    }
    moves.dropped
}

/// The moves from one partial state, while they are listed.
struct MovesFrom<'a, Report> {
    slot: &'a Slot,
    groups: &'a [Group],
    scratch: &'a mut Vec<Group>,
    report: Report,
    /// The probability of the moves so far that drop a cell.
    dropped: f64,
}

impl<Report: FnMut(Phase, &[Group], f64)> MovesFrom<'_, Report> {
    /// Reports a move, if it is possible. `apply` changes a copy of the outputs, and returns the
    /// phase that they are then in.
    fn add(&mut self, probability: f64, apply: impl FnOnce(&mut Vec<Group>) -> Phase) {
        if probability > 0.0 {
            self.groups.clone_into(self.scratch);
            let phase = apply(self.scratch);
            (self.report)(phase, self.scratch, probability);
        }
    }

    /// The chance that a uniform destination is in `group`.
    fn share_of_ports(&self, group: &Group) -> f64 {
        f64::from(group.count) / self.slot.ports as f64
    }

    fn begin_slot(&mut self) {
        let slot = self.slot;
        self.add(1.0, |next| {
            if slot.order == Order::TransmitFirst {
                send(slot, next);
            }
            match slot.sources {
                Sources::Bernoulli => Phase::Arriving,
                Sources::OnOff(_) => Phase::Ending(0),
            }
        });
    }

    /// No more Bernoulli cells arrive. The graph weighs this against one more, by the load.
    fn end_arrivals(&mut self) {
        let slot = self.slot;
        self.add(1.0, |next| after_arrivals(slot, next));
    }

    /// One more Bernoulli cell arrives. Independent destinations are in random order already, so it
    /// is admitted or refused at once.
    fn receive_cell(&mut self) {
        if self.slot.pushes_out() && queued(self.groups) == self.slot.most_cells() {
            return;
        }
        for (index, group) in self.groups.iter().enumerate() {
            let probability = self.share_of_ports(group);
            let is_admitted = takes_cell(self.slot, group, self.groups);
            if !is_admitted {
                self.dropped += probability;
            }
            self.add(probability, |next| {
                if is_admitted {
                    change_one(next, index, |output| output.queue += 1);
                }
                Phase::Arriving
            });
        }
    }

    /// The number of bursts that end in a slot is binomial, and is known to be at least `ended`.
    /// Either one more ends, or that is all and the number that start is drawn.
    fn end_burst_or_go_on(&mut self, ended: u16, bursts: Bursts) {
        let slot = self.slot;
        let busy = total(self.groups, |group| group.bursts);
        let busy_before = busy + usize::from(ended);
        let endings = binomial_pmf_by_logs(busy_before, bursts.end);
        let exactly = endings[usize::from(ended)];
        let more: f64 = endings[usize::from(ended) + 1..].iter().sum();
        let at_least = exactly + more;

        if more > 0.0 {
            for (index, group) in self.groups.iter().enumerate() {
                let probability =
                    more / at_least * f64::from(group.count) * f64::from(group.bursts)
                        / busy as f64;
                self.add(probability, |next| {
                    change_one(next, index, |output| output.bursts -= 1);
                    Phase::Ending(ended + 1)
                });
            }
        }

        // A pause lasts at least a slot, so an input whose burst has just ended cannot start one.
        let starts = binomial_pmf_by_logs(slot.inputs() - busy_before, bursts.start);
        for (starting, chance) in starts.into_iter().enumerate() {
            self.add(exactly / at_least * chance, |next| {
                with_bursts_to_start(slot, starting, next)
            });
        }
    }

    /// One of the `left` new bursts draws its output.
    fn start_burst(&mut self, left: u16) {
        let slot = self.slot;
        for (index, group) in self.groups.iter().enumerate() {
            self.add(self.share_of_ports(group), |next| {
                change_one(next, index, |output| output.bursts += 1);
                with_bursts_to_start(slot, usize::from(left) - 1, next)
            });
        }
    }

    /// The pool is too full, and loses one cell.
    fn push_out_cell(&mut self, rule: PushOut) {
        let slot = self.slot;
        let longest = self.groups.last().map_or(0, |group| group.queue);
        let weight = |group: &Group| match rule {
            PushOut::RandomCell => group.queue,
            PushOut::LongestQueue => u16::from(group.queue == longest),
        };
        let all = total(self.groups, weight) as f64;
        for (index, group) in self.groups.iter().enumerate() {
            let probability = f64::from(group.count) * f64::from(weight(group)) / all;
            self.add(probability, |next| {
                change_one(next, index, |output| output.queue -= 1);
                after_departures(slot, next)
            });
        }
        self.dropped = 1.0;
    }

    /// One of the waiting cells, drawn at random, has its turn.
    fn admit_or_refuse_cell(&mut self) {
        let slot = self.slot;
        let waiting = total(self.groups, |group| group.waiting) as f64;
        for (index, group) in self.groups.iter().enumerate() {
            let probability = f64::from(group.count) * f64::from(group.waiting) / waiting;
            let is_admitted = takes_cell(slot, group, self.groups);
            if !is_admitted {
                self.dropped += probability;
            }
            self.add(probability, |next| {
                change_one(next, index, |output| {
                    output.waiting -= 1;
                    if is_admitted {
                        output.queue += 1;
                    }
                });
                after_arrivals(slot, next)
            });
        }
    }
}

/// Every output sends what it can.
fn send(slot: &Slot, groups: &mut Vec<Group>) {
    let capacity = slot.wavelengths as u16;
    change_all(groups, |output| {
        output.queue = output.queue.saturating_sub(capacity)
    });
}

/// Whether `output` takes one more cell. Cells that are yet to leave in this slot need no room.
fn takes_cell(slot: &Slot, output: &Group, groups: &[Group]) -> bool {
    let leaving = match slot.order {
        Order::ReceiveFirst => slot.wavelengths as u16,
        Order::TransmitFirst => 0,
    };
    let kept = |group: &Group| group.queue.saturating_sub(leaving);
    slot.pushes_out() || output.queue < leaving || slot.admits(kept(output), total(groups, kept))
}

/// Goes on from a state with `left` bursts yet to start. With none, every burst brings its cell.
fn with_bursts_to_start(slot: &Slot, left: usize, groups: &mut Vec<Group>) -> Phase {
    if left > 0 {
        return Phase::Starting(left as u16);
    }
    if slot.pushes_out() {
        change_all(groups, |output| output.queue += output.bursts);
    } else {
        change_all(groups, |output| output.waiting += output.bursts);
    }
    after_arrivals(slot, groups)
}

/// Goes on from a state to which no more cells come. Receive-first sends once none is waiting.
fn after_arrivals(slot: &Slot, groups: &mut Vec<Group>) -> Phase {
    if groups.iter().any(|group| group.waiting > 0) {
        return Phase::Settling;
    }
    if slot.order == Order::ReceiveFirst {
        send(slot, groups);
    }
    after_departures(slot, groups)
}

/// The phase of a state whose arrivals and departures are over.
fn after_departures(slot: &Slot, groups: &[Group]) -> Phase {
    if queued(groups) <= slot.pool {
        Phase::Stored
    } else {
        Phase::Settling
    }
}
