//! The line of one packet.

use std::ops::RangeInclusive;

use switchlab_scenario::input::header::Column as _;

use super::columns::Column;
use super::layout::Layout;
use super::lines::Lines;
use crate::traffic::addresses::{Address, Host};
use crate::traffic::trace::record::{
    Ends, LeftOut, MOST_CAPTURED_BYTES, Record, Sent, USUAL_HEADERS,
};
use crate::traffic::trace::rules::{LengthRule, TraceRules};
use crate::traffic::trace::timestamp::Timestamp;

pub(super) fn time_in(lines: &Lines, layout: &mut Layout) -> Result<Timestamp, String> {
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
            format!("the time \"{text}\" is not a date of the first one's form and zone")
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

pub(super) struct Row<'a> {
    pub lines: &'a Lines,
    pub layout: &'a Layout,
    pub rules: &'a TraceRules,
}

impl Row<'_> {
    pub fn record(&self, time: Timestamp) -> Result<Record, String> {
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
        let (most, help) = match (headings, self.layout.is_export) {
            // Wireshark's last column is free text, whose quotes it has escaped in several ways.
            ([.., last], _) if last == "Info" => return Ok(()),
            ([], _) => (
                Column::OWN.len(),
                "; add a header, as `tshark -T fields -E header=y` does",
            ),
            (_, true) => (
                headings.len(),
                "; export with `-E quote=d`, since a field may hold several values",
            ),
            (_, false) => (headings.len(), ""),
        };
        if self.lines.width() > most {
            return Err(format!("there are more than {most} cells{help}"));
        }
        Ok(())
    }

    /// `None` if a captured packet lacks an address.
    fn ends(&self) -> Result<Option<Ends>, String> {
        if !self.rules.has_ends {
            return Ok(Some(Ends::Ports {
                input: 1,
                output: 1,
            }));
        }
        if !self.layout.has_hosts {
            return Ok(Some(Ends::Ports {
                input: self.whole(Column::Input, None, 0.0..=self.rules.inputs as f64)? as u32,
                output: self.whole(Column::Output, None, 0.0..=self.rules.outputs as f64)? as u32,
            }));
        }
        let [sender, receiver] = [Column::OF_SENDER, Column::OF_RECEIVER].map(|of| self.host(of));
        match (sender.is_known(), receiver.is_known()) {
            (true, true) => Ok(Some(Ends::Hosts { sender, receiver })),
            (_, _) if self.layout.is_export => Ok(None),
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
        let first = cell.split_once(',').filter(|_| self.layout.is_export);
        first.map_or(cell, |(first, _)| first)
    }

    fn length(&self) -> Result<f64, String> {
        match self.rules.lengths {
            LengthRule::Cells => self.whole(Column::Length, Some(1.0), 1.0..=1.0),
            LengthRule::CellsByDefault => self.whole(Column::Length, Some(1.0), 1.0..=1e6),
            LengthRule::Slots | LengthRule::Time if !self.layout.header.has(Column::Length) => {
                Ok(1.0)
            }
            LengthRule::Slots => self.whole(Column::Length, None, 1.0..=1e6),
            LengthRule::Bytes(_) if self.layout.is_export => {
                self.whole(Column::Length, None, 1.0..=MOST_CAPTURED_BYTES)
            }
            LengthRule::Time | LengthRule::Bytes(_) => match self.number(Column::Length, None)? {
                length if length > 0.0 && length <= 1e18 => Ok(length),
                length => Err(format!(
                    "the length must be a number above 0 and at most 1e18, not {length}"
                )),
            },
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
