//! The rules of a slot, as small moves between partial states.

use statrs::function::factorial::ln_binomial;

use super::outputs::{Group, change_all, change_one, total};
use super::{Error, Order, Policy, Switch, Traffic};

/// How far a slot has come. Mass passes through the phases in this order, and back to `Stored`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Phase {
    /// Between slots: a state of the chain.
    Stored,
    /// Bernoulli cells arrive. The first move ends the arrivals; the others add one cell.
    Arriving,
    /// This many bursts have ended.
    Ending(u16),
    /// This many bursts have yet to start.
    Starting(u16),
    /// Cells are admitted, refused or pushed out.
    Settling,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sources {
    Bernoulli,
    /// The probabilities, per slot, that a burst ends and that a pause ends.
    OnOff {
        end: f64,
        start: f64,
    },
}

/// All that the graph of moves depends on.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Slot {
    pub ports: usize,
    pub wavelengths: usize,
    pub pool: usize,
    pub order: Order,
    pub policy: Policy,
    pub sources: Sources,
}

/// The binomial distribution.
pub(super) fn binomial(trials: usize, p: f64) -> Vec<f64> {
    let power = |ln: f64, exponent: usize| {
        if exponent == 0 {
            0.0
        } else {
            ln * exponent as f64
        }
    };
    let ln = |i| {
        ln_binomial(trials as u64, i as u64) + power(p.ln(), i) + power((-p).ln_1p(), trials - i)
    };
    (0..=trials).map(|i| ln(i).exp()).collect()
}

impl Slot {
    /// Checks the parameters, and splits off the load.
    pub fn new(switch: &Switch) -> Result<(Self, f64), Error> {
        let Switch {
            ports,
            buffer,
            wavelengths,
            order,
            policy,
            traffic,
        } = *switch;
        if ports == 0 || wavelengths == 0 {
            return Err(Error::Invalid(
                "a switch needs at least one port and one wavelength".into(),
            ));
        }
        if let Policy::DynamicThreshold(factor) = policy
            && !(factor.is_finite() && factor >= 0.0)
        {
            return Err(Error::Invalid(format!(
                "the factor of a dynamic threshold must be finite and at least 0, not {factor}"
            )));
        }
        let (sources, load) = match traffic {
            Traffic::Bernoulli(load) => (Sources::Bernoulli, load.get()),
            Traffic::OnOff { load, burst_length } => {
                (on_off(load.get(), burst_length)?, load.get())
            }
        };
        let ports = ports as usize;
        let wavelengths = wavelengths as usize;
        let pool = wavelengths.saturating_mul(buffer as usize);
        Ok((
            Self {
                ports,
                wavelengths,
                pool,
                order,
                policy,
                sources,
            },
            load,
        ))
    }

    pub fn inputs(&self) -> usize {
        self.ports.saturating_mul(self.wavelengths)
    }

    pub fn pushes_out(&self) -> bool {
        matches!(
            self.policy,
            Policy::RandomPushout | Policy::LongestQueueDrop
        )
    }

    /// Whether there is room for a cell, at this length of its queue and this occupancy.
    pub fn admits(&self, queue: u16, stored: usize) -> bool {
        stored < self.pool
            && match self.policy {
                Policy::StaticThreshold(limit) => u32::from(queue) < limit,
                Policy::DynamicThreshold(factor) => {
                    f64::from(queue) < factor * (self.pool - stored) as f64
                }
                Policy::RandomPushout | Policy::LongestQueueDrop | Policy::TailDrop => true,
            }
    }

    /// Orders the partial states so that every move within a slot leads forward, or stays put.
    pub fn rank(&self, phase: Phase, groups: &[Group]) -> (u8, i32) {
        let cells = total(groups, |group| group.queue) as i32;
        let waiting = total(groups, |group| group.waiting) as i32;
        match phase {
            Phase::Stored => (0, cells),
            Phase::Arriving => (1, cells),
            Phase::Ending(ended) => (2, i32::from(ended)),
            Phase::Starting(left) => (3, -i32::from(left)),
            Phase::Settling => (4, if self.pushes_out() { -cells } else { -waiting }),
        }
    }

    /// Transmit-first sends before the arrivals. Receive-first sends after them, stored cells
    /// first.
    fn send(&self, when: Order, groups: &mut Vec<Group>) {
        if self.order == when {
            let capacity = self.wavelengths as u16;
            change_all(groups, |output| {
                output.queue = output.queue.saturating_sub(capacity)
            });
        }
    }

    /// Whether an output takes one more cell. Cells that are yet to leave in this slot need no
    /// room.
    fn takes(&self, output: &Group, groups: &[Group]) -> bool {
        let leaving = if self.order == Order::ReceiveFirst {
            self.wavelengths as u16
        } else {
            0
        };
        let kept = |group: &Group| group.queue.saturating_sub(leaving);
        self.pushes_out()
            || output.queue < leaving
            || self.admits(kept(output), total(groups, kept))
    }

    /// Ends the arrivals, unless cells are still waiting.
    fn received(&self, groups: &mut Vec<Group>) -> Phase {
        if groups.iter().any(|group| group.waiting > 0) {
            return Phase::Settling;
        }
        self.send(Order::ReceiveFirst, groups);
        self.settling(groups)
    }

    /// The phase of a state whose arrivals and departures are over.
    fn settling(&self, groups: &[Group]) -> Phase {
        if total(groups, |group| group.queue) <= self.pool {
            Phase::Stored
        } else {
            Phase::Settling
        }
    }

