//! How a switch counts time: in slots, in abstract units, or in real ones on a line of some rate.

use strum::{VariantArray, VariantNames};
use switchlab_scenario::Named;
use switchlab_scenario::distribution::{DistributionSpec, Support};
use switchlab_scenario::input::units;
use switchlab_scenario::model::{Field, KeyError, Keys};
use switchlab_scenario::number::{significant, tidy};

/// Ethernet's preamble with its start delimiter, and its inter-frame gap, in bytes.
const PREAMBLE: f64 = 8.0;
const FRAME_GAP: f64 = 12.0;
/// A shorter frame is padded to this many bytes.
pub(crate) const LEAST_FRAME: f64 = 64.0;
/// A cut-through switch forwards a frame once it has read this destination address.
const ADDRESS: f64 = 6.0;
/// A slot's number is exact in floating point well beyond this.
const MOST_SLOTS: u64 = 1 << 50;

/// The units in which times can be given.
#[derive(Clone, Copy, Debug, PartialEq, Eq, VariantArray, VariantNames)]
#[strum(serialize_all = "kebab-case")]
pub(crate) enum TimeUnit {
    Ns,
    Us,
    Ms,
    S,
}

/// What a line adds to a packet's own bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, VariantArray, VariantNames)]
#[strum(serialize_all = "kebab-case")]
pub(crate) enum Frames {
    Ethernet,
    None,
}

/// How a frame's size becomes its time on a line.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Framing {
    pub byte_time: f64,
    /// The time of the preamble and the inter-frame gap.
    pub overhead: f64,
    /// A shorter frame is padded to this.
    pub least_bytes: f64,
}

