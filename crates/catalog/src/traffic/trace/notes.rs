//! What a reader must be told of how a trace was read.

use switchlab_scenario::Named;
use switchlab_scenario::input::header::ignored_note;
use switchlab_scenario::input::units;
use switchlab_scenario::number::significant;

use super::file::TraceFile;
use super::reader::Tally;
use super::record::Source;
use super::rules::RealUnits;
use crate::traffic::timing::{LEAST_FRAME, TimeUnit, Timing};

/// The busiest input of a real trace has a load between these.
const LEAST_LIKELY_LOAD: f64 = 1e-5;
const MOST_LIKELY_LOAD: f64 = 4.0;
/// A few packets may come at any load.
const FEWEST_PACKETS_FOR_A_LOAD: u64 = 5;
/// More packets than this share, out of order, are no accident of capturing.
const MOST_LIKELY_DISORDER: f64 = 0.25;

/// `real_units` are those of `timing`, if it has any.
pub(super) fn notes(
    file: &TraceFile,
    timing: Timing,
    real_units: Option<RealUnits>,
) -> Vec<String> {
    let mut notes = match real_units {
        Some(units) if file.source.is_captured => of_capture(file, units),
        Some(units) => of_real_units(file, units),
        None => Vec::from_iter(of_plain_units(file, timing)),
    };
    notes.extend(file.address_notes.iter().cloned());
    if file.source.has_port_0 {
        notes.push(
            "the trace has a port 0, so its ports are taken to count from 0; results count them \
             from 1"
                .into(),
        );
    }
    if file.floods > 0 {
        notes.push(format!(
            "broadcasts and multicasts are copied to every other port that has a host, and each \
             copy counts as a packet: the trace has {}",
            file.floods
        ));
    }
    notes.extend(of_disorder(file, timing));
    notes.extend(ignored_note("the trace", &file.source.headings.ignored));
    notes
}

/// It follows the file's name.
pub(super) fn why_empty(source: &Source, tally: &Tally) -> String {
    match tally.left_out.iter().max_by_key(|&(_, count)| count) {
        Some((reason, count)) => format!(
            " has no packet that can be replayed: {count} of its {} have {}",
            tally.listed,
            reason.reason()
        ),
        None if source.is_cut_short => " is cut short before its first packet ends".into(),
        None if source.is_captured => " has no packets".into(),
        None => " has no packets; each line needs a time, an input, an output and a length".into(),
    }
}

fn of_capture(file: &TraceFile, units: RealUnits) -> Vec<String> {
    let tally = &file.tally;
    let unit = (file.source.headings.time_unit.as_deref())
        .or(units.stated_unit)
        .unwrap_or("s");
    let mut summary = format!(
        "the capture has {} packets of {} B in all, and its times are read in {unit}",
        tally.listed, tally.listed_length
    );
    if units.framing.is_ethernet() {
        summary +=
            &format!("; a frame gets its 4 B check sequence, and is padded to {LEAST_FRAME} B");
    }
    let mut notes = vec![summary];
    if file.source.is_cut_short {
        notes.push(format!(
            "warning: the capture is cut short after packet {}, or damaged there, and is read up \
             to the cut",
            tally.listed
        ));
    }
    for (reason, count) in &tally.left_out {
        let reason = reason.reason();
        notes.push(format!(
            "warning: packets that have {reason} are left out: the capture has {count}"
        ));
    }
    if tally.giants > 0 {
        notes.push(format!(
            "packets far above the MTU of {} B are taken as offloaded segments, and cut into \
             frames: the capture has {}; for jumbo frames, set `traffic.mtu`",
            units.mtu, tally.giants
        ));
    }
    let load = file.busiest_load();
    if file.count >= FEWEST_PACKETS_FOR_A_LOAD && load.is_finite() && load > 1.0 {
        notes.push(format!(
            "warning: the capture's busiest input has a load of {}; check `model.link_rate`",
            significant(load, 2)
        ));
    }
    notes
}

