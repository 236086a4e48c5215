//! An output with a finite buffer. Every sum here is taken over the sending of one packet.

use super::class::{Class, GEOMETRIC_PASSES, most_packets};
use super::service::{Service, Slot};
use super::slot_work::SlotWork;
use crate::lengths::Entry;
use crate::numerics::{
    Budget, NEGLIGIBLE_DEPTH, add_scaled, convolve, normalize, sum, sums_after, trim,
};
use crate::{Distribution, Error};

/// Below this packet rate the idle slots for each packet come close to overflow.
const LEAST_RATE: f64 = 1e-290;
/// Chernoff's bound is tried at this many even steps toward the pole of the transform.
const THETA_STEPS: u32 = 20;

/// An output at which `buffer` packets may wait beside the one being sent.
///
/// In a slot, the packet whose sending ended with the previous slot has left. Then the arrivals are
/// admitted in random order while the output holds fewer than `buffer + 1` packets. Then one slot
/// of work is done. For unit packets this is Hluchyj and Karol's Q' = min(max(0, Q + A − 1),
/// buffer). The output starts empty.
///
/// # Examples
///
/// With no buffer and two inputs of rate p, one of 2p cells is lost with the chance p².
///
/// ```
/// use switchlab_analytic::output_queued::{BernoulliOutput, Feed};
/// use switchlab_analytic::{Lengths, Probability};
///
/// let feed = Feed {
///     inputs: 2,
///     rate: Probability::new(0.5)?,
///     lengths: Lengths::constant(1)?,
/// };
/// let output = BernoulliOutput::new(&[feed])?.with_buffer(0)?;
/// assert!((output.loss_probability() - 0.25).abs() < 1e-12);
/// # Ok::<(), switchlab_analytic::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct FiniteOutput {
    /// `None` without traffic.
    chain: Option<Chain>,
    loss_probability: f64,
    throughput: f64,
    mean_wait: f64,
    mean_workload: f64,
}

#[derive(Clone, Debug, PartialEq)]
struct Chain {
    service: Service,
    /// See [`Service::starts`].
    starts: Vec<f64>,
    /// One more than the most packets that are held with a chance that is not negligible.
    states: usize,
    /// The mean slots in which nothing is sent.
    idle: f64,
}

/// What happens during the sending of one packet.
struct Totals {
    /// The mean packets that are refused.
    lost: f64,
    /// The mean slots that the other packets wait, all together.
    waiting: f64,
    /// As in [`Chain`].
    states: usize,
}

impl Totals {
    fn new(service: &Service, starts: &[f64]) -> Self {
        // Entry k is E[(N − k)⁺], the packets lost when k places are free.
        let overflow = sums_after(&[&[0.0], service.more_than.as_slice()].concat());
        let mut totals = Self {
            lost: 0.0,
            waiting: 0.0,
            states: 2,
        };
        service.walk(starts, |slot| {
            let reached = sum(slot.longer.iter().map(|entry| entry.chance));
            let by_room = (0..=service.capacity).rev().zip(&overflow);
            let lost = by_room.map(|(held, lost)| slot.before.get(held).unwrap_or(&0.0) * lost);
            let by_waiting = slot.after.iter().skip(1).enumerate();
            totals.lost += reached * sum(lost);
            totals.waiting += reached * sum(by_waiting.map(|(n, mass)| n as f64 * mass));
            totals.states = totals.states.max(slot.after.len());
        });
        totals
    }
}

impl FiniteOutput {
    pub(super) fn idle() -> Self {
        Self {
            chain: None,
            loss_probability: 0.0,
            throughput: 0.0,
            mean_wait: 0.0,
            mean_workload: 0.0,
        }
    }

    pub(super) fn new(class: &Class, buffer: u32) -> Result<Self, Error> {
        if class.packet_rate() < LEAST_RATE {
            return Err(Error::TooLarge(
                "the load is too close to 0 to resolve a finite buffer".into(),
            ));
        }
        let budget = &mut Budget::new("the finite buffer");
        let service = Service::new(class, buffer, budget)?;
        // The two walks from an empty queue reach only as far as the arrivals of one sending.
        let arrivals = class.packet_rate() * class.lengths.longest();
        let reach = most_packets(arrivals).min(service.capacity as f64 + 1.0) as usize;
        budget.spend(2.0 * service.walk_cost(reach))?;
        let starts = service.starts(budget)?;
        budget.spend(service.walk_cost((starts.len() + reach).min(service.capacity + 1)))?;

        let Totals {
            lost,
            waiting,
            states,
        } = Totals::new(&service, &starts);
        let length = class.lengths.mean();
        let idle = starts[0] * service.counts[0];
        Ok(Self {
            loss_probability: lost / (1.0 + lost),
            throughput: length / (length + idle),
            // Little's law: the slots waited during one sending are the slots that one packet
            // waits.
            mean_wait: waiting,
            mean_workload: (class.lengths.factorial_moment() / 2.0 + length * waiting)
                / (length + idle),
            chain: Some(Chain {
                service,
                starts,
                states,
                idle,
            }),
        })
    }

