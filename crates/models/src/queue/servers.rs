//! The servers and the customers that wait for them: the definition of the queue.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use super::parameters::Queue;

/// The ends of a busy period's services are long sums, whose rounding adds up to this share of the
/// clock. Times that differ by less are the same.
pub(super) const DRIFT: f64 = 1e-13;

#[derive(Clone, Copy, Debug)]
pub(super) struct Customer {
    pub arrived: f64,
    /// Its service time, if it brings one.
    pub length: f64,
}

/// A customer whose service begins.
#[derive(Clone, Copy, Debug)]
pub(super) struct Start {
    pub wait: f64,
    pub service: f64,
    /// How much rounding may have taken from those.
    pub drift: f64,
}

/// What becomes of a customer as it arrives.
pub(super) enum Fate {
    Served(Start),
    Queued,
    Lost,
}

#[derive(Clone, Debug)]
pub(super) struct Servers {
    count: usize,
    room: usize,
    /// When each busy one ends. Times that are not negative have the order of their bits.
    ends: BinaryHeap<Reverse<u64>>,
    waiting: VecDeque<Customer>,
}

impl Servers {
    pub fn idle(queue: &Queue) -> Self {
        Self {
            count: queue.servers as usize,
            room: queue.buffer.map_or(usize::MAX, |places| places as usize),
            ends: BinaryHeap::new(),
            waiting: VecDeque::new(),
        }
    }

    /// Takes on the state of others of the same queue, in the memory that it has.
    pub fn copy_from(&mut self, original: &Self) {
        self.ends.clone_from(&original.ends);
        self.waiting.clone_from(&original.waiting);
    }

    pub fn busy(&self) -> usize {
        self.ends.len()
    }

    pub fn customers(&self) -> usize {
        self.ends.len() + self.waiting.len()
    }

    /// About the wait of a customer that came `now`, if one leaves in each `service_time`.
    #[inline]
    pub fn backlog(&self, now: f64, service_time: f64) -> f64 {
        match self.ends.peek() {
            Some(&Reverse(end)) if self.ends.len() == self.count => {
                f64::from_bits(end) - now + self.waiting.len() as f64 * service_time
            }
            Some(_) | None => 0.0,
        }
    }

    /// When a service ends next, unless that is after `arrival`. At one instant it comes first.
    #[inline]
    pub fn end_by(&self, arrival: f64) -> Option<f64> {
        let end = f64::from_bits(self.ends.peek()?.0);
        (end <= arrival * (1.0 + DRIFT)).then_some(end)
    }

    /// `service` gives a customer's time as that begins.
    #[inline]
    pub fn admit(&mut self, customer: Customer, service: impl FnOnce(Customer) -> f64) -> Fate {
        if self.ends.len() < self.count {
            Fate::Served(self.begin(customer.arrived, customer, service))
        } else if self.waiting.len() < self.room {
            self.waiting.push_back(customer);
            Fate::Queued
        } else {
            Fate::Lost
        }
    }

    /// Ends the next service, at `now`, and begins that of the oldest customer that waits.
    #[inline]
    pub fn release(&mut self, now: f64, service: impl FnOnce(Customer) -> f64) -> Option<Start> {
        self.ends.pop();
        let customer = self.waiting.pop_front()?;
        Some(self.begin(now, customer, service))
    }

    #[inline]
    fn begin(
        &mut self,
        now: f64,
        customer: Customer,
        service: impl FnOnce(Customer) -> f64,
    ) -> Start {
        let service = service(customer);
        self.ends.push(Reverse((now + service).to_bits()));
        Start {
            wait: now - customer.arrived,
            service,
            drift: DRIFT * (now + service),
        }
    }
}