fn of_disorder(file: &TraceFile, timing: Timing) -> Option<String> {
    let disorder = file.tally.disorder;
    let note = format!(
        "packets that are out of order are sorted by time: the trace has {}, up to {} {} back",
        disorder.count,
        significant(disorder.longest, 3),
        timing.unit()
    );
    let is_likely = disorder.count as f64 <= (MOST_LIKELY_DISORDER * file.count as f64).max(2.0);
    match disorder.count {
        0 => None,
        _ if is_likely => Some(note),
        _ => Some(format!(
            "warning: {note}; check that its times are not the gaps between packets"
        )),
    }
}

fn of_real_units(file: &TraceFile, units: RealUnits) -> Vec<String> {
    let headings = &file.source.headings;
    let named = headings.time_unit.as_deref().or(units.stated_unit);
    let unit = named.unwrap_or(units.clock_unit);
    let why = if named.is_some() {
        ""
    } else {
        " (the unit of the results; `traffic.time_unit` sets another)"
    };
    let mut notes = vec![format!(
        "the trace's lengths are read in bytes, and its times in {unit}{why}"
    )];
    if file.tally.short_frames > 0 {
        notes.push(format!(
            "frames under {LEAST_FRAME} B are padded to that size: the trace has {}",
            file.tally.short_frames
        ));
    }
    if headings.length_unit.as_deref() == Some("b") {
        notes.push(
            "warning: the trace's lengths are headed `b`, and are read in bytes, not bits; head \
             them `B`"
                .into(),
        );
    }
    // A nearly idle trace is believed if it says its unit.
    let least_likely = if named.is_some() {
        0.0
    } else {
        LEAST_LIKELY_LOAD
    };
    let load = file.busiest_load();
    let is_likely = (least_likely..=MOST_LIKELY_LOAD).contains(&load);
    if file.count >= FEWEST_PACKETS_FOR_A_LOAD && load.is_finite() && !is_likely {
        notes.push(of_unlikely_load(file, unit));
    }
    notes
}

fn of_unlikely_load(file: &TraceFile, unit: &str) -> String {
    let load = file.busiest_load();
    let load_in = |other: &str| Some(load * units::seconds_in(unit)? / units::seconds_in(other)?);
    // Most files that do not say are in seconds.
    let better = TimeUnit::NAMES
        .iter()
        .rev()
        .find(|other| load_in(other).is_some_and(|load| (1e-3..=1.0).contains(&load)));
    let mend = match (better, &file.source.headings.time_unit) {
        (Some(better), None) => {
            format!("if they are in {better}, set `time_unit = \"{better}\"` under [traffic]")
        }
        (Some(better), Some(_)) => {
            format!("if they are in {better}, head their column `time ({better})`")
        }
        (None, _) => "check their unit, and `model.link_rate`".into(),
    };
    format!(
        "warning: with times in {unit}, the trace's busiest input has a load of {}; {mend}",
        significant(load, 2)
    )
}

fn of_plain_units(file: &TraceFile, timing: Timing) -> Option<String> {
    let is_real = |unit: &&String| units::seconds_in(unit).is_some() || units::is_size(unit);
    let headings = &file.source.headings;
    let named = [&headings.time_unit, &headings.length_unit];
    if !file.rules.has_ends {
        let [time, length] = named.map(|unit| unit.as_ref().filter(is_real));
        return length.filter(|&length| Some(length) != time).map(|length| {
            format!(
                "warning: the trace's lengths are headed `{length}`, but are read in the unit of \
                 its times"
            )
        });
    }
    let unit = named.into_iter().flatten().find(is_real)?;
    let mend = if matches!(timing, Timing::Cells | Timing::CellsByDefault) {
        ""
    } else {
        "; `model.link_rate` gives real units"
    };
    let own = timing.unit();
    Some(format!(
        "warning: the trace's header has `{unit}`, but its times and lengths are read in \
         {own}{mend}"
    ))
}
