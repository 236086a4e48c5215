//! The lines of a trace file, turned into packets.

use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::Path;

use switchlab_models::traffic::Packet;

use super::table::{is_comment, parse_number, sniff_delimiter};
use super::text::decoding;
use super::trace::{LengthRule, TraceRules};
use crate::error::suggest;

const COLUMNS: [&str; 5] = ["time", "input", "output", "length", "priority"];
const MOST_LINE_BYTES: u64 = 1 << 16;

/// The lines of a trace, with its ports as they are written.
pub(super) struct Lines {
    reader: BufReader<Box<dyn Read>>,
    rules: TraceRules,
    delimiter: u8,
    line_end: u8,
    /// For each column of the file, its index in [`COLUMNS`].
    columns: Vec<usize>,
    time_factor: f64,
    has_begun: bool,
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
        source.by_ref().take(MOST_LINE_BYTES).read_to_end(&mut start).map_err(unreadable)?;
        let line_end = if start.contains(&b'\r') && !start.contains(&b'\n') { b'\r' } else { b'\n' };
        let whole_lines = if start.len() as u64 == MOST_LINE_BYTES {
            start.iter().rposition(|&byte| byte == line_end).unwrap_or(0)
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
            time_factor: 1.0,
            has_begun: false,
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
            match self.reader.by_ref().take(MOST_LINE_BYTES).read_until(self.line_end, &mut self.line) {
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
            self.has_begun =
                self.has_begun || self.cells().filter(|cell| self.number_in(cell).is_some()).count() >= 2;
            if self.has_begun {
                return self.packet().map(Some).map_err(|complaint| self.error(&complaint));
            }
            self.read_header().map_err(|complaint| self.error(&complaint))?;
        }
    }

    fn cells(&self) -> impl Iterator<Item = &[u8]> {
        self.line.split(|&byte| byte == self.delimiter).map(|cell| match cell.trim_ascii() {
            [b'"', inner @ .., b'"'] => inner.trim_ascii(),
            cell => cell,
        })
    }

    fn number_in(&self, cell: &[u8]) -> Option<f64> {
        parse_number(std::str::from_utf8(cell).ok()?, self.delimiter)
    }

    /// Takes the columns from the line if it names at least two of them.
    fn read_header(&mut self) -> Result<(), String> {
        let mut headings: Vec<String> =
            self.cells().map(|cell| String::from_utf8_lossy(cell).to_lowercase()).collect();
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
                COLUMNS.iter().position(|known| known == name || (name == "slot" && *known == "time"))
            })
        };
        if headings.iter().filter_map(column).count() < 2 {
            return Ok(());
        }
        let unknown = |heading: &String| format!("unknown column `{heading}`; {}", suggest(heading, COLUMNS));
        self.columns = headings
            .iter()
            .map(|heading| column(heading).ok_or_else(|| unknown(heading)))
            .collect::<Result<_, _>>()?;
        for (index, name) in COLUMNS.iter().enumerate() {
            match self.columns.iter().filter(|&&column| column == index).count() {
                0 if index < 3 => return Err(format!("there is no column `{name}`")),
                2.. => return Err(format!("the column `{name}` stands twice")),
                _ => {}
            }
        }
        for (heading, column) in headings.iter().zip(&self.columns) {
            match (column, split(heading).get(1), self.rules.per_second) {
                (0, Some(unit), Some(per_second)) => {
                    self.time_factor = per_second
                        * super::units::seconds_in(unit)
                            .ok_or_else(|| format!("`{unit}` is not a unit of time"))?;
                }
                (3, Some(unit), Some(_)) if !["b", "byte", "bytes"].contains(&unit.as_str()) => {
                    return Err("lengths must be in bytes".into());
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn packet(&self) -> Result<Packet, String> {
        let mut values = [None; 5];
        for (index, cell) in self.cells().enumerate().filter(|(_, cell)| !cell.is_empty()) {
            let column = *self
                .columns
                .get(index)
                .ok_or_else(|| format!("there are more than {} cells", self.columns.len()))?;
            let not_a_number = || {
                format!(
                    "the {} \"{}\" is not a number",
                    COLUMNS[column],
                    String::from_utf8_lossy(&cell[..cell.len().min(40)])
                )
            };
            values[column] = Some(self.number_in(cell).ok_or_else(not_a_number)?);
        }
        let value = |column: usize,
                     default: Option<f64>,
                     what: &dyn Fn() -> String,
                     fits: &dyn Fn(f64) -> bool| match values[column].or(default) {
            Some(value) if fits(value) => Ok(value),
            Some(value) => Err(format!("the {} must be {}, not {value}", COLUMNS[column], what())),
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
            value(column, default, &what, &|value| value.fract() == 0.0 && (least..=most).contains(&value))
        };
        let real = |column| {
            value(column, None, &|| "a number above 0 and at most 1e18".into(), &|value| {
                value <= 1e18 && (value > 0.0 || (column == 0 && value == 0.0))
            })
        };
        let has_header_without_length = !self.columns.contains(&3);
        let (time, length) = match self.rules.lengths {
            LengthRule::Cells => (whole(0, None, 0.0, 1e15)?, whole(3, Some(1.0), 1.0, 1.0)?),
            LengthRule::Slots => {
                (whole(0, None, 0.0, 1e15)?, whole(3, has_header_without_length.then_some(1.0), 1.0, 1e6)?)
            }
            LengthRule::Time => (real(0)?, if has_header_without_length { 1.0 } else { real(3)? }),
            LengthRule::Bytes { each, overhead } => (real(0)? * self.time_factor, real(3)? * each + overhead),
        };
        let (input, output) = (
            whole(1, None, 0.0, self.rules.inputs as f64)? as u32,
            whole(2, None, 0.0, self.rules.outputs as f64)? as u32,
        );
        Ok(Packet { time, length, input, output, priority: whole(4, Some(0.0), 0.0, 7.0)? as u8 })
    }
}
