//! An output whose inputs send independently in every slot.

use std::cmp::Ordering;

use super::slot_work::{Class, SlotWork};
use super::{Asymptote, FiniteOutput, wait, workload};
use crate::numerics::{Budget, NEGLIGIBLE_DEPTH, bisect, sum};
use crate::{Distribution, Error, Lengths, Probability, Rate};

/// Identical inputs that feed one output.
#[derive(Clone, Debug, PartialEq)]
pub struct Feed {
    /// How many inputs there are.
    pub inputs: u32,
    /// The chance that one of them sends a packet to this output in a slot.
    pub rate: Probability,
    /// The lengths of their packets, in slots.
    pub lengths: Lengths,
}

/// An output with an unbounded buffer and Bernoulli or Poisson inputs.
#[derive(Clone, Debug, PartialEq)]
pub struct BernoulliOutput {
    classes: Vec<Class>,
    load: f64,
}

impl BernoulliOutput {
    /// The output that `feeds` share. If it is overloaded, only [`load`](Self::load) and
    /// [`with_buffer`](Self::with_buffer) succeed.
    pub fn new(feeds: &[Feed]) -> Result<Self, Error> {
        let mut active: Vec<&Feed> = feeds
            .iter()
            .filter(|feed| feed.inputs > 0 && feed.rate.get() > 0.0)
            .collect();
        active.sort_by(|a, b| {
            a.lengths
                .0
                .partial_cmp(&b.lengths.0)
                .unwrap_or(Ordering::Equal)
        });
        let classes = active
            .chunk_by(|a, b| a.lengths == b.lengths)
            .map(|run| Class {
                lengths: run[0].lengths.clone(),
                senders: run
                    .iter()
                    .map(|feed| (f64::from(feed.inputs), feed.rate.get()))
                    .collect(),
                poisson: 0.0,
            });
        Ok(Self::from_classes(classes.collect()))
    }

    /// The output to which each source sends a Poisson number of packets in a slot, with its rate
    /// as the mean.
    pub fn poisson(sources: &[(Rate, Lengths)]) -> Result<Self, Error> {
        let mut active: Vec<_> = sources
            .iter()
            .filter(|source| source.0.get() > 0.0)
            .collect();
        active.sort_by(|a, b| a.1.0.partial_cmp(&b.1.0).unwrap_or(Ordering::Equal));
        let classes = active.chunk_by(|a, b| a.1 == b.1).map(|run| Class {
            lengths: run[0].1.clone(),
            senders: Vec::new(),
            poisson: sum(run.iter().map(|source| source.0.get())),
        });
        let output = Self::from_classes(classes.collect());
        if !output.load.is_finite() {
            return Err(Error::TooLarge(
                "the load does not fit a floating-point number".into(),
            ));
        }
        Ok(output)
    }

    fn from_classes(classes: Vec<Class>) -> Self {
        let load = sum(classes
            .iter()
            .map(|class| class.packet_rate() * class.lengths.mean()));
        Self { classes, load }
    }

    /// The mean work that arrives in a slot.
    pub fn load(&self) -> f64 {
        self.load
    }

    /// The mean of J: E[A (A − 1)]/(2 (1 − load)).
    pub fn mean_workload(&self) -> Result<f64, Error> {
        if !self.queues()? {
            return Ok(0.0);
        }
        let own = sum(self
            .classes
            .iter()
            .map(|c| c.packet_rate() * c.lengths.factorial_moment()));
        Ok((own + self.over_pairs(|mean_length| mean_length)) / (2.0 * (1.0 - self.load)))
    }

    /// The mean, over packets, of the slots until sending starts. It is 0 without packets.
    pub fn mean_wait(&self) -> Result<f64, Error> {
        if !self.queues()? {
            return Ok(0.0);
        }
        // A packet waits for J, and for half of the work that other inputs send in its slot.
        let packets = sum(self.classes.iter().map(Class::packet_rate));
        Ok(self.mean_workload()? + self.over_pairs(|_| 1.0) / (2.0 * packets))
    }

    /// The distribution of J, at least up to `max_level`. The work stops growing with `max_level`
    /// once the distribution has become geometric or has underflowed.
    pub fn workload(&self, max_level: u64) -> Result<Distribution, Error> {
        if !self.queues()? {
            return Ok(Distribution::new(vec![1.0], 0.0, None));
        }
        let budget = &mut Budget::new("the distribution of the workload");
        let decay_rate = self.decay_rate(budget)?;
        // Lundberg's inequality: P(J ≥ n) ≤ e^(−βn).
        let last_level = (max_level as f64).min((NEGLIGIBLE_DEPTH / decay_rate).ceil());
        let cut = budget.states((last_level + 2.0).min(self.most_work(decay_rate) + 2.0))?;
        let work = SlotWork::new(&self.classes, cut, budget)?;
        workload::solve(&work, self.load, decay_rate, last_level as u64, budget)
    }

