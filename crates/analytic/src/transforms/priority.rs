//! One class of packets at a server with no limit on its queue. Higher classes go first, but no
//! packet is interrupted (Takagi, "Queueing Analysis", volumes 1 and 3).
//!
//! A packet finds some work that it must wait for: that of its own and higher classes, and the rest
//! of a lower packet. The higher packets that come meanwhile stretch each unit of that work into a
//! busy period, whose transform is e^(−σ(s)).

use std::sync::LazyLock;

use super::complex::{Complex, exp_m1, ln_1p};
use super::inversion::{Support, Tail, Transform};
use super::laplace::{Laplace, Unhindered};
use crate::checks::stable;
use crate::numerics::{Budget, gauss_legendre};
use crate::queue::Delay;
use crate::renewal::Durations;
use crate::{Error, Rate};

/// σ has settled when a step changes it by less than this share.
const SETTLED: f64 = 2e-15;
/// Steps under this share that no longer shrink are rounding.
const ROUNDING: f64 = 1e-11;
/// Enough nodes to integrate u^k for every count k of packets in a slot that is not negligible.
const NODES: u32 = 12;
/// Tilting stops this share short of the decay rate, where σ may settle very slowly.
const MARGIN: f64 = 1e-4;
/// The nominal nanoseconds to combine the transform of one feed with the others.
const FEED_COST: f64 = 60.0;

/// How packets reach a [`ClassQueue`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arrivals {
    /// As Poisson streams, in continuous time.
    Poisson,
    /// In Poisson numbers at the start of each slot.
    PoissonInSlots,
    /// At most one from each input at the start of each slot.
    Bernoulli,
}

/// Identical inputs, as the class in question sees them.
#[derive(Clone, Debug, PartialEq)]
pub struct Feed {
    /// How many they are.
    pub inputs: u32,
    /// The lengths of their packets; whole numbers in slotted time.
    pub lengths: Durations,
    /// The mean of the squared length, which may be infinite.
    pub second_moment: f64,
    /// One input's packets of higher classes.
    pub higher: Rate,
    /// Its packets of the class.
    pub own: Rate,
    /// Its packets of lower classes that are sent.
    pub lower: Rate,
}

/// The queue, for a class that is stable. Packets of one class and slot are in random order.
#[derive(Clone, Debug)]
pub struct ClassQueue {
    arrivals: Arrivals,
    feeds: Vec<Feed>,
    transforms: Vec<Laplace>,
}

impl ClassQueue {
    /// The class has some packets.
    pub fn new(arrivals: Arrivals, feeds: Vec<Feed>) -> Result<Self, Error> {
        let queue = Self {
            arrivals,
            transforms: feeds
                .iter()
                .map(|feed| Laplace::new(&feed.lengths))
                .collect(),
            feeds,
        };
        stable(queue.load(Feed::ahead))?;
        Ok(queue)
    }

    /// The mean time until sending starts.
    pub fn mean_wait(&self) -> f64 {
        let in_slots = f64::from(self.arrivals != Arrivals::Poisson);
        let residual = self
            .total(|feed| feed.all() * (feed.second_moment - in_slots * feed.lengths.mean()) / 2.0);
        let ahead = self.load(Feed::ahead);
        // An input does not meet itself in a slot.
        let others = |of: fn(&Feed) -> f64, feed: &Feed| {
            let own = f64::from(self.arrivals == Arrivals::Bernoulli) * of(feed);
            in_slots * (self.load(of) - own * feed.lengths.mean())
        };
        let pairs =
            self.total(|feed| feed.ahead() * feed.lengths.mean() * others(Feed::ahead, feed));
        let found = (residual + pairs / 2.0) / (1.0 - ahead);
        let before_it = |feed: &Feed| feed.higher.get() + feed.own.get() / 2.0;
        let in_own_slot = self.total(|feed| feed.own.get() * others(before_it, feed))
            / self.total(|feed| feed.own.get());
        (found + in_own_slot) / (1.0 - self.load(|feed| feed.higher.get()))
    }

