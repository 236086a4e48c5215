//! An output whose inputs send independently in every slot.

use std::cmp::Ordering;

use super::arrivals::{cumulant, decay_rate, greatest_work, most_work, over_pairs};
use super::asymptote::Asymptote;
use super::class::{Class, Senders};
use super::finite::FiniteOutput;
use super::slot_work::SlotWork;
use super::{wait, workload};
use crate::checks::{representable, stable};
use crate::lengths::Cumulant;
use crate::numerics::{Budget, NEGLIGIBLE_DEPTH, sum};
use crate::{Distribution, Error, Lengths, Probability, Rate};

/// The relative error to which the decay rate must solve its equation for an asymptote.
const ROOT_TOLERANCE: f64 = 1e-7;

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
///
/// # Examples
///
/// Cells from N inputs wait (N − 1)/N × ρ/(2 (1 − ρ)) on average (Karol, Hluchyj and Morgan).
///
/// ```
/// use switchlab_analytic::output_queued::{BernoulliOutput, Feed};
/// use switchlab_analytic::{Lengths, Probability};
///
/// let feed = Feed {
///     inputs: 4,
///     rate: Probability::new(0.8 / 4.0)?,
///     lengths: Lengths::constant(1)?,
/// };
/// let output = BernoulliOutput::new(&[feed])?;
/// assert!((output.mean_wait()? - 0.75 * 2.0).abs() < 1e-12);
/// # Ok::<(), switchlab_analytic::Error>(())
/// ```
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
        active.sort_by(|a, b| by_shape(&a.lengths, &b.lengths));
        let classes = active
            .chunk_by(|a, b| a.lengths == b.lengths)
            .map(|run| Class {
                lengths: run[0].lengths.clone(),
                senders: run
                    .iter()
                    .map(|feed| Senders {
                        inputs: f64::from(feed.inputs),
                        rate: feed.rate.get(),
                    })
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
            .filter(|(rate, _)| rate.get() > 0.0)
            .collect();
        active.sort_by(|(_, a), (_, b)| by_shape(a, b));
        let classes = active.chunk_by(|(_, a), (_, b)| a == b).map(|run| {
            let (_, lengths) = run[0];
            Class {
                lengths: lengths.clone(),
                senders: Vec::new(),
                poisson: sum(run.iter().map(|(rate, _)| rate.get())),
            }
        });
        let output = Self::from_classes(classes.collect());
        representable(output.load, "the load")?;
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
        let between_inputs = over_pairs(&self.classes, |mean_length| mean_length);
        Ok((own + between_inputs) / (2.0 * (1.0 - self.load)))
    }

    /// The mean, over packets, of the slots until sending starts. It is 0 without packets.
    pub fn mean_wait(&self) -> Result<f64, Error> {
        if !self.queues()? {
            return Ok(0.0);
        }
        // A packet waits for J, and for half of the work that other inputs send in its slot.
        let packets = sum(self.classes.iter().map(Class::packet_rate));
        Ok(self.mean_workload()? + over_pairs(&self.classes, |_| 1.0) / (2.0 * packets))
    }

    /// The distribution of J, at least up to `max_level`. The work stops growing with `max_level`
    /// once the distribution has become geometric or has underflowed.
    pub fn workload(&self, max_level: u64) -> Result<Distribution, Error> {
        if !self.queues()? {
            return Ok(Distribution::zero());
        }
        let budget = &mut Budget::new("the distribution of the workload");
        let decay_rate = decay_rate(&self.classes, budget)?;
        // Lundberg's inequality: P(J ≥ n) ≤ e^(−βn).
        let last_level = (max_level as f64).min((NEGLIGIBLE_DEPTH / decay_rate).ceil());
        let most_work = most_work(&self.classes, decay_rate);
        let cut = budget.states((last_level + 2.0).min(most_work + 2.0))?;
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
        let decay_rate = decay_rate(&self.classes, budget)?;
        // The work ahead of a packet in its own slot is stochastically at most A.
        let reach = most_work(&self.classes, decay_rate) + 1.0;
        let geometric = workload.geometric_part();
        let settles_at = match geometric {
            Some(part) => part.from_level as f64,
            None => (NEGLIGIBLE_DEPTH / decay_rate).ceil(),
        };
        let enough = reach + settles_at;
        let levels = budget.states(enough.min(max_level as f64) + 1.0)?;
        let work = wait::solve(&self.classes, &workload, levels, reach, budget)?;
        let settled = geometric.filter(|_| enough <= max_level as f64);
        Ok(Distribution::new(
            work.pmf,
            work.beyond,
            settled.map(|part| part.decay_rate),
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
        let budget = &mut Budget::new("the decay rate of the workload");
        let decay_rate = decay_rate(&self.classes, budget)?;
        let Cumulant { value, slope } = cumulant(&self.classes, decay_rate);
        if (value - decay_rate).abs() > ROOT_TOLERANCE * decay_rate || slope <= 1.0 {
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
        if greatest_work(&self.classes) <= 1.0 {
            return Ok(false);
        }
        stable(self.load)?;
        Ok(true)
    }
}

/// An order that brings equal lengths together.
fn by_shape(a: &Lengths, b: &Lengths) -> Ordering {
    a.0.partial_cmp(&b.0).unwrap_or(Ordering::Equal)
}
