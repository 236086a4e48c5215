//! An output with a finite buffer. Every sum here is taken over the sending of one packet.

use super::counts::{convolve, sums_after};
use super::service::Service;
use super::slot_work::{Class, SlotWork, add_scaled};
use crate::numerics::{Budget, NEGLIGIBLE_DEPTH, sum};
use crate::{Distribution, Error};

/// An output at which `buffer` packets may wait beside the one being sent.
///
/// In a slot, the packet whose sending ended with the previous slot has left. Then the arrivals are
/// admitted in random order while the output holds fewer than `buffer + 1` packets. Then one slot
/// of work is done. For unit packets this is Hluchyj and Karol's Q' = min(max(0, Q + A − 1),
/// buffer). The output starts empty.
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
    starts: Vec<f64>,
    /// One more than the most packets that are held with a chance that is not negligible.
    states: usize,
    /// The mean slots in which nothing is sent.
    idle: f64,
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
        if class.packet_rate() < 1e-290 {
            return Err(Error::TooLarge(
                "the load is too close to 0 to resolve a finite buffer".into(),
            ));
        }
        let budget = &mut Budget::new("the finite buffer");
        let service = Service::new(class, buffer, budget)?;
        // The two walks from an empty queue reach only as far as the arrivals of one sending.
        let arrivals = class.packet_rate() * class.lengths.longest();
        let reach = (arrivals + 40.0 * arrivals.sqrt() + 200.0).min(service.capacity as f64 + 1.0);
        budget.spend(2.0 * service.walk_cost(reach as usize))?;
        let starts = service.starts(budget)?;
        budget
            .spend(service.walk_cost((starts.len() + reach as usize).min(service.capacity + 1)))?;

        // Entry k is E[(N − k)⁺], the packets lost when k places are free.
        let overflow = sums_after(&[&[0.0], service.more_than.as_slice()].concat());
        let mut lost = 0.0;
        let mut waiting = 0.0;
        let mut states = 2;
        service.walk(&starts, |_, longer, before, after| {
            let reached = sum(longer.iter().map(|entry| entry.1));
            let by_room = (0..=service.capacity).rev().zip(&overflow);
            lost +=
                reached * sum(by_room.map(|(held, lost)| before.get(held).unwrap_or(&0.0) * lost));
            waiting += reached
                * sum(after
                    .iter()
                    .skip(1)
                    .enumerate()
                    .map(|(n, mass)| n as f64 * mass));
            states = states.max(after.len());
        });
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
            return Ok(normalized(vec![1.0]));
        };
        let mut slots = chain.work("the distribution of the workload", |_, after| {
            after.to_vec()
        })?;
        slots[0] += chain.idle;
        Ok(normalized(slots))
    }

    /// The whole distribution, over admitted packets, of the slots until sending starts.
    pub fn wait(&self) -> Result<Distribution, Error> {
        let Some(chain) = &self.chain else {
            return Ok(normalized(vec![1.0]));
        };
        let Service {
            more_than,
            capacity,
            ..
        } = &chain.service;
        // A slot that starts with i packets admits one behind m others if N > m − i.
        let admitted = |before: &[f64], _: &[f64]| convolve(before, more_than, *capacity);
        let mut packets = chain.work("the distribution of the wait", admitted)?;
        // Those packets also wait for the slot in which they arrive; one that is first does not.
        packets.insert(0, chain.starts[0] * more_than[0]);
        Ok(normalized(packets))
    }
}

impl Chain {
    /// The weight of each amount of work that n ≥ 1 packets hold at the end of a slot, where
    /// `weights` gives the weight of each n from the packets before and after the slot's arrivals.
    fn work(
        &self,
        subject: &'static str,
        weights: impl Fn(&[f64], &[f64]) -> Vec<f64>,
    ) -> Result<Vec<f64>, Error> {
        let budget = &mut Budget::new(subject);
        let service = &self.service;
        let ages = self.service.ages() as usize;
        let most = self.states - 1;
        let cut = budget.states(self.most_work() + 1.0)?;
        let constant = service.table.len() == 1 && service.stop == 1.0;
        let terms = service.table.len() as f64;
        budget.spend(2.0 * service.walk_cost(self.states) + terms * ages as f64 * most as f64)?;
        if !constant {
            let passes = if service.stop < 1.0 {
                8.0
            } else {
                0.25 * terms + 1.0
            };
            budget.spend(passes * most as f64 * cut as f64)?;
        }
        // Row n − 1 holds the weights of n packets, by what is left of the first one's table entry.
        let mut rows = vec![0.0; budget.states(most as f64 * ages as f64)?];
        service.walk(&self.starts, |age, longer, before, after| {
            for (row, weight) in rows
                .chunks_mut(ages)
                .zip(weights(before, after).iter().skip(1))
            {
                for &(length, chance) in longer {
                    row[(length - age - 1) as usize] += chance * weight;
                }
            }
        });
        if constant {
            return Ok(rows);
        }
        let mut work = SlotWork {
            cut,
            ..SlotWork::default()
        };
        for row in rows.chunks(ages).rev() {
            work = work.plus_packet(&service.lengths);
            work.pmf.resize(work.pmf.len().max(ages), 0.0);
            add_scaled(&mut work.pmf, 1.0, row);
        }
        Ok(if service.stop < 1.0 {
            work.plus_failures(service.stop).pmf
        } else {
            work.pmf
        })
    }

    /// Chernoff's bound on the work that the packets held exceed only with a negligible chance.
    fn most_work(&self) -> f64 {
        let lengths = &self.service.lengths;
        let packets = (self.states - 1) as f64;
        let thetas = (1..20).map(|step| f64::from(step) / 20.0 * -(-self.service.stop).ln_1p());
        let bounds = thetas
            .filter(|theta| theta.is_finite())
            .map(|theta| (packets * lengths.cumulant(theta).0 + NEGLIGIBLE_DEPTH) / theta);
        bounds.fold(packets * lengths.longest(), f64::min).ceil()
    }
}

fn normalized(mut weights: Vec<f64>) -> Distribution {
    let total = sum(weights.iter().copied());
    weights.iter_mut().for_each(|weight| *weight /= total);
    Distribution::new(weights, 0.0, None)
}