    /// The distribution of that time, or of the time until sending ends.
    pub fn tail(&self, delay: Delay) -> Result<Tail, Error> {
        let support = match self.arrivals {
            Arrivals::PoissonInSlots | Arrivals::Bernoulli => Support::Whole,
            Arrivals::Poisson => Support::Real {
                unhindered: match delay {
                    Delay::Wait => Unhindered::default(),
                    Delay::Sojourn => self.unhindered(),
                },
                greatest: f64::INFINITY,
            },
        };
        let queue = self.clone();
        Ok(Tail::new(Transform {
            complement: Box::new(move |s, budget| queue.complement(s, delay, budget)),
            decay_rate: self.decay_rate(&mut super::budget())?,
            support,
        }))
    }

    /// The packets that find the server idle.
    fn unhindered(&self) -> Unhindered {
        let rate = self.total(|feed| feed.own.get());
        let idle = (1.0 - self.load(Feed::all)).max(0.0);
        let mut unhindered = Unhindered::default();
        for (feed, lengths) in self.feeds.iter().zip(&self.transforms) {
            unhindered.add(
                idle * f64::from(feed.inputs) * feed.own.get() / rate,
                lengths,
            );
        }
        unhindered
    }

    fn total(&self, of: impl Fn(&Feed) -> f64) -> f64 {
        self.feeds
            .iter()
            .map(|feed| f64::from(feed.inputs) * of(feed))
            .sum()
    }

    fn load(&self, rate: fn(&Feed) -> f64) -> f64 {
        self.total(|feed| rate(feed) * feed.lengths.mean())
    }

    /// 1 − E[e^(−sL)] for each feed.
    fn complements(&self, s: Complex, budget: &mut Budget) -> Result<Vec<Complex>, Error> {
        budget.spend(
            self.transforms
                .iter()
                .map(|lengths| FEED_COST + lengths.cost())
                .sum(),
        )?;
        Ok(self
            .transforms
            .iter()
            .map(|lengths| lengths.complement(s))
            .collect())
    }

    /// −ln E[e^(−sA)] for one input, where A is the work that comes in a unit of time at this
    /// `rate`.
    fn exponent_of(&self, rate: f64, complement: Complex) -> Complex {
        match self.arrivals {
            Arrivals::Poisson | Arrivals::PoissonInSlots => rate * complement,
            Arrivals::Bernoulli => -ln_1p(-rate * complement),
        }
    }

    /// The same for all inputs.
    fn exponent(&self, rate: impl Fn(&Feed) -> f64, complements: &[Complex]) -> Complex {
        let of_feed = |(feed, &complement): (&Feed, &Complex)| {
            f64::from(feed.inputs) * self.exponent_of(rate(feed), complement)
        };
        self.feeds.iter().zip(complements).map(of_feed).sum()
    }

    /// σ(s), which solves σ = s + the exponent of the higher classes at σ, with the complements
    /// there.
    fn stretched(&self, s: Complex, budget: &mut Budget) -> Result<(Complex, Vec<Complex>), Error> {
        let mut sigma = s;
        let mut last_change = f64::INFINITY;
        loop {
            let complements = self.complements(sigma, budget)?;
            let next = s + self.exponent(|feed| feed.higher.get(), &complements);
            let change = (next - sigma).norm();
            let is_rounding = change >= last_change && change <= ROUNDING * sigma.norm();
            if change <= SETTLED * sigma.norm() || is_rounding || change.is_nan() {
                return Ok((sigma, complements));
            }
            last_change = change;
            sigma = next;
        }
    }

    fn complement(&self, s: Complex, delay: Delay, budget: &mut Budget) -> Result<Complex, Error> {
        let (sigma, complements) = self.stretched(s, budget)?;
        let found = self.work_found(sigma, &complements);
        let own = match delay {
            Delay::Sojourn => self.complements(s, budget)?,
            Delay::Wait => vec![Complex::ZERO; self.feeds.len()],
        };
        let brought = self.work_brought(&complements, &own, budget)?;
        Ok(found + (1.0 - found) * brought)
    }

