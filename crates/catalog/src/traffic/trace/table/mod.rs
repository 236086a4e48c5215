//! Traces with a packet on each line: switchlab's own, and the exports of Wireshark and tshark.

mod columns;
mod dates;
mod layout;
mod lines;

use std::io::Read;
use std::ops::RangeInclusive;

use switchlab_scenario::input::header::Column as _;

use super::record::{
    Ends, LeftOut, MOST_CAPTURED_BYTES, Record, Records, Sent, Source, USUAL_HEADERS,
};
use super::rules::{LengthRule, TraceRules};
use super::timestamp::Timestamp;
use crate::traffic::addresses::{Address, Host};
pub(crate) use columns::Choice;
use columns::Column;
use layout::Layout;
use lines::Lines;

/// Beyond this, a slot's number is not exact in floating point.
const MOST_SLOTS: f64 = 1e15;

pub(super) struct Table<'a> {
    lines: Lines,
    rules: &'a TraceRules,
    /// `None` before the first packet.
    layout: Option<Layout>,
    source: Source,
    /// The times of the first packet and of the latest.
    times: Option<(Timestamp, Timestamp)>,
    /// The first line with a port 0, and the first with the highest port.
    zero_at: Option<u64>,
    top_at: Option<u64>,
}

impl<'a> Table<'a> {
    pub fn new(bytes: Box<dyn Read>, rules: &'a TraceRules) -> std::io::Result<Self> {
        Ok(Self {
            lines: Lines::new(bytes)?,
            rules,
            layout: None,
            source: Source::default(),
            times: None,
            zero_at: None,
            top_at: None,
        })
    }

    /// Numbered ports are a file that was made for the purpose, in which disorder is a mistake.
    fn check_time(&mut self, time: Timestamp, has_hosts: bool) -> Result<(), String> {
        let (first, latest) = self.times.unwrap_or((time, time));
        self.times = Some((first, time));
        if !has_hosts && time.is_negative() {
            return Err(format!("the time must be from 0 to 1e28, not {time}"));
        }
        if !has_hosts && time < latest {
            return Err(format!(
                "the time {time} is before the {latest} above it; sort the file by time"
            ));
        }
        if self.rules.lengths.is_slotted()
            && (!time.is_whole() || time.since(first, 0) > MOST_SLOTS)
        {
            return Err(format!(
                "the time must be a whole number, at most 1e15 after the first, not {time}"
            ));
        }
        Ok(())
    }

    fn check_numbering(&mut self, input: u32, output: u32) -> Result<(), String> {
        if input == 0 || output == 0 {
            self.source.has_port_0 = true;
            self.zero_at.get_or_insert(self.lines.number);
        }
        if input as usize == self.rules.inputs || output as usize == self.rules.outputs {
            self.top_at.get_or_insert(self.lines.number);
        }
        match self.zero_at.zip(self.top_at) {
            Some((zero_at, top_at)) => Err(format!(
                "line {zero_at} has a port 0, and line {top_at} the highest port; number the ports \
                 from 1"
            )),
            None => Ok(()),
        }
    }
}

impl Records for Table<'_> {
    fn next(&mut self) -> Result<Option<Record>, String> {
        let layout = match &mut self.layout {
            Some(layout) if self.lines.advance()? => layout,
            Some(_) => return Ok(None),
            None => match Layout::read(&mut self.lines, self.rules)? {
                Some((layout, source)) => {
                    self.source = source;
                    self.layout.insert(layout)
                }
                None => return Ok(None),
            },
        };
        if layout.dates.is_some() {
            layout.mend(&mut self.lines);
        }
        let time = time_in(&self.lines, layout)?;
        let has_hosts = layout.has_hosts;
        let row = Row {
            lines: &self.lines,
            layout,
            rules: self.rules,
            is_captured: self.source.is_captured,
        };
        let record = row.record(time)?;
        self.check_time(time, has_hosts)?;
        if let Ok(Sent {
            ends: Ends::Ports { input, output },
            ..
        }) = record.content
        {
            self.check_numbering(input, output)?;
        }
        Ok(Some(record))
    }

    fn place(&self) -> String {
        format!("line {}", self.lines.number)
    }

    fn source(&self) -> &Source {
        &self.source
    }
}

fn time_in(lines: &Lines, layout: &mut Layout) -> Result<Timestamp, String> {
    let cell = layout.cell(lines, Column::Time);
    let is_number = |cell: &str| lines.number_in(cell).is_some();
    let time = match &mut layout.dates {
        Some(dates) => dates.parse(&cell),
        // Wireshark puts a decimal comma within quotes.
        None if layout.has_hosts || is_number(&cell) => Timestamp::parse(&cell),
        None => None,
    };
    time.ok_or_else(|| match shown(&cell) {
        "" => "the time is missing".into(),
        text if layout.dates.is_some() => {
            format!("the time \"{text}\" is not a date like the first")
        }
        text if is_number(text) => format!("the time must be from 0 to 1e28, not {text}"),
        text if text.contains(':') => {
            format!("the time \"{text}\" is not a number, nor a date such as 2020-01-31 10:00:00.5")
        }
        text => format!("the time \"{text}\" is not a number"),
    })
}