    /// The phase of a state with `left` bursts yet to start. With none, every burst brings its
    /// cell.
    fn starting(&self, left: usize, groups: &mut Vec<Group>) -> Phase {
        if left > 0 {
            return Phase::Starting(left as u16);
        }
        change_all(groups, |output| {
            *(if self.pushes_out() {
                &mut output.queue
            } else {
                &mut output.waiting
            }) += output.bursts;
        });
        self.received(groups)
    }

    /// Reports each move from a partial state with its probability, and returns the probability
    /// that the move drops a cell. `next` is scratch space.
    pub fn moves(
        &self,
        phase: Phase,
        groups: &[Group],
        next: &mut Vec<Group>,
        mut report: impl FnMut(Phase, &[Group], f64),
    ) -> f64 {
        let mut go = |probability: f64, change: &dyn Fn(&mut Vec<Group>) -> Phase| {
            if probability > 0.0 {
                groups.clone_into(next);
                report(change(next), next, probability);
            }
        };
        let stored = total(groups, |group| group.queue);
        let waiting = total(groups, |group| group.waiting);
        let each = groups
            .iter()
            .enumerate()
            .map(|(index, group)| (index, group, f64::from(group.count)));
        let mut dropped = 0.0;
        match (phase, self.sources) {
            (Phase::Stored, sources) => go(1.0, &|next| {
                self.send(Order::TransmitFirst, next);
                if sources == Sources::Bernoulli {
                    Phase::Arriving
                } else {
                    Phase::Ending(0)
                }
            }),
            (Phase::Arriving, _) => {
                go(1.0, &|next| self.received(next));
                let most_kept = match self.order {
                    Order::ReceiveFirst => self.pool,
                    Order::TransmitFirst => self.pool.saturating_sub(self.wavelengths),
                };
                if self.pushes_out() && stored == most_kept + self.inputs() {
                    return 0.0;
                }
                // Independent destinations are in random order already.
                for (index, group, count) in each {
                    let share = count / self.ports as f64;
                    let taken = self.takes(group, groups);
                    dropped += if taken { 0.0 } else { share };
                    go(share, &|next| {
                        change_one(next, index, |output| output.queue += u16::from(taken));
                        Phase::Arriving
                    });
                }
            }
            (Phase::Ending(ended), Sources::OnOff { end, start }) => {
                let busy = total(groups, |group| group.bursts);
                let busy_before = busy + usize::from(ended);
                let endings = &binomial(busy_before, end)[usize::from(ended)..];
                let stop = endings[0];
                let more = endings[1..].iter().sum::<f64>();
                for (index, group, count) in each.filter(|_| more > 0.0) {
                    go(
                        more / (stop + more) * count * f64::from(group.bursts) / busy as f64,
                        &|next| {
                            change_one(next, index, |output| output.bursts -= 1);
                            Phase::Ending(ended + 1)
                        },
                    );
                }
                for (starts, p) in binomial(self.inputs() - busy_before, start)
                    .into_iter()
                    .enumerate()
                {
                    go(stop / (stop + more) * p, &|next| {
                        self.starting(starts, next)
                    });
                }
            }
            (Phase::Ending(_), Sources::Bernoulli) => {
                unreachable!("Bernoulli traffic has no bursts")
            }
            (Phase::Starting(left), _) => {
                for (index, _, count) in each {
                    go(count / self.ports as f64, &|next| {
                        change_one(next, index, |output| output.bursts += 1);
                        self.starting(usize::from(left) - 1, next)
                    });
                }
            }
            (Phase::Settling, _) if self.pushes_out() => {
                let longest = groups.last().map_or(0, |group| group.queue);
                let risk = |group: &Group| match self.policy {
                    Policy::LongestQueueDrop => u16::from(group.queue == longest),
                    _ => group.queue,
                };
                let all = total(groups, risk) as f64;
                for (index, group, count) in each {
                    go(count * f64::from(risk(group)) / all, &|next| {
                        change_one(next, index, |output| output.queue -= 1);
                        self.settling(next)
                    });
                }
                dropped = 1.0;
            }
            (Phase::Settling, _) => {
                for (index, group, count) in each {
                    let share = count * f64::from(group.waiting) / waiting as f64;
                    let admitted = self.takes(group, groups);
                    dropped += if admitted { 0.0 } else { share };
                    go(share, &|next| {
                        change_one(next, index, |output| {
                            output.waiting -= 1;
                            output.queue += u16::from(admitted);
                        });
                        self.received(next)
                    });
                }
            }
        }
        dropped
    }
}

fn on_off(load: f64, burst_length: f64) -> Result<Sources, Error> {
    if !(burst_length.is_finite() && burst_length >= 1.0) {
        return Err(Error::Invalid(format!(
            "the mean burst length must be finite and at least 1, not {burst_length}"
        )));
    }
    let end = burst_length.recip();
    let start = end * load / (1.0 - load);
    if start > 1.0 + 1e-12 {
        let highest = burst_length / (burst_length + 1.0);
        return Err(Error::Invalid(format!(
            "bursts of {burst_length} cells allow a load of at most {highest}, not {load}"
        )));
    }
    if end == 1.0 && start >= 1.0 {
        return Err(Error::Invalid(
            "with bursts of 1 cell at load 0.5 the inputs alternate for ever, so the steady state \
             depends on the start"
                .into(),
        ));
    }
    Ok(Sources::OnOff {
        end,
        start: start.min(1.0),
    })
}
