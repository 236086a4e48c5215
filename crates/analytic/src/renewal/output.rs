//! The slotted output, and the steps of its solution.

use ndarray::Array1;

use super::chain::{Chain, Workload};
use super::decay::{ContinuousFeed, continuous_decay_rate};
use super::durations::Durations;
use super::feed::RenewalFeed;
use super::phases::{Phases, sending_chance};
use super::solution::RenewalSolution;
use super::work::SlotTables;
use super::{levels, limits};
use crate::Error;
use crate::numerics::sum;

/// A load from here on may be 1 but for rounding.
const FULL_LOAD: f64 = 1.0 - 2.0 * f64::EPSILON;

/// An output with an unbounded buffer and renewal inputs. Its workload at the end of a slot is
/// J' = max(0, J + arriving work − 1).
///
/// # Examples
///
/// Two inputs each send a cell in every fourth slot. They are in step with the chance 1/4, and then
/// half of the cells wait a slot.
///
/// ```
/// use switchlab_analytic::renewal::{RenewalFeed, RenewalOutput};
/// use switchlab_analytic::{Lengths, Probability};
///
/// let feed = RenewalFeed {
///     inputs: 2,
///     gaps: Lengths::constant(4)?,
///     share: Probability::new(1.0)?,
///     lengths: Lengths::constant(1)?,
/// };
/// let solution = RenewalOutput::new(&[feed])?.solve(10)?;
/// assert!((solution.mean_wait() - 1.0 / 8.0).abs() < 1e-12);
/// # Ok::<(), switchlab_analytic::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct RenewalOutput {
    feeds: Vec<RenewalFeed>,
}

impl RenewalOutput {
    /// Drops the feeds that send nothing, and joins those that differ only in `inputs`.
    pub fn new(feeds: &[RenewalFeed]) -> Result<Self, Error> {
        let mut joined: Vec<RenewalFeed> = Vec::new();
        for feed in feeds
            .iter()
            .filter(|feed| feed.inputs > 0 && feed.rate() > 0.0)
        {
            let alike = |f: &&mut RenewalFeed| {
                f.share == feed.share && f.gaps == feed.gaps && f.lengths == feed.lengths
            };
            match joined.iter_mut().find(alike) {
                Some(known) => {
                    known.inputs = known.inputs.checked_add(feed.inputs).ok_or_else(|| {
                        Error::Invalid(format!(
                            "there can be at most {} identical inputs",
                            u32::MAX
                        ))
                    })?;
                }
                None => joined.push(feed.clone()),
            }
        }
        Ok(Self { feeds: joined })
    }

    /// The limit of −ln P(J ≥ n)/n, or `None` when J is bounded. Any number of inputs will do.
    pub fn decay_rate(&self) -> Result<Option<f64>, Error> {
        let continuous = |feed: &RenewalFeed| ContinuousFeed {
            inputs: feed.inputs,
            gaps: Durations::of_slots(&feed.gaps),
            share: feed.share,
            lengths: Durations::of_slots(&feed.lengths),
        };
        continuous_decay_rate(&self.feeds.iter().map(continuous).collect::<Vec<_>>())
    }

    /// The steady state, with distributions at least up to `max_level`. With periodic gaps it is
    /// the average over the inputs' offsets, which are independent and uniform.
    ///
    /// n identical inputs have C(n + a − 1, n) phases, where a is the longest gap, or the shift
    /// plus 1 for geometric gaps. The phases of different feeds multiply. More than 1000 phases,
    /// about 10 s or about 500 MB give [`Error::TooLarge`].
    pub fn solve(&self, max_level: u64) -> Result<RenewalSolution, Error> {
        let feeds = &self.feeds[..];
        if self.greatest_work() <= 1.0 {
            return Ok(RenewalSolution::empty());
        }
        let load = sum(feeds.iter().map(RenewalFeed::load));
        if load >= FULL_LOAD {
            return Err(Error::Unstable {
                load: load.max(1.0),
            });
        }
        let budget = &mut limits::budget(Phases::count(feeds))?;
        let decay_rate = self.decay_rate()?;
        let workload = match decay_rate {
            Some(_) => Workload::Unbounded,
            None => Workload::Bounded,
        };
        let phases = Phases::new(feeds);
        let tables = SlotTables::new(feeds, &phases, decay_rate, budget)?;
        let work: Vec<&[f64]> = phases
            .newborn
            .iter()
            .map(|newborn| tables.work(newborn))
            .collect();
        let chain = Chain::new(&phases, &work, workload, budget)?;

        // The chain has its own order of the phases.
        let newborn: Vec<&[u32]> = chain
            .origin
            .iter()
            .map(|&phase| &phases.newborn[phase][..])
            .collect();
        let ahead = tables.ahead(&newborn);
        let levels = levels::solve(&chain, ahead.as_deref(), decay_rate, max_level, budget)?;
        let mean_by_phase = chain.mean_by_phase();
        Ok(RenewalSolution {
            workload: levels.workload,
            wait: levels.wait,
            tail_constant: levels.tail_constant,
            mean_workload: mean_by_phase.sum(),
            mean_wait: self.mean_wait(&mean_by_phase.dot(&chain.step), &newborn),
        })
    }

    /// The most work that can arrive in a slot.
    fn greatest_work(&self) -> f64 {
        let of_feed = |feed: &RenewalFeed| f64::from(feed.inputs) * feed.lengths.longest();
        self.feeds.iter().map(of_feed).sum()
    }

    /// A packet waits for the J of the slot before, and for half of the others' work in its own.
    /// For each phase, `before` is E[J of the slot before; phase].
    fn mean_wait(&self, before: &Array1<f64>, newborn: &[&[u32]]) -> f64 {
        let packets = |newborn: &[u32]| {
            let by_feed = self.feeds.iter().zip(newborn);
            sum(by_feed.map(|(feed, &inputs)| f64::from(inputs) * sending_chance(feed)))
        };
        let found = sum(before
            .iter()
            .zip(newborn)
            .map(|(work, newborn)| work * packets(newborn)));
        let packet_rate = sum(self
            .feeds
            .iter()
            .map(|feed| f64::from(feed.inputs) * feed.rate()));
        (found + self.over_pairs() / 2.0) / packet_rate
    }

    /// Σ (packet rate of i) (load of j) over ordered pairs of distinct inputs.
    fn over_pairs(&self) -> f64 {
        let mut total = 0.0;
        let mut earlier_rate = 0.0;
        let mut earlier_load = 0.0;
        for feed in &self.feeds {
            let inputs = f64::from(feed.inputs);
            let rate = feed.rate();
            let load = feed.load();
            total += load * ((inputs - 1.0) * rate + earlier_rate) + inputs * rate * earlier_load;
            earlier_rate += inputs * rate;
            earlier_load += load;
        }
        total
    }
}