    /// The distribution, over packets, of the slots until sending starts, at least up to
    /// `max_level`.
    pub fn wait(&self, max_level: u64) -> Result<Distribution, Error> {
        let workload = self.workload(max_level)?;
        if !self.queues()? {
            return Ok(workload);
        }
        let budget = &mut Budget::new("the distribution of the wait");
        let decay_rate = self.decay_rate(budget)?;
        // The work ahead of a packet in its own slot is stochastically at most A.
        let reach = self.most_work(decay_rate) + 1.0;
        let geometric = workload.geometric_part();
        let enough = reach
            + geometric
                .map_or(NEGLIGIBLE_DEPTH / decay_rate, |part| part.0 as f64)
                .ceil();
        let levels = budget.states(enough.min(max_level as f64) + 1.0)?;
        let work = wait::solve(&self.classes, &workload, levels, reach, budget)?;
        let settled = geometric.filter(|_| enough <= max_level as f64);
        Ok(Distribution::new(
            work.pmf,
            work.beyond,
            settled.map(|part| part.1),
        ))
    }

    /// The same output when only `buffer` packets may wait beside the one being sent. Any load is
    /// allowed, but all inputs must have the same lengths.
    pub fn with_buffer(&self, buffer: u32) -> Result<FiniteOutput, Error> {
        match self.classes.as_slice() {
            [] => Ok(FiniteOutput::idle()),
            [class] => FiniteOutput::new(class, buffer),
            _ => Err(Error::Invalid(
                "a finite buffer is solved only when all inputs have the same packet lengths"
                    .into(),
            )),
        }
    }

    /// The asymptote of eq. 19 and 20, or `None` when J is always 0.
    pub fn large_deviation(&self) -> Result<Option<Asymptote>, Error> {
        if !self.queues()? {
            return Ok(None);
        }
        let decay_rate = self.decay_rate(&mut Budget::new("the decay rate of the workload"))?;
        let (value, slope) = self.cumulant(decay_rate);
        if (value - decay_rate).abs() > 1e-7 * decay_rate || slope <= 1.0 {
            return Err(Error::TooLarge(
                "the load is too close to 0 or 1 to resolve the workload's asymptote".into(),
            ));
        }
        Ok(Some(Asymptote {
            decay_rate,
            constant: (1.0 - self.load) / (slope - 1.0),
        }))
    }

    /// Whether J is ever positive. If it is not, even load 1 is stable.
    fn queues(&self) -> Result<bool, Error> {
        if self.greatest_work() <= 1.0 {
            Ok(false)
        } else if self.load < 1.0 {
            Ok(true)
        } else {
            Err(Error::Unstable { load: self.load })
        }
    }

    fn greatest_work(&self) -> f64 {
        self.classes
            .iter()
            .map(|class| class.inputs() * class.lengths.longest())
            .sum()
    }

    /// Σ p_i weight(mean length of i) ρ_j over ordered pairs of distinct inputs, by additions only.
    fn over_pairs(&self, weight: impl Fn(f64) -> f64) -> f64 {
        let mut total = 0.0;
        let mut earlier_weight = 0.0;
        let mut earlier_load = 0.0;
        for class in &self.classes {
            let length = class.lengths.mean();
            for &(inputs, rate) in &class.senders {
                let own = rate * weight(length);
                let load = rate * length;
                total += inputs
                    * ((inputs - 1.0) * own * load + own * earlier_load + load * earlier_weight);
                earlier_weight += inputs * own;
                earlier_load += inputs * load;
            }
            let own = class.poisson * weight(length);
            let load = class.poisson * length;
            total += own * load + own * earlier_load + load * earlier_weight;
            earlier_weight += own;
            earlier_load += load;
        }
        total
    }

    /// ln E[e^(θA)] and its derivative.
    fn cumulant(&self, theta: f64) -> (f64, f64) {
        let mut values = Vec::new();
        let mut slope = 0.0;
        for class in &self.classes {
            let (packet, tilted_length) = class.lengths.cumulant(theta);
            if packet.is_infinite() {
                return (f64::INFINITY, f64::INFINITY);
            }
            let growth = packet.exp_m1();
            let shrink = (-packet).exp();
            for &(inputs, rate) in &class.senders {
                let scaled = rate + (1.0 - rate) * shrink;
                let value = if packet < 700.0 {
                    (rate * growth).ln_1p()
                } else {
                    packet + scaled.ln()
                };
                values.push(inputs * value);
                slope += inputs * tilted_length * (rate / scaled);
            }
            if class.poisson > 0.0 {
                let tilted_rate = (class.poisson.ln() + packet).exp();
                if tilted_rate > 1e200 {
                    return (f64::INFINITY, f64::INFINITY);
                }
                values.push(if packet < 700.0 {
                    class.poisson * growth
                } else {
                    tilted_rate
                });
                slope += tilted_length * tilted_rate;
            }
        }
        (sum(values), slope)
    }

    /// β, the positive root of ln E[e^(βA)] = β, rounded down.
    fn decay_rate(&self, budget: &mut Budget) -> Result<f64, Error> {
        let terms: usize = self
            .classes
            .iter()
            .map(|c| c.terms() + c.senders.len())
            .sum();
        budget.spend(1500.0 * terms as f64)?;
        Ok(bisect(1e-30, 2000.0, |theta| {
            self.cumulant(theta).0 < theta
        }))
    }

    /// Chernoff's bound on the work that a slot exceeds only with a negligible chance.
    fn most_work(&self, decay_rate: f64) -> f64 {
        let mut theta = decay_rate;
        let mut best = f64::INFINITY;
        while theta < 1e4 {
            let bound = (self.cumulant(theta).0 + NEGLIGIBLE_DEPTH) / theta;
            if bound >= best {
                break;
            }
            theta = 2.0 * theta;
            best = bound;
        }
        best.ceil().min(self.greatest_work())
    }
}
