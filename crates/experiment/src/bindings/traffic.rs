//! The `[traffic]` table of a switch.

use std::sync::Arc;

use switchlab_engine::{Clock, Distribution, Probability, Rate};
use switchlab_models::traffic::{Arrivals, Input, Priorities, Routing, Traffic};

use super::routing::{self, ROUTING, shares_of_one};
use super::timing::Timing;
use super::trace;
use crate::input::TraceFile;
use crate::input::units::TIME_UNITS;
use crate::model::{
    Draws, Exposure, Field, Key, KeyError, Keys, Sampler, Shape, Unseen, has_heavy_tail,
};

const KINDS: [&str; 6] = [
    "bernoulli",
    "poisson",
    "on-off",
    "renewal",
    "saturated",
    "trace",
];

pub(super) const KEYS: [Key; 9] = [
    Key::new(
        "traffic.kind",
        Shape::Word(&KINDS),
        "How packets arrive at each input.",
    ),
    Key::new(
        "traffic.load",
        Shape::PerInput(&Shape::Number),
        "For bernoulli, poisson and on-off: an input's packet rate times its mean packet length.",
    ),
    Key::new(
        "traffic.rate",
        Shape::PerInput(&Shape::Amount),
        "Packets a slot or time unit at an input, in place of `load`.",
    ),
    Key::new(
        "traffic.total_load",
        Shape::Number,
        "The load of all inputs together, in place of `load`; each is capped at 1.",
    ),
    Key::new(
        "traffic.shares",
        Shape::List(&Shape::Number),
        "Each input's share of `total_load`. Equal if left out.",
    ),
    Key::new(
        "traffic.burst_length",
        Shape::PerInput(&Shape::Number),
        "For on-off: the mean number of packets in a burst. They come back to back and share one \
         output.",
    ),
    Key::new(
        "traffic.gap",
        Shape::PerInput(&Shape::Distribution),
        "For renewal: the time between two packets.",
    ),
    Key::new(
        "traffic.file",
        Shape::Text,
        "For trace: a CSV file with the columns time, input, output, length and optionally \
         priority.",
    ),
    ROUTING,
];

/// For switches whose packets are not all cells.
pub(super) const PACKET_KEYS: [Key; 3] = [
    Key::new(
        "traffic.packet_length",
        Shape::PerInput(&Shape::Distribution),
        "The time that a packet takes to send; with a link rate, the size of a frame.",
    )
    .or("1"),
    Key::new(
        "traffic.priority",
        Shape::PerInput(&Shape::Distribution),
        "A packet's class, from 0 to 7. The highest that waits is sent next.",
    ),
    Key::new(
        "traffic.time_unit",
        Shape::Word(&TIME_UNITS),
        "For a trace with a link rate: the unit of times whose heading names none. \
         `model.time_unit` if left out.",
    ),
];

/// The most packets that a Poisson input may bring in a slot, on average.
const MOST_IN_SLOT: f64 = 1000.0;

/// A switch's traffic, with the file that it comes from if it is a trace.
pub(super) struct Offered {
    pub traffic: Traffic,
    /// The load before each input's was capped at 1, if the scenario gives it that way.
    pub total_load: Option<f64>,
    file: Option<Arc<TraceFile>>,
}

impl Offered {
    pub fn read(
        keys: &Keys,
        inputs: usize,
        outputs: usize,
        timing: Timing,
    ) -> Result<Self, KeyError> {
        Self::read_with(keys, (inputs, outputs), timing, None)
    }

    /// The same with a total load that the model has worked out from keys of its own.
    pub fn read_with(
        keys: &Keys,
        (inputs, outputs): (usize, usize),
        timing: Timing,
        mut total_load: Option<f64>,
    ) -> Result<Self, KeyError> {
        let clock = timing.clock();
        let serial_inputs = timing.line().is_some();
        let kind = keys.word("traffic.kind")?;
        if kind == "trace" {
            let file = trace::read(keys, inputs, outputs, timing)?;
            let traffic = Traffic {
                clock,
                serial_inputs,
                inputs: Vec::new(),
                routing: Routing::uniform(outputs),
                trace: Some(file.trace()),
            };
            return Ok(Self {
                traffic,
                total_load: None,
                file: Some(file),
            });
        }
        let (lengths, priorities) = match timing {
            Timing::Cells => (
                vec![Distribution::constant(1.0).expect("1 is a length"); inputs],
                None,
            ),
            _ => (
                keys.get("traffic.packet_length")?
                    .per_input(inputs, |length| timing.length(length, keys))?,
                keys.optional("traffic.priority"),
            ),
        };
        let priorities = priorities.map_or(Ok(vec![None; inputs]), |field| {
            field.per_input(inputs, |one| read_priorities(one).map(Some))
        })?;
        let arrivals = read_arrivals(keys, kind, &lengths, timing, &mut total_load)?
            .into_iter()
            .zip(lengths)
            .zip(priorities);
        let routing = routing::read(keys, inputs, outputs)?;
        let inputs = arrivals
            .map(|((arrivals, length), priorities)| Input {
                arrivals,
                length,
                priorities,
            })
            .collect();
        Ok(Self {
            traffic: Traffic {
                clock,
                serial_inputs,
                inputs,
                routing,
                trace: None,
            },
            total_load,
            file: None,
        })
    }

    pub fn fault(&self) -> Option<String> {
        self.file.as_ref()?.fault()
    }
}

/// Whether a run may miss lengths or gaps that matter.
pub(super) fn has_heavy_tails(traffic: &Traffic) -> bool {
    let lengths: Draws = traffic
        .inputs
        .iter()
        .map(|input| (1.0, &input.length))
        .collect();
    lengths
        .distributions()
        .chain(gaps(traffic).distributions())
        .any(has_heavy_tail)
}

