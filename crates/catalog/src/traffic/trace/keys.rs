//! The keys of a trace.

use std::sync::Arc;

use switchlab_scenario::Named;
use switchlab_scenario::declared::{Checked, Declared, Word};
use switchlab_scenario::model::{Field, KeyError, Keys, Shape};
use switchlab_scenario::number::significant;

use super::file::TraceFile;
use super::notes::notes;
use super::reader::Reader;
use super::rules::{LengthRule, RealUnits, TraceRules};
use super::table::Choice;
use crate::limits::MOST_PORTS;
use crate::traffic::addresses::{Layer, NamedPorts};
use crate::traffic::timing::{Frames, Line, TimeUnit, Timing, bytes};

pub(crate) const FILE: Declared<Shape> = Declared::new(
    "traffic.file",
    Shape::Text,
    "For trace: a pcap or pcapng capture, an export of Wireshark or tshark, or a CSV file with \
     the columns time, input, output, length and optionally priority. For flows: a table with a \
     flow on each line.",
);
pub(crate) const COLUMNS: Declared<Checked<Vec<Choice>>> = Declared::new(
    "traffic.columns",
    Checked(Shape::Other, Choice::read_all),
    "For a trace with unusual headings: the heading or number of each column, as in { time = \
     \"ts\", length = 5 }.",
);
pub(crate) const ADDRESSES: Declared<Word<Layer>> = Declared::new(
    "traffic.addresses",
    Word::ANY,
    "For a trace with both kinds of address: the one that tells hosts apart. mac if left out.",
);
pub(crate) const MTU: Declared<Checked<f64>> = Declared::new(
    "traffic.mtu",
    Checked(Shape::Text, read_mtu),
    "For a capture: the MTU of its network. Packets far above it are offloaded segments, and are \
     cut into frames.",
)
.or("\"1500 B\"");
pub(crate) const TIME_UNIT: Declared<Word<TimeUnit>> = Declared::new(
    "traffic.time_unit",
    Word::ANY,
    "For a trace with a link rate: the unit of times whose heading names none. `model.time_unit` \
     if left out.",
);

/// Every IPv4 host takes packets of this size (RFC 791).
const LEAST_MTU: f64 = 576.0;
/// The simulation's clock is a double: it cannot tell apart times that differ by less than this
/// share of it.
const CLOCK_RESOLUTION: f64 = 2e-15;
/// At the end of a trace, that step as a share of a mean packet's time gets a note above the first
/// of these, and an error above the second.
const NOTED_BLUR: f64 = 1e-3;
const MOST_BLUR: f64 = 0.1;

pub(crate) fn read(
    keys: &Keys,
    inputs: usize,
    outputs: usize,
    timing: Timing,
) -> Result<Arc<TraceFile>, KeyError> {
    read_by(keys, rules(keys, inputs, outputs, timing)?, timing)
}

/// The customers of a lone queue.
pub(crate) fn read_customers(keys: &Keys) -> Result<Arc<TraceFile>, KeyError> {
    let rules = TraceRules {
        has_ends: false,
        ..rules(keys, 1, 1, Timing::Continuous)?
    };
    read_by(keys, rules, Timing::Continuous)
}

fn read_by(keys: &Keys, rules: TraceRules, timing: Timing) -> Result<Arc<TraceFile>, KeyError> {
    let has_ends = rules.has_ends;
    let real_units = rules.lengths.real_units();
    let field = FILE.field(keys)?;
    let file = TraceFile::open(&keys.path(&field)?, rules)
        .map_err(|cause| KeyError::new(&field.path, cause))?;
    keys.identify(FILE.name, &file.digest);
    for note in notes(&file, timing, real_units) {
        keys.note(note);
    }
    let blur = CLOCK_RESOLUTION * file.last_time / file.mean_length();
    let has_lengths = has_ends || file.has_lengths();
    if !timing.is_slotted() && has_lengths && blur > NOTED_BLUR {
        let span = format!("{} {}", significant(file.last_time, 3), timing.unit());
        let complaint = format!(
            "spans {span}, and by its end the clock is too coarse for its packets: a step is {}% \
             of a mean one",
            significant(100.0 * blur, 2)
        );
        if blur > MOST_BLUR {
            return Err(field.error(complaint).help(
                "split it at its long pauses, and check that its first time is on the clock of \
                 the others",
            ));
        }
        keys.note(format!("the trace {complaint}"));
    }
    Ok(file)
}

/// Whether the trace is a capture, or has a unit of time in its header or in the scenario.
pub(crate) fn has_real_units(keys: &Keys) -> Result<bool, KeyError> {
    let any_rate = "1 Gbit/s".into();
    let line = Line::new(&Field::new("", &any_rate), TimeUnit::Us, Frames::Ethernet)?;
    let ports = MOST_PORTS as usize;
    let rules = rules(keys, ports, ports, Timing::Line(line))?;
    let field = FILE.field(keys)?;
    let Ok(mut reader) = Reader::open(&keys.path(&field)?, &rules).map(Reader::without_sorting)
    else {
        return Ok(false);
    };
    // What is wrong with the file is reported when it is read in its own units.
    drop(reader.next_frame());
    let source = reader.source();
    Ok(source.is_captured || source.headings.time_unit.is_some() || TIME_UNIT.is_given(keys))
}

fn rules(
    keys: &Keys,
    inputs: usize,
    outputs: usize,
    timing: Timing,
) -> Result<TraceRules, KeyError> {
    let lengths = match timing {
        Timing::Cells => LengthRule::Cells,
        Timing::CellsByDefault => LengthRule::CellsByDefault,
        Timing::Slots => LengthRule::Slots,
        Timing::Continuous => LengthRule::Time,
        Timing::Line(line) => LengthRule::Bytes(RealUnits {
            framing: line.framing(),
            clock_unit: line.unit,
            stated_unit: TIME_UNIT.optional(keys)?.map(TimeUnit::name),
            mtu: MTU.read_or_default(keys)?,
        }),
    };
    Ok(TraceRules {
        inputs,
        outputs,
        lengths,
        has_ends: true,
        columns: COLUMNS.optional(keys)?.unwrap_or_default(),
        ports: NamedPorts::read(keys, inputs.min(outputs))?,
        layer: ADDRESSES.optional(keys)?.unwrap_or(Layer::Mac),
    })
}

fn read_mtu(field: &Field) -> Result<f64, KeyError> {
    match bytes(field)? {
        mtu if mtu >= LEAST_MTU => Ok(mtu),
        _ => Err(field.expected(&format!("at least {LEAST_MTU} B"))),
    }
}
