//! The keys of a trace, and what a reader must be told of how it was read.

use std::sync::Arc;

use super::file::TraceFile;
use super::rules::{LengthRule, TraceRules};
use crate::traffic::timing::{LEAST_FRAME, Line, TimeUnit, Timing};
use switchlab_scenario::Named;
use switchlab_scenario::declared::{Declared, Word};
use switchlab_scenario::input::units;
use switchlab_scenario::model::{KeyError, Keys, Shape};
use switchlab_scenario::number::significant;

pub(crate) const FILE: Declared<Shape> = Declared::new(
    "traffic.file",
    Shape::Text,
    "For trace: a CSV file with the columns time, input, output, length and optionally priority.",
);
pub(crate) const TIME_UNIT: Declared<Word<TimeUnit>> = Declared::new(
    "traffic.time_unit",
    Word::ANY,
    "For a trace with a link rate: the unit of times whose heading names none. `model.time_unit` \
     if left out.",
);

/// The busiest input of a real trace has a load between these.
const LEAST_LIKELY_LOAD: f64 = 1e-5;
const MOST_LIKELY_LOAD: f64 = 4.0;
/// A few packets may come at any load.
const FEWEST_PACKETS_FOR_A_LOAD: u64 = 5;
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
    let stated_unit = match timing.line() {
        Some(_) => TIME_UNIT.optional(keys)?.map(TimeUnit::name),
        None => None,
    };
    let lengths = match timing {
        Timing::Cells => LengthRule::Cells,
        Timing::CellsByDefault => LengthRule::CellsByDefault,
        Timing::Slots => LengthRule::Slots,
        Timing::Continuous => LengthRule::Time,
        Timing::Line(line) => LengthRule::Bytes {
            framing: line.framing(),
            clock_unit: line.unit,
            stated_unit,
        },
    };
    let field = FILE.field(keys)?;
    let file = TraceFile::open(
        &keys.path(&field)?,
        TraceRules {
            inputs,
            outputs,
            lengths,
        },
    )
    .map_err(|cause| KeyError::new(&field.path, cause))?;
    keys.identify(FILE.name, &file.digest);
    if file.first_port == 0 {
        keys.note(
            "the trace has a port 0, so its ports are taken to count from 0; results count them \
             from 1",
        );
    }
    match timing.line() {
        Some(line) => note_real_units(keys, &file, line, stated_unit),
        None => note_plain_units(keys, &file, timing),
    }
    let blur = CLOCK_RESOLUTION * file.last_time / file.mean_length();
    if !timing.is_slotted() && blur > NOTED_BLUR {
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

fn note_real_units(keys: &Keys, file: &TraceFile, line: Line, stated_unit: Option<&'static str>) {
    let named = file.headings.time_unit.as_deref().or(stated_unit);
    let unit = named.unwrap_or(line.unit);
    let why = if named.is_some() {
        ""
    } else {
        " (the unit of the results; `traffic.time_unit` sets another)"
    };
    keys.note(format!(
        "the trace's lengths are read in bytes, and its times in {unit}{why}"
    ));
    if file.short_frames > 0 {
        keys.note(format!(
            "frames under {LEAST_FRAME} B are padded to that size: the trace has {}",
            file.short_frames
        ));
    }
    if file.headings.length_unit.as_deref() == Some("b") {
        keys.note(
            "warning: the trace's lengths are headed `b`, and are read in bytes, not bits; head \
             them `B`",
        );
    }
    let load = file.busiest_load();
    // A nearly idle trace is believed if it says its unit.
    let least_likely = if named.is_some() {
        0.0
    } else {
        LEAST_LIKELY_LOAD
    };
    let likely = least_likely..=MOST_LIKELY_LOAD;
    if file.count < FEWEST_PACKETS_FOR_A_LOAD || !load.is_finite() || likely.contains(&load) {
        return;
    }
    let load_in = |other: &str| Some(load * units::seconds_in(unit)? / units::seconds_in(other)?);
    // Most files that do not say are in seconds.
    let better = TimeUnit::NAMES
        .iter()
        .rev()
        .find(|other| load_in(other).is_some_and(|load| (1e-3..=1.0).contains(&load)));
    let mend = match (better, &file.headings.time_unit) {
        (Some(better), None) => {
            format!("if they are in {better}, set `time_unit = \"{better}\"` under [traffic]")
        }
        (Some(better), Some(_)) => {
            format!("if they are in {better}, head their column `time ({better})`")
        }
        (None, _) => "check their unit, and `model.link_rate`".into(),
    };
    keys.note(format!(
        "warning: with times in {unit}, the trace's busiest input has a load of {}; {mend}",
        significant(load, 2)
    ));
}

fn note_plain_units(keys: &Keys, file: &TraceFile, timing: Timing) {
    let is_real = |unit: &&String| units::seconds_in(unit).is_some() || units::is_size(unit);
    let named = [&file.headings.time_unit, &file.headings.length_unit];
    if let Some(unit) = named.into_iter().flatten().find(is_real) {
        let mend = if matches!(timing, Timing::Cells | Timing::CellsByDefault) {
            ""
        } else {
            "; `model.link_rate` gives real units"
        };
        let own = timing.unit();
        keys.note(format!(
            "warning: the trace's header has `{unit}`, but its times and lengths are read in \
             {own}{mend}"
        ));
    }
}