/// The share of the time that lies in gaps too rare for a run to meet.
pub(super) fn missed_of_gaps(traffic: &Traffic, exposure: Exposure) -> f64 {
    gaps(traffic).missed(exposure, 0.0).of_mean
}

/// `sampler` of a switch of cells, with intervals that allow for such gaps.
pub(super) fn allowing_for_gaps(sampler: Sampler, traffic: &Traffic) -> Sampler {
    if !has_heavy_tails(traffic) {
        return sampler;
    }
    let traffic = traffic.clone();
    sampler.allowing_for(move |_, value, exposure| {
        Unseen::either_way(value, missed_of_gaps(&traffic, exposure))
    })
}

fn gaps(traffic: &Traffic) -> Draws<'_> {
    let gaps = traffic
        .inputs
        .iter()
        .filter_map(|input| match &input.arrivals {
            Arrivals::Renewal(gap) => Some((1.0 / gap.mean(), gap)),
            _ => None,
        });
    gaps.collect()
}

fn read_priorities(field: &Field) -> Result<Priorities, KeyError> {
    let invalid =
        || field.error("must be a class from 0 to 7, or a discrete distribution of classes");
    let shares = match field.value.is_table() {
        true => field
            .distribution_of(&|class| Ok(class.count(0..=7)? as f64), true)?
            .atoms()
            .ok_or_else(invalid)?,
        false => vec![(field.count(0..=7)? as f64, 1.0)],
    };
    let shares = shares
        .into_iter()
        .map(|(class, share)| (class <= 7.0).then_some((class as u8, share)));
    Priorities::new(shares.collect::<Option<_>>().ok_or_else(invalid)?).map_err(|_| invalid())
}

fn read_arrivals(
    keys: &Keys,
    kind: &str,
    lengths: &[Distribution],
    timing: Timing,
    total_load: &mut Option<f64>,
) -> Result<Vec<Arrivals>, KeyError> {
    let inputs = lengths.len();
    let is_slotted = timing.clock() == Clock::Slots;
    match kind {
        "saturated" => return Ok(vec![Arrivals::Saturated; inputs]),
        "renewal" => {
            return keys
                .get("traffic.gap")?
                .per_input(inputs, |gap| timing.gap(gap).map(Arrivals::Renewal));
        }
        "bernoulli" if !is_slotted => {
            return Err(keys
                .get("traffic.kind")?
                .error("cannot be bernoulli in continuous time")
                .help("use poisson"));
        }
        _ => {}
    }
    let (field, rates) = read_rates(keys, kind, lengths, timing, total_load)?;
    let bursts = match kind {
        "on-off" => keys
            .get("traffic.burst_length")?
            .per_input(inputs, |burst| {
                burst.number_that("a number from 1 to 1e9", |burst| {
                    (1.0..=1e9).contains(&burst)
                })
            })?,
        _ => vec![1.0; inputs],
    };
    let arrivals = rates
        .into_iter()
        .zip(lengths)
        .zip(bursts)
        .map(|((rate, length), burst)| {
            let arrivals = match kind {
                "bernoulli" => Probability::new(rate).map(Arrivals::Bernoulli),
                "poisson" if is_slotted && rate > MOST_IN_SLOT => {
                    return Err(field.error("is above the limit of 1000 packets a slot"));
                }
                "poisson" => Rate::new(rate).map(Arrivals::Poisson),
                _ => Probability::new(rate * length.mean())
                    .and_then(|load| Arrivals::on_off(load, burst, length.mean(), timing.clock())),
            };
            arrivals.map_err(|error| {
                field
                    .error(format!("is too high for {kind} traffic: {error}"))
                    .help("lower it: an input brings at most 1 packet a slot")
            })
        });
    arrivals.collect()
}

/// The packet rate of each input, with the key that gave it.
fn read_rates<'a>(
    keys: &Keys<'a>,
    kind: &str,
    lengths: &[Distribution],
    timing: Timing,
    total_load: &mut Option<f64>,
) -> Result<(Field<'a>, Vec<f64>), KeyError> {
    let (name, field) = match total_load {
        Some(_) => ("", keys.get("traffic.kind")?),
        None => keys.one_of(&["traffic.load", "traffic.rate", "traffic.total_load"])?,
    };
    let per_length = |loads: Vec<f64>| {
        loads
            .iter()
            .zip(lengths)
            .map(|(load, length)| load / length.mean())
            .collect()
    };
    let rates = match name {
        "traffic.rate" if kind == "bernoulli" => {
            field.per_input(lengths.len(), |rate| Ok(rate.probability()?.get()))?
        }
        "traffic.rate" => field.per_input(lengths.len(), |rate| timing.rate(rate))?,
        "traffic.load" => per_length(field.per_input(lengths.len(), |load| load.non_negative())?),
        _ => {
            let total = *total_load.insert(total_load.map_or_else(|| field.non_negative(), Ok)?);
            per_length(
                shares(keys, lengths.len())?
                    .iter()
                    .map(|share| (share * total).min(1.0))
                    .collect(),
            )
        }
    };
    Ok((field, rates))
}

/// Each input's share of `total_load`.
pub(super) fn shares(keys: &Keys, inputs: usize) -> Result<Vec<f64>, KeyError> {
    let Some(field) = keys.optional("traffic.shares") else {
        return Ok(vec![1.0 / inputs as f64; inputs]);
    };
    let shares = field.per_input(inputs, |share| Ok(share.probability()?.get()))?;
    shares_of_one(shares, keys, "`traffic.shares`")
        .map_err(|complaint| field.error(complaint).help("make the shares sum to 1"))
}