impl Framing {
    pub fn is_ethernet(&self) -> bool {
        self.least_bytes > 0.0
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Timing {
    /// Slots, and every packet fills one.
    Cells,
    /// Slots, and a packet fills one unless it is given a length.
    CellsByDefault,
    Slots,
    Continuous,
    /// Real units. Where ports differ, this is the line of the first.
    Line(Line),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Line {
    pub unit: &'static str,
    /// Units in a second.
    pub per_second: f64,
    pub byte_time: f64,
    /// These three are in bytes.
    pub preamble: f64,
    pub gap: f64,
    least_frame: f64,
}

impl Line {
    pub fn new(rate: &Field, unit: TimeUnit, frames: Frames) -> Result<Self, KeyError> {
        let unit = unit.name();
        let bits_per_second = rate
            .value
            .as_str()
            .and_then(units::bits_per_second)
            .filter(|&rate| rate >= 1.0);
        let bits_per_second = bits_per_second
            .ok_or_else(|| rate.expected("a rate with its unit, such as \"100 Mbit/s\""))?;
        let per_second = tidy(1.0 / units::seconds_in(unit).unwrap_or(1.0));
        let (preamble, gap, least_frame) = match frames {
            Frames::Ethernet => (PREAMBLE, FRAME_GAP, LEAST_FRAME),
            Frames::None => (0.0, 0.0, 0.0),
        };
        Ok(Self {
            unit,
            per_second,
            byte_time: 8.0 * per_second / bits_per_second,
            preamble,
            gap,
            least_frame,
        })
    }

    /// The bytes that it adds to each frame.
    pub fn overhead(&self) -> f64 {
        self.preamble + self.gap
    }

    /// The bytes that a cut-through switch reads before it forwards.
    pub fn header(&self) -> f64 {
        self.preamble + ADDRESS
    }

    /// The size of a frame that holds the line for `length`.
    pub fn bytes_in(&self, length: f64) -> f64 {
        tidy(length / self.byte_time - self.overhead())
    }

    pub fn framing(&self) -> Framing {
        Framing {
            byte_time: self.byte_time,
            overhead: self.overhead() * self.byte_time,
            least_bytes: self.least_frame,
        }
    }
}

impl Timing {
    pub fn is_slotted(self) -> bool {
        match self {
            Self::Cells | Self::CellsByDefault | Self::Slots => true,
            Self::Continuous | Self::Line(_) => false,
        }
    }

    pub fn line(self) -> Option<Line> {
        if let Self::Line(line) = self {
            Some(line)
        } else {
            None
        }
    }

    pub fn unit(self) -> &'static str {
        match self {
            Self::Cells | Self::CellsByDefault | Self::Slots => "slots",
            Self::Continuous => "time units",
            Self::Line(line) => line.unit,
        }
    }

    /// A time of 0 or more. On a line it needs its unit.
    pub fn time(self, field: &Field) -> Result<f64, KeyError> {
        match self {
            Self::Line(line) => with_unit(
                field,
                units::seconds,
                "a time with its unit, such as \"11 us\"",
            )
            .map(|time| tidy(time * line.per_second)),
            Self::Continuous => plain(field)?.non_negative(),
            Self::Cells | Self::CellsByDefault | Self::Slots => {
                Ok(plain(field)?.count(0..=MOST_SLOTS)? as f64)
            }
        }
    }

    /// Packets in a slot or time unit.
    pub fn rate(self, field: &Field) -> Result<f64, KeyError> {
        match self {
            Self::Line(line) => with_unit(
                field,
                units::per_second,
                "a rate with its unit, such as \"1000 /s\"",
            )
            .map(|rate| rate / line.per_second),
            Self::Cells | Self::CellsByDefault | Self::Slots | Self::Continuous => {
                plain(field)?.non_negative()
            }
        }
    }

    pub fn gap(self, field: &Field) -> Result<DistributionSpec, KeyError> {
        if self.is_slotted() {
            return DistributionSpec::read_slots(plain(field)?);
        }
        DistributionSpec::read_with(field, &|time| self.time(time), Support::Real)
    }

    /// The time for which a packet holds a line: on a real one, with padding, preamble and
    /// inter-frame gap.
    pub fn length(self, field: &Field, keys: &Keys) -> Result<DistributionSpec, KeyError> {
        let Self::Line(line) = self else {
            return self.gap(field);
        };
        let sending_time = |size: &Field| Ok(bytes(size)? * line.byte_time);
        let frame = DistributionSpec::read_with(field, &sending_time, Support::Real)?;
        let least = line.least_frame * line.byte_time;
        // A frame of exactly that size is not short, whatever the rounding.
        let short = least * (1.0 - 1e-12);
        if frame.range().0 < short {
            let share = significant(100.0 * (1.0 - frame.chance_above(short)), 3);
            keys.note(format!(
                "`{}` gives frames under {LEAST_FRAME} B ({share}% of them), which are padded to \
                 that size",
                field.path
            ));
        }
        Ok(DistributionSpec {
            least,
            extra: line.framing().overhead,
            ..frame
        })
    }
}

pub(crate) fn bytes(size: &Field) -> Result<f64, KeyError> {
    with_unit(size, units::bytes, "a size with its unit, such as \"64 B\"")
}

/// The size of a buffer, rounded down.
pub(crate) fn whole_bytes(size: &Field) -> Result<u64, KeyError> {
    const MOST_BYTES: f64 = 1e11;
    match tidy(bytes(size)?) {
        bytes if bytes > MOST_BYTES => Err(size.expected("at most 100 GB")),
        bytes => Ok(bytes as u64),
    }
}

fn with_unit(field: &Field, read: fn(&str) -> Option<f64>, what: &str) -> Result<f64, KeyError> {
    let zero = field.as_number().filter(|&number| number == 0.0);
    zero.or(field.value.as_str().and_then(read))
        .ok_or_else(|| field.expected(what))
}

/// `field`, unless it has a unit.
pub(crate) fn plain<'a, 'f>(field: &'a Field<'f>) -> Result<&'a Field<'f>, KeyError> {
    let has_unit = |text| {
        units::seconds(text)
            .or(units::bytes(text))
            .or(units::per_second(text))
            .or(units::bits_per_second(text))
            .is_some()
    };
    if field.value.as_str().is_some_and(has_unit) {
        return Err(field
            .error("has a unit, but the switch has no link rate")
            .help("add `link_rate = \"100 Mbit/s\"` under [model]"));
    }
    Ok(field)
}
