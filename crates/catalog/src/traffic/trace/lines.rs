//! The lines of a trace file, turned into packets.

use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::Path;

use switchlab_models::Packet;

use super::rules::{Headings, LengthRule, TraceRules};
use super::timestamp::Timestamp;
use switchlab_scenario::input::decoding;
use switchlab_scenario::input::units::seconds_in;
use switchlab_scenario::input::{is_comment, parse_number, sniff_delimiter};
use switchlab_scenario::suggest;

const COLUMNS: [&str; 5] = ["time", "input", "output", "length", "priority"];
const TIME: usize = 0;
const INPUT: usize = 1;
const OUTPUT: usize = 2;
const LENGTH: usize = 3;
const PRIORITY: usize = 4;
const MOST_LINE_BYTES: u64 = 1 << 16;
/// Beyond this, a slot's number is not exact in floating point.
const MOST_SLOTS: f64 = 1e15;

/// The lines of a trace, with its ports as they are written and its times from the first on.
pub(super) struct Lines {
    reader: BufReader<Box<dyn Read>>,
    rules: TraceRules,
    delimiter: u8,
    line_end: u8,
    /// For each column of the file, its index in [`COLUMNS`].
    columns: Vec<usize>,
    pub headings: Headings,
    /// The power of ten that turns its times into the simulation's.
    time_exponent: i32,
    /// The times of the first packet and of the latest.
    times: Option<(Timestamp, Timestamp)>,
    /// The frames so far that were padded.
    pub short_frames: u64,
    line: Vec<u8>,
    pub number: u64,
}

impl Lines {
    pub fn open(path: &Path, rules: TraceRules) -> Result<Self, String> {
        let unreadable = |error| format!(" cannot be read: {error}");
        if !path.metadata().map_err(unreadable)?.is_file() {
            return Err(" is not an ordinary file, and a trace is read more than once".into());
        }
        let mut start = Vec::new();
        let mut source = File::open(path).and_then(decoding).map_err(unreadable)?;
        source
            .by_ref()
            .take(MOST_LINE_BYTES)
            .read_to_end(&mut start)
            .map_err(unreadable)?;
        let line_end = if start.contains(&b'\r') && !start.contains(&b'\n') {
            b'\r'
        } else {
            b'\n'
        };
        let whole_lines = if start.len() as u64 == MOST_LINE_BYTES {
            start
                .iter()
                .rposition(|&byte| byte == line_end)
                .unwrap_or(0)
        } else {
            start.len()
        };
        let delimiter = sniff_delimiter(
            &String::from_utf8_lossy(&start[..whole_lines]).replace(char::from(line_end), "\n"),
        );
        let reader = BufReader::with_capacity(
            1 << 16,
            Box::new(std::io::Cursor::new(start).chain(source)) as Box<dyn Read>,
        );
        Ok(Self {
            reader,
            rules,
            delimiter,
            line_end,
            columns: (0..5).collect(),
            headings: Headings::default(),
            time_exponent: time_exponent(rules.lengths, None)?,
            times: None,
            short_frames: 0,
            line: Vec::new(),
            number: 0,
        })
    }

    pub fn error(&self, complaint: &str) -> String {
        format!(", line {}: {complaint}", self.number)
    }

    pub fn next_packet(&mut self) -> Result<Option<Packet>, String> {
        loop {
            self.line.clear();
            self.number += 1;
            match self
                .reader
                .by_ref()
                .take(MOST_LINE_BYTES)
                .read_until(self.line_end, &mut self.line)
            {
                Err(error) => return Err(self.error(&error.to_string())),
                Ok(0) => return Ok(None),
                Ok(bytes) if bytes as u64 == MOST_LINE_BYTES => {
                    return Err(self.error("the line is longer than the limit of 64 KiB"));
                }
                Ok(_) => {}
            }
            if self.cells().all(<[u8]>::is_empty) || is_comment(&self.line) {
                continue;
            }
            // Above the packets may stand a title and a header; a line with two numbers is neither.
            if self.times.is_some()
                || self
                    .cells()
                    .filter(|cell| self.number_in(cell).is_some())
                    .count()
                    >= 2
            {
                return self
                    .packet()
                    .map(Some)
                    .map_err(|complaint| self.error(&complaint));
            }
            self.read_header()
                .map_err(|complaint| self.error(&complaint))?;
        }
    }

