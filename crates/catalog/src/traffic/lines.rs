//! The lines at a switch's ports, in real units: their keys and values.

use std::sync::Arc;

use strum::{VariantArray, VariantNames};
use switchlab_scenario::declared::{Checked, Declared, FLAG, Word};
use switchlab_scenario::model::{Key, KeyError, Keys, Shape};

use super::timing::{Frames, Line, TimeUnit, Timing};

pub(crate) const LINK_RATE: Declared<Shape> = Declared::new(
    "model.link_rate",
    Shape::PerInput(&Shape::Text),
    "The rate of a port's lines, such as \"100 Mbit/s\". Sizes and times then need units.",
);
const FRAMING: Declared<Word<Frames>> = Declared::new(
    "model.framing",
    Word::ANY,
    "With a link rate: ethernet adds the preamble and the inter-frame gap, and pads to 64 B.",
)
.or("\"ethernet\"");
const INPUT_LINES: Declared<Checked<bool>> = Declared::new(
    "model.input_lines",
    FLAG,
    "With a link rate: whether an input sends no faster than its line. If false, a packet is at \
     its output at once, as in textbook queues.",
)
.or("true");
const FORWARDING: Declared<Word<Forwarding>> = Declared::new(
    "model.forwarding",
    Word::ANY,
    "With input lines: whether a frame goes on once it is whole, or after its destination address.",
)
.or("\"store-and-forward\"");
const PROPAGATION: Declared<Shape> = Declared::new(
    "model.propagation",
    Shape::Amount,
    "With a link rate: the cable's delay on each line, part of every delay.",
)
.or("0");
const TIME_UNIT: Declared<Word<TimeUnit>> = Declared::new(
    "model.time_unit",
    Word::ANY,
    "With a link rate: the unit of results, of a plain x, and of `run.length`.",
)
.or("\"us\"");

pub(crate) fn keys() -> Vec<Key> {
    vec![
        LINK_RATE.key(),
        FRAMING.key(),
        INPUT_LINES.key(),
        FORWARDING.key(),
        PROPAGATION.key(),
        TIME_UNIT.key(),
    ]
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, VariantArray, VariantNames)]
#[strum(serialize_all = "kebab-case")]
pub(crate) enum Forwarding {
    StoreAndForward,
    CutThrough,
}

#[derive(Clone, Debug)]
pub(crate) struct Lines {
    /// The line of each port, or one for all.
    of_ports: Arc<[Line]>,
    /// `None` if there are no input lines.
    pub forwarding: Option<Forwarding>,
    /// The delay of each cable.
    pub propagation: f64,
}

impl Lines {
    pub fn read(keys: &Keys, ports: usize) -> Result<Self, KeyError> {
        let unit = TIME_UNIT.read(keys)?;
        let frames = FRAMING.read_or_default(keys)?;
        let mut of_ports = LINK_RATE
            .field(keys)?
            .per_input(ports, |rate| Line::new(rate, unit, frames))?;
        if of_ports.iter().all(|&line| line == of_ports[0]) {
            of_ports.truncate(1);
        }
        let forwarding = if INPUT_LINES.read_or_default(keys)? {
            Some(FORWARDING.read(keys)?)
        } else {
            None
        };
        let propagation = match PROPAGATION.given(keys) {
            Some(field) => Timing::Line(of_ports[0]).time(&field)?,
            None => 0.0,
        };
        Ok(Self {
            of_ports: of_ports.into(),
            forwarding,
            propagation,
        })
    }

    /// Whether all have one rate.
    pub fn are_alike(&self) -> bool {
        self.of_ports.len() == 1
    }

    /// One for each port, or one for all.
    pub fn distinct(&self) -> &[Line] {
        &self.of_ports
    }

    pub fn of(&self, port: usize) -> Line {
        self.of_ports[if self.are_alike() { 0 } else { port }]
    }
}
