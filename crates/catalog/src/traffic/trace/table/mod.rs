//! Traces with a packet on each line: switchlab's own, and the exports of Wireshark and tshark.

mod columns;
mod dates;
mod heading;
mod layout;
mod lines;
mod row;
mod units;

use std::io::Read;

use super::record::{Ends, Record, Records, Sent, Source};
use super::rules::TraceRules;
use super::timestamp::Timestamp;
pub(crate) use columns::Choice;
use layout::Layout;
use lines::Lines;
use row::{Row, time_in};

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
                "line {zero_at} has a port 0, and line {top_at} the highest port; number the \
                 ports from 1"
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
                Some(layout) => {
                    self.source = units::source(&layout, self.rules.lengths)?;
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