    /// The complement of the work that a packet finds from before its own instant.
    fn work_found(&self, s: Complex, complements: &[Complex]) -> Complex {
        let ahead = self.exponent(Feed::ahead, complements);
        let of_lower = |(feed, complement): (&Feed, &Complex)| {
            f64::from(feed.inputs) * feed.lower.get() * complement
        };
        let lower: Complex = self.feeds.iter().zip(complements).map(of_lower).sum();
        // In slots, 1 − z stands for s and 1 − A(z) for the exponent, where z = e^(−s).
        let (s, ahead) = match self.arrivals {
            Arrivals::Poisson => (s, ahead),
            Arrivals::PoissonInSlots | Arrivals::Bernoulli => (-exp_m1(-s), -exp_m1(-ahead)),
        };
        (self.load(Feed::all) * s - ahead - lower) / (s - ahead)
    }

    /// The complement of the work that goes before a packet in its own slot, plus its `own` length.
    /// The packet draws a place u from 0 to 1, and those of its class are before it with that
    /// chance.
    fn work_brought(
        &self,
        complements: &[Complex],
        own: &[Complex],
        budget: &mut Budget,
    ) -> Result<Complex, Error> {
        let rate = self.total(|feed| feed.own.get());
        let shares = || {
            self.feeds
                .iter()
                .map(|feed| f64::from(feed.inputs) * feed.own.get() / rate)
        };
        if self.arrivals == Arrivals::Poisson {
            return Ok(shares().zip(own).map(|(share, own)| share * own).sum());
        }
        budget.spend(4.0 * FEED_COST * f64::from(NODES) * self.feeds.len() as f64)?;
        let mut brought = Complex::ZERO;
        for (place, weight) in PLACES.iter() {
            let before_it = |feed: &Feed| feed.higher.get() + place * feed.own.get();
            let of_all = self.exponent(before_it, complements);
            for (index, (feed, share)) in self.feeds.iter().zip(shares()).enumerate() {
                let of_itself = match self.arrivals {
                    Arrivals::Bernoulli => self.exponent_of(before_it(feed), complements[index]),
                    Arrivals::Poisson | Arrivals::PoissonInSlots => Complex::ZERO,
                };
                let before = -exp_m1(of_itself - of_all);
                brought += weight * share * (before + (1.0 - before) * own[index]);
            }
        }
        Ok(brought)
    }

    /// How far left of 0 the transform reaches. Going left, σ = −η meets a pole where the work of
    /// the class and those above it has no mean e^(ηW), or s(σ) turns back.
    fn decay_rate(&self, budget: &mut Budget) -> Result<f64, Error> {
        /// The bisection takes this many transforms at most.
        const STEPS: f64 = 3.0 * 64.0;
        budget.spend(STEPS * self.transforms.iter().map(Laplace::cost).sum::<f64>())?;
        let surplus = |eta: f64, rate: fn(&Feed) -> f64| {
            let complement = |lengths: &Laplace| Complex::from(-lengths.growth(eta));
            let complements: Vec<Complex> = self.transforms.iter().map(complement).collect();
            eta + self.exponent(rate, &complements).re
        };
        let theta = |eta: f64| surplus(eta, |feed| feed.higher.get());
        let is_within =
            |eta: f64| surplus(eta, Feed::ahead) > 0.0 && theta(eta * (1.0 + MARGIN)) > theta(eta);
        let eta = Laplace::greatest_tilt(&self.transforms, is_within);
        Ok(if eta > 0.0 { theta(eta) } else { 0.0 })
    }
}

/// The places in a slot's order, with their weights.
static PLACES: LazyLock<Vec<(f64, f64)>> = LazyLock::new(|| {
    gauss_legendre(NODES)
        .map(|node| (node.point, node.weight))
        .collect()
});

impl Feed {
    fn ahead(&self) -> f64 {
        self.higher.get() + self.own.get()
    }

    fn all(&self) -> f64 {
        self.ahead() + self.lower.get()
    }
}