    /// The share of the packets that are refused. It is 0 without packets.
    pub fn loss_probability(&self) -> f64 {
        self.loss_probability
    }

    /// The share of the slots in which the output sends.
    pub fn throughput(&self) -> f64 {
        self.throughput
    }

    /// The mean, over admitted packets, of the slots until sending starts.
    pub fn mean_wait(&self) -> f64 {
        self.mean_wait
    }

    /// The mean work that is left at the end of a slot.
    pub fn mean_workload(&self) -> f64 {
        self.mean_workload
    }

    /// The whole distribution of the work that is left at the end of a slot.
    pub fn workload(&self) -> Result<Distribution, Error> {
        let Some(chain) = &self.chain else {
            return Ok(Distribution::zero());
        };
        let held = |slot: &Slot| slot.after.to_vec();
        let mut slots = chain.work("the distribution of the workload", held)?;
        slots[0] += chain.idle;
        Ok(normalized(slots))
    }

    /// The whole distribution, over admitted packets, of the slots until sending starts.
    pub fn wait(&self) -> Result<Distribution, Error> {
        let Some(chain) = &self.chain else {
            return Ok(Distribution::zero());
        };
        let Service {
            more_than,
            capacity,
            ..
        } = &chain.service;
        // A slot that starts with i packets admits one behind m others if N > m − i.
        let admitted = |slot: &Slot| {
            let mut packets = convolve(slot.before, more_than, *capacity);
            trim(&mut packets);
            packets
        };
        let mut packets = chain.work("the distribution of the wait", admitted)?;
        // Those packets also wait for the slot in which they arrive; one that is first does not.
        packets.insert(0, chain.starts[0] * more_than[0]);
        Ok(normalized(packets))
    }
}

impl Chain {
    /// The weight of each amount of work that n ≥ 1 packets hold at the end of a slot, where
    /// `weights` gives the weight of each n in a slot.
    fn work(
        &self,
        subject: &'static str,
        weights: impl Fn(&Slot) -> Vec<f64>,
    ) -> Result<Vec<f64>, Error> {
        let budget = &mut Budget::new(subject);
        let service = &self.service;
        let ages = service.ages() as usize;
        let most = (self.states - 1) as f64;
        let cut = budget.states(self.most_work() + 1.0)?;
        let is_constant = service.table.len() == 1 && service.stop == 1.0;
        let terms = service.table.len() as f64;
        budget.spend(2.0 * service.walk_cost(self.states) + terms * ages as f64 * most)?;
        if !is_constant {
            let passes = if service.stop < 1.0 {
                GEOMETRIC_PASSES as f64
            } else {
                0.25 * terms + 1.0
            };
            budget.spend(passes * most * cut as f64)?;
        }
        budget.states(most * ages as f64)?;
        let rows = self.by_packets_and_rest(weights);
        if is_constant {
            // Each packet behind the first adds one row's worth of work.
            return Ok(rows);
        }
        Ok(self.with_drawn_lengths(&rows, cut))
    }

    /// Row n − 1 holds the weights of n packets, by what is left of the first one's table entry.
    fn by_packets_and_rest(&self, weights: impl Fn(&Slot) -> Vec<f64>) -> Vec<f64> {
        let ages = self.service.ages() as usize;
        let mut rows = vec![0.0; (self.states - 1) * ages];
        self.service.walk(&self.starts, |slot| {
            for (row, weight) in rows.chunks_mut(ages).zip(weights(&slot).iter().skip(1)) {
                for &Entry { length, chance } in slot.longer {
                    row[(length - slot.age - 1) as usize] += chance * weight;
                }
            }
        });
        rows
    }

    /// Adds the lengths of the packets behind the first to `rows`, by Horner's rule, and then the
    /// failures of the first.
    fn with_drawn_lengths(&self, rows: &[f64], cut: usize) -> Vec<f64> {
        let service = &self.service;
        let ages = service.ages() as usize;
        let mut work = SlotWork::empty(cut);
        for row in rows.chunks(ages).rev() {
            work = work.plus_packet(&service.lengths);
            work.pmf.resize(work.pmf.len().max(ages), 0.0);
            add_scaled(&mut work.pmf, 1.0, row);
        }
        if service.stop < 1.0 {
            work = work.plus_failures(service.stop);
        }
        work.pmf
    }

    /// Chernoff's bound on the work that the packets held exceed only with a negligible chance.
    fn most_work(&self) -> f64 {
        let lengths = &self.service.lengths;
        let packets = (self.states - 1) as f64;
        let pole = -(-self.service.stop).ln_1p();
        let thetas = (1..THETA_STEPS).map(|step| f64::from(step) / f64::from(THETA_STEPS) * pole);
        let bounds = thetas
            .filter(|theta| theta.is_finite())
            .map(|theta| (packets * lengths.cumulant(theta).value + NEGLIGIBLE_DEPTH) / theta);
        bounds.fold(packets * lengths.longest(), f64::min).ceil()
    }
}

fn normalized(mut weights: Vec<f64>) -> Distribution {
    normalize(&mut weights);
    Distribution::new(weights, 0.0, None)
}