    fn cells(&self) -> impl Iterator<Item = &[u8]> {
        self.line
            .split(|&byte| byte == self.delimiter)
            .map(|cell| match cell.trim_ascii() {
                [b'"', inner @ .., b'"'] => inner.trim_ascii(),
                cell => cell,
            })
    }

    fn number_in(&self, cell: &[u8]) -> Option<f64> {
        parse_number(std::str::from_utf8(cell).ok()?, self.delimiter)
    }

    /// Takes the columns from the line if it names at least two of them.
    fn read_header(&mut self) -> Result<(), String> {
        let mut headings: Vec<String> = self
            .cells()
            .map(|cell| String::from_utf8_lossy(cell).to_lowercase())
            .collect();
        while headings.pop_if(|heading| heading.is_empty()).is_some() {}
        let split = |heading: &str| -> Vec<String> {
            heading
                .split([' ', '_', '(', ')', '[', ']'])
                .filter(|word| !word.is_empty())
                .map(String::from)
                .collect()
        };
        let column = |heading: &String| {
            split(heading).first().and_then(|name| {
                COLUMNS
                    .iter()
                    .position(|known| known == name || (name == "slot" && *known == "time"))
            })
        };
        if headings.iter().filter_map(column).count() < 2 {
            return Ok(());
        }
        let unknown =
            |heading: &String| format!("unknown column `{heading}`; {}", suggest(heading, COLUMNS));
        self.columns = headings
            .iter()
            .map(|heading| column(heading).ok_or_else(|| unknown(heading)))
            .collect::<Result<_, _>>()?;
        for (index, name) in COLUMNS.iter().enumerate() {
            match self
                .columns
                .iter()
                .filter(|&&column| column == index)
                .count()
            {
                0 if index < LENGTH => return Err(format!("there is no column `{name}`")),
                2.. => return Err(format!("the column `{name}` stands twice")),
                _ => {}
            }
        }
        let unit_of = |wanted: usize| {
            let place = self.columns.iter().position(|&column| column == wanted)?;
            split(&headings[place]).into_iter().nth(1)
        };
        // `B` is a byte and `b` a bit, so that unit keeps its letter case.
        let has_capital_b = self
            .cells()
            .any(|cell| split(&String::from_utf8_lossy(cell)).contains(&"B".into()));
        let length_unit = unit_of(LENGTH).map(|unit| {
            if unit == "b" && has_capital_b {
                "B".into()
            } else {
                unit
            }
        });
        self.headings = Headings {
            time_unit: unit_of(TIME),
            length_unit,
        };
        self.time_exponent = time_exponent(self.rules.lengths, self.headings.time_unit.as_deref())?;
        let is_in_bytes = self
            .headings
            .length_unit
            .as_deref()
            .is_none_or(|unit| ["B", "b", "byte", "bytes"].contains(&unit));
        if matches!(self.rules.lengths, LengthRule::Bytes { .. }) && !is_in_bytes {
            return Err("lengths must be in bytes".into());
        }
        Ok(())
    }

    /// `time` from the first packet's on, in the simulation's unit.
    fn time(&mut self, time: Timestamp) -> Result<f64, String> {
        let (first, latest) = self.times.unwrap_or((time, time));
        if time < latest {
            return Err(format!(
                "the time {time} is before the {latest} above it; sort the file by time"
            ));
        }
        self.times = Some((first, time));
        let since_first = time.since(first, self.time_exponent);
        let is_slotted = matches!(
            self.rules.lengths,
            LengthRule::Cells | LengthRule::CellsByDefault | LengthRule::Slots
        );
        if is_slotted && (!time.is_whole() || since_first > MOST_SLOTS) {
            return Err(format!(
                "the time must be a whole number, at most 1e15 after the first, not {time}"
            ));
        }
        Ok(since_first)
    }

