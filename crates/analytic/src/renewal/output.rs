//! The slotted output: its inputs, and what is known of its steady state.

use std::collections::BTreeMap;

use super::chain::Chain;
use super::effort::Effort;
use super::phases::{Phases, sending_chance};
use super::work::Tables;
use super::{ContinuousFeed, Durations, continuous_decay_rate, levels};
use crate::numerics::sum;
use crate::{Distribution, Error, Lengths, Probability};

/// Identical, independent, stationary renewal inputs in slotted time.
#[derive(Clone, Debug, PartialEq)]
pub struct RenewalFeed {
    /// How many inputs there are.
    pub inputs: u32,
    /// The slots between the packets of one input, whichever output they go to.
    pub gaps: Lengths,
    /// The chance that a packet goes to this output.
    pub share: Probability,
    /// The lengths of the packets, in slots.
    pub lengths: Lengths,
}

impl RenewalFeed {
    /// The packets that one input sends to this output in a slot.
    fn rate(&self) -> f64 {
        self.share.get() / self.gaps.mean()
    }

    fn load(&self) -> f64 {
        f64::from(self.inputs) * self.share.get() * self.lengths.mean() / self.gaps.mean()
    }
}

/// An output with an unbounded buffer and renewal inputs. Its workload at the end of a slot is
/// J' = max(0, J + arriving work − 1).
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
        if feeds
            .iter()
            .map(|feed| f64::from(feed.inputs) * feed.lengths.longest())
            .sum::<f64>()
            <= 1.0
        {
            return Ok(RenewalSolution::empty());
        }
        let load = sum(feeds.iter().map(RenewalFeed::load));
        if load >= 1.0 - 2.0 * f64::EPSILON {
            return Err(Error::Unstable {
                load: load.max(1.0),
            });
        }
        let effort = &mut Effort::new(Phases::count(feeds))?;
        let decay_rate = self.decay_rate()?;
        let phases = Phases::new(feeds);

        let lengths = &feeds[0].lengths;
        let one_law = feeds.iter().all(|feed| feed.lengths == *lengths);
        let mut tables = Tables { decay_rate, effort };
        let mut slots = BTreeMap::new();
        for newborn in &phases.newborn {
            if !slots.contains_key(newborn) {
                let work = tables.work(feeds, newborn)?;
                let ahead = if one_law {
                    tables.ahead(feeds, newborn, lengths)?
                } else {
                    Vec::new()
                };
                tables
                    .effort
                    .store(3.0 * (work.len().max(ahead.len()) * phases.newborn.len()) as f64)?;
                slots.insert(newborn, (work, ahead));
            }
        }
        let work: Vec<&[f64]> = phases
            .newborn
            .iter()
            .map(|newborn| &slots[newborn].0[..])
            .collect();
        let chain = Chain::new(&phases, &work, decay_rate.is_none(), effort)?;

        let newborn = || chain.origin.iter().map(|&phase| &phases.newborn[phase]);
        let most_ahead = slots.values().map(|slot| slot.1.len()).max().unwrap_or(0);
        let ahead: Vec<Vec<f64>> = (0..most_ahead)
            .map(|x| {
                newborn()
                    .map(|counts| slots[counts].1.get(x).copied().unwrap_or(0.0))
                    .collect()
            })
            .collect();
        let levels = levels::solve(
            &chain,
            one_law.then_some(&ahead),
            decay_rate,
            max_level,
            effort,
        )?;

        // A packet waits for the J of the slot before, and for half of the others' work in its own.
        let mean = chain.mean_by_phase();
        let packets = |counts: &Vec<u32>| {
            sum(feeds
                .iter()
                .zip(counts)
                .map(|(f, &n)| f64::from(n) * sending_chance(f)))
        };
        let found = sum(mean
            .dot(&chain.step)
            .iter()
            .zip(newborn())
            .map(|(j, counts)| j * packets(counts)));
        let packet_rate = sum(feeds
            .iter()
            .map(|feed| f64::from(feed.inputs) * feed.rate()));
        Ok(RenewalSolution {
            workload: levels.workload,
            wait: levels.wait,
            tail_constant: levels.tail_constant,
            mean_workload: mean.sum(),
            mean_wait: (found + self.over_pairs() / 2.0) / packet_rate,
        })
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

/// The steady state of a [`RenewalOutput`]. The error of a `pmf` is relative to the tail at the
/// same level, so an impossible level between possible ones may show a rounding error.
#[derive(Clone, Debug, PartialEq)]
pub struct RenewalSolution {
    workload: Distribution,
    wait: Option<Distribution>,
    tail_constant: Option<f64>,
    mean_workload: f64,
    mean_wait: f64,
}

impl RenewalSolution {
    fn empty() -> Self {
        let zero = Distribution::new(vec![1.0], 0.0, None);
        Self {
            workload: zero.clone(),
            wait: Some(zero),
            tail_constant: None,
            mean_workload: 0.0,
            mean_wait: 0.0,
        }
    }

    /// The distribution of J.
    pub fn workload(&self) -> &Distribution {
        &self.workload
    }

    /// The distribution, over packets, of the slots until sending starts. The packets of one slot
    /// queue in random order. It is `None` when the feeds differ in their lengths.
    pub fn wait(&self) -> Option<&Distribution> {
        self.wait.as_ref()
    }

    /// The mean of J.
    pub fn mean_workload(&self) -> f64 {
        self.mean_workload
    }

    /// The mean of the wait, whatever the lengths. It is 0 without packets.
    pub fn mean_wait(&self) -> f64 {
        self.mean_wait
    }

    /// The limit of P(J ≥ n) e^(decay rate × n). It is `None` when J is bounded, or when the
    /// product has not settled within the levels solved, as happens when it oscillates for ever.
    pub fn tail_constant(&self) -> Option<f64> {
        self.tail_constant
    }
}
