//! One output whose inputs are Markov sources. Its workload is the level of a chain of M/G/1 type,
//! and the packets of one slot queue in random order.

use super::joint::Joint;
use super::source::{Packets, SlotArrivals, Source};
use super::sums::Sums;
use super::workload::{Room, Workload};
use crate::checks::stable;
use crate::lengths::{Entry, Shape};
use crate::numerics::{Budget, Limit};
use crate::{Distribution, Error, Lengths, Probability};

/// The most nominal nanoseconds and stored numbers of a solution.
const MOST_WORK: f64 = 4e9;
const MOST_NUMBERS: f64 = 2e7;
/// The most that the longest packet and the number of inputs may come to.
const MOST_WORK_IN_SLOT: f64 = 2000.0;

/// Identical inputs that feed one output.
#[derive(Clone, Debug, PartialEq)]
pub struct MarkovFeed {
    /// How many they are.
    pub inputs: u32,
    /// When their packets come.
    pub arrivals: SlotArrivals,
    /// The chance that a packet, or a whole burst, is for this output.
    pub share: Probability,
    /// The lengths of their packets, which must have a greatest.
    pub lengths: Lengths,
}

/// The steady state of an output in slotted time.
#[derive(Clone, Debug, PartialEq)]
pub struct MarkovOutput {
    /// The work that is left at the end of a slot.
    pub workload: Distribution,
    /// The slots until sending starts, of the packets that get in.
    pub wait: Distribution,
    /// The slots until it ends.
    pub sojourn: Distribution,
    /// The share of the packets that find no room.
    pub loss_probability: f64,
}

impl MarkovOutput {
    /// The output that `feeds` bring this `load` to. `buffer` packets may wait beside the one being
    /// sent; with a limit, all packets must have one length.
    pub fn new(feeds: &[MarkovFeed], load: f64, buffer: Option<u32>) -> Result<Self, Error> {
        let lengths = lengths_of(feeds)?;
        let room = match (buffer, &lengths[..]) {
            (None, _) => stable(load).map(|_| None)?,
            (Some(buffer), &[length]) => Some(Room {
                length,
                waiting: buffer as usize * length,
            }),
            (Some(_), _) => {
                return Err(Error::Invalid(
                    "with this traffic, a finite buffer is solved only for packets of one length"
                        .into(),
                ));
            }
        };
        let budget = &mut budget();
        let groups = sources(feeds, &lengths)?;
        let mut sums = Sums::default();
        for sources in Joint::classes(&groups, lengths.len(), budget)? {
            let workload = Workload {
                sources: &sources,
                lengths: &lengths,
                room,
            };
            let levels = workload.solve(budget)?;
            workload.add_to(&mut sums, levels, budget)?;
        }
        Ok(sums.into_output())
    }
}

fn budget() -> Budget {
    let past =
        |limit: &str| format!("the output's chain would need more than the limit of {limit}");
    Budget::with_limits(
        Limit::new(MOST_WORK, past("a few seconds")),
        Limit::new(
            MOST_NUMBERS,
            past(&format!("{MOST_NUMBERS:e} stored numbers")),
        ),
    )
}

fn table_of(feed: &MarkovFeed) -> Result<&[Entry], Error> {
    match &feed.lengths.0 {
        Shape::Table(table) => Ok(table),
        Shape::Geometric { .. } => Err(Error::Invalid(
            "with this traffic, the chain needs lengths that have a greatest".into(),
        )),
    }
}

/// All lengths that occur, in rising order. Each is a kind of packet.
fn lengths_of(feeds: &[MarkovFeed]) -> Result<Vec<usize>, Error> {
    let mut lengths = Vec::new();
    for feed in feeds {
        lengths.extend(table_of(feed)?.iter().map(|entry| entry.length as usize));
    }
    let most_work = feeds
        .iter()
        .map(|feed| f64::from(feed.inputs) * feed.lengths.longest());
    let too_much = format!("its chain takes at most {MOST_WORK_IN_SLOT} slots of work at a time");
    Limit::new(MOST_WORK_IN_SLOT, too_much).check(most_work.sum())?;
    lengths.sort_unstable();
    lengths.dedup();
    Ok(lengths)
}

fn sources(feeds: &[MarkovFeed], lengths: &[usize]) -> Result<Vec<(Source, u32)>, Error> {
    let mut groups = Vec::new();
    for feed in feeds {
        let kind = |length: u32| lengths.partition_point(|&known| known < length as usize);
        let packets = Packets {
            targets: &[feed.share.get(), 1.0 - feed.share.get()],
            lengths: table_of(feed)?,
            kind: &|target, length| (target == 0).then(|| kind(length)),
        };
        let sources = Source::all(&feed.arrivals, &packets)?;
        groups.extend(sources.into_iter().map(|source| (source, feed.inputs)));
    }
    Ok(groups)
}