    fn packet(&mut self) -> Result<Packet, String> {
        let mut values = [None; 5];
        let mut timestamp = None;
        for (index, cell) in self
            .cells()
            .enumerate()
            .filter(|(_, cell)| !cell.is_empty())
        {
            let column = *self
                .columns
                .get(index)
                .ok_or_else(|| format!("there are more than {} cells", self.columns.len()))?;
            let shown = || String::from_utf8_lossy(&cell[..cell.len().min(40)]);
            let not_a_number =
                || format!("the {} \"{}\" is not a number", COLUMNS[column], shown());
            values[column] = Some(self.number_in(cell).ok_or_else(not_a_number)?);
            if column == TIME {
                let parsed = std::str::from_utf8(cell).ok().and_then(Timestamp::parse);
                timestamp =
                    Some(parsed.ok_or_else(|| {
                        format!("the time must be from 0 to 1e28, not {}", shown())
                    })?);
            }
        }
        let time = self.time(timestamp.ok_or("the time is missing")?)?;
        let value =
            |column: usize,
             default: Option<f64>,
             what: &dyn Fn() -> String,
             fits: &dyn Fn(f64) -> bool| match values[column].or(default) {
                Some(value) if fits(value) => Ok(value),
                Some(value) => Err(format!(
                    "the {} must be {}, not {value}",
                    COLUMNS[column],
                    what()
                )),
                None => Err(format!("the {} is missing", COLUMNS[column])),
            };
        let whole = |column, default, least: f64, most: f64| {
            let what = || {
                if least == most {
                    least.to_string()
                } else {
                    format!("a whole number from {least} to {most}")
                }
            };
            value(column, default, &what, &|value| {
                value.fract() == 0.0 && (least..=most).contains(&value)
            })
        };
        let real_length = || {
            value(
                LENGTH,
                None,
                &|| "a number above 0 and at most 1e18".into(),
                &|length| length > 0.0 && length <= 1e18,
            )
        };
        let has_lengths = self.columns.contains(&LENGTH);
        let length = match self.rules.lengths {
            LengthRule::Cells => whole(LENGTH, Some(1.0), 1.0, 1.0)?,
            LengthRule::CellsByDefault => whole(LENGTH, Some(1.0), 1.0, 1e6)?,
            LengthRule::Slots | LengthRule::Time if !has_lengths => 1.0,
            LengthRule::Slots => whole(LENGTH, None, 1.0, 1e6)?,
            LengthRule::Time => real_length()?,
            LengthRule::Bytes { framing, .. } => {
                let bytes = real_length()?;
                self.short_frames += u64::from(bytes < framing.least_bytes);
                bytes.max(framing.least_bytes) * framing.byte_time + framing.overhead
            }
        };
        let input = whole(INPUT, None, 0.0, self.rules.inputs as f64)? as u32;
        let output = whole(OUTPUT, None, 0.0, self.rules.outputs as f64)? as u32;
        let mut packet = Packet::cell(time, input, output);
        packet.length = length;
        packet.priority = whole(PRIORITY, Some(0.0), 0.0, 7.0)? as u8;
        Ok(packet)
    }
}

/// The power of ten from the times of a trace, whose header may name their unit, to the
/// simulation's.
fn time_exponent(rule: LengthRule, in_header: Option<&str>) -> Result<i32, String> {
    let LengthRule::Bytes {
        clock_unit,
        stated_unit,
        ..
    } = rule
    else {
        return Ok(0);
    };
    let exponent = |unit: &str| {
        seconds_in(unit)
            .map(|seconds| seconds.log10().round() as i32)
            .ok_or_else(|| format!("`{unit}` is not a unit of time"))
    };
    if let (Some(in_header), Some(stated)) = (in_header, stated_unit)
        && exponent(in_header)? != exponent(stated)?
    {
        return Err(format!(
            "the header has times in {in_header}, but `traffic.time_unit` is \"{stated}\""
        ));
    }
    Ok(exponent(in_header.or(stated_unit).unwrap_or(clock_unit))? - exponent(clock_unit)?)
}