fn shown(cell: &str) -> &str {
    &cell[..cell.floor_char_boundary(40)]
}

/// The line of one packet.
struct Row<'a> {
    lines: &'a Lines,
    layout: &'a Layout,
    rules: &'a TraceRules,
    is_captured: bool,
}

impl Row<'_> {
    fn record(&self, time: Timestamp) -> Result<Record, String> {
        self.check_width()?;
        let length = self.length()?;
        let priority = self.whole(Column::Priority, Some(0.0), 0.0..=7.0)? as u8;
        let content = self.ends()?.map(|ends| Sent {
            ends,
            length,
            headers: USUAL_HEADERS,
            priority,
        });
        Ok(Record {
            time: Some(time),
            listed_length: length,
            content: content.ok_or(LeftOut::NoAddress),
        })
    }

    fn check_width(&self) -> Result<(), String> {
        let headings = self.layout.header.headings();
        // Wireshark's last column is free text, whose quotes it has escaped in several ways.
        if self.lines.width() <= headings.len()
            || headings.last().is_some_and(|last| last == "Info")
        {
            return Ok(());
        }
        let help = match self.is_captured {
            true => "; export with `-E quote=d`, since a field may hold several values",
            false => "",
        };
        Err(format!(
            "there are more than {} cells{help}",
            headings.len()
        ))
    }

    /// `None` if a captured packet lacks an address.
    fn ends(&self) -> Result<Option<Ends>, String> {
        if !self.layout.has_hosts {
            return Ok(Some(Ends::Ports {
                input: self.whole(Column::Input, None, 0.0..=self.rules.inputs as f64)? as u32,
                output: self.whole(Column::Output, None, 0.0..=self.rules.outputs as f64)? as u32,
            }));
        }
        let [sender, receiver] = [Column::OF_SENDER, Column::OF_RECEIVER].map(|of| self.host(of));
        match (sender.is_known(), receiver.is_known()) {
            (true, true) => Ok(Some(Ends::Hosts { sender, receiver })),
            (_, _) if self.is_captured => Ok(None),
            (false, _) => Err("the input is missing".into()),
            (true, false) => Err("the output is missing".into()),
        }
    }

    fn host(&self, columns: [Column; 3]) -> Host {
        let mut host = Host::default();
        for column in columns {
            let cell = self.layout.cell(self.lines, column);
            if !cell.is_empty() {
                host.add(Address::parse(self.outermost(&cell)));
            }
        }
        host
    }

    /// tshark lists a field of a tunnelled packet once for each header.
    fn outermost<'c>(&self, cell: &'c str) -> &'c str {
        let first = cell.split_once(',').filter(|_| self.is_captured);
        first.map_or(cell, |(first, _)| first)
    }

    fn length(&self) -> Result<f64, String> {
        let positive = |most: f64, what: &str| match self.number(Column::Length, None)? {
            length if length > 0.0 && length <= most => Ok(length),
            length => Err(format!("the length must be {what}, not {length}")),
        };
        match self.rules.lengths {
            LengthRule::Cells => self.whole(Column::Length, Some(1.0), 1.0..=1.0),
            LengthRule::CellsByDefault => self.whole(Column::Length, Some(1.0), 1.0..=1e6),
            LengthRule::Slots | LengthRule::Time if !self.layout.header.has(Column::Length) => {
                Ok(1.0)
            }
            LengthRule::Slots => self.whole(Column::Length, None, 1.0..=1e6),
            LengthRule::Bytes(_) if self.is_captured => {
                positive(MOST_CAPTURED_BYTES, "above 0 and at most 1 MiB")
            }
            LengthRule::Time | LengthRule::Bytes(_) => {
                positive(1e18, "a number above 0 and at most 1e18")
            }
        }
    }

    fn number(&self, column: Column, default: Option<f64>) -> Result<f64, String> {
        let cell = self.layout.cell(self.lines, column);
        if cell.is_empty() {
            return default.ok_or_else(|| format!("the {} is missing", column.name()));
        }
        let text = match column == Column::Priority {
            true => self.outermost(&cell),
            false => &cell,
        };
        (self.lines.number_in(text))
            .ok_or_else(|| format!("the {} \"{}\" is not a number", column.name(), shown(&cell)))
    }

    fn whole(
        &self,
        column: Column,
        default: Option<f64>,
        range: RangeInclusive<f64>,
    ) -> Result<f64, String> {
        let value = self.number(column, default)?;
        if value.fract() == 0.0 && range.contains(&value) {
            return Ok(value);
        }
        let what = match range.into_inner() {
            (least, most) if least == most => least.to_string(),
            (least, most) => format!("a whole number from {least} to {most}"),
        };
        Err(format!("the {} must be {what}, not {value}", column.name()))
    }
}
