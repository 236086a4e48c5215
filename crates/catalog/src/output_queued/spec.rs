//! The keys of the output-queued switch, and their values.

use strum::{VariantArray, VariantNames};
use switchlab_scenario::Named;
use switchlab_scenario::declared::{Count, Declared, Word};
use switchlab_scenario::model::{Key, KeyError, Keys, Shape};

use crate::limits::{MOST_BUFFER, MOST_PORTS};
use crate::traffic::keys::{self as traffic, Reader};
use crate::traffic::spec::Traffic;
use crate::traffic::timing::{Line, TimeUnit, Timing};

const PORTS: Declared<Count> = Declared::new(
    "model.ports",
    Count(1, MOST_PORTS),
    "The number of inputs, and of outputs.",
);
const TIME: Declared<Word<Time>> = Declared::new(
    "model.time",
    Word::ANY,
    "How time moves; continuous with a link rate.",
)
.or("\"slotted\"");
const BUFFER: Declared<Count> = Declared::new(
    "model.buffer",
    Count(0, MOST_BUFFER),
    "The packets that may wait at an output, beside the one being sent. No limit if left out.",
);
const LINK_RATE: Declared<Shape> = Declared::new(
    "model.link_rate",
    Shape::Text,
    "The rate of every line, such as \"100 Mbit/s\". Sizes and times then need units, preamble \
     and inter-frame gap count, and no input sends faster than its line.",
);
const FORWARDING: Declared<Word<Forwarding>> = Declared::new(
    "model.forwarding",
    Word::ANY,
    "With a link rate: whether a frame goes on once it is whole, or after its first 14 bytes.",
)
.or("\"store-and-forward\"");
const TIME_UNIT: Declared<Word<TimeUnit>> = Declared::new(
    "model.time_unit",
    Word::ANY,
    "With a link rate: the unit of results, of a plain x, and of `run.length`.",
)
.or("\"us\"");
const LATENCY: Declared<Shape> = Declared::new(
    "model.latency",
    Shape::Amount,
    "The switch's own latency, part of every delay.",
)
.or("0");
const DEADLINE: Declared<Shape> = Declared::new(
    "model.deadline",
    Shape::Amount,
    "The longest delay that is acceptable.",
);

pub(super) fn keys() -> Vec<Key> {
    let own = vec![
        PORTS.key(),
        TIME.key(),
        BUFFER.key(),
        LINK_RATE.key(),
        FORWARDING.key(),
        TIME_UNIT.key(),
        LATENCY.key(),
        DEADLINE.key(),
    ];
    [own, traffic::of_frames()].concat()
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, VariantArray, VariantNames)]
#[strum(serialize_all = "kebab-case")]
enum Time {
    Slotted,
    Continuous,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, VariantArray, VariantNames)]
#[strum(serialize_all = "kebab-case")]
pub(super) enum Forwarding {
    StoreAndForward,
    CutThrough,
}

#[derive(Clone, Debug)]
pub(super) struct Spec {
    pub traffic: Traffic,
    pub buffer: Option<u32>,
    /// The lines, if they have a rate. Without, a packet is at its output in an instant.
    pub lines: Option<(Line, Forwarding)>,
    pub latency: f64,
    pub deadline: Option<f64>,
}

impl Spec {
    pub fn read(keys: &Keys) -> Result<Self, KeyError> {
        let ports = PORTS.read(keys)? as usize;
        let timing = read_timing(keys)?;
        let time = |key: Declared<Shape>| timing.time(&key.field(keys)?);
        let spec = Self {
            traffic: Reader::new(keys, ports, ports, timing).read()?,
            buffer: BUFFER.optional(keys)?,
            lines: match timing.line() {
                Some(line) => Some((line, FORWARDING.read(keys)?)),
                None => None,
            },
            latency: time(LATENCY)?,
            deadline: DEADLINE
                .is_given(keys)
                .then(|| time(DEADLINE))
                .transpose()?,
        };
        if spec
            .traffic
            .inputs()
            .iter()
            .any(|input| input.length.variance().is_infinite())
        {
            let means = if spec.buffer.is_some() {
                "mean workloads"
            } else {
                "mean waits and workloads"
            };
            keys.note(format!(
                "packet lengths have an infinite variance, so {means} are infinite"
            ));
        }
        Ok(spec)
    }
}

fn read_timing(keys: &Keys) -> Result<Timing, KeyError> {
    let time = TIME.read(keys)?;
    if !LINK_RATE.is_given(keys) {
        return Ok(match time {
            Time::Slotted => Timing::Slots,
            Time::Continuous => Timing::Continuous,
        });
    }
    let rate = LINK_RATE.field(keys)?;
    if time == Time::Slotted && TIME.is_given(keys) {
        return Err(rate
            .error("needs continuous time")
            .help("remove `time = \"slotted\"`"));
    }
    keys.settle(TIME.name, Time::Continuous.name().into());
    Ok(Timing::Line(Line::new(&rate, TIME_UNIT.read(keys)?)?))
}
