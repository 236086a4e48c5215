//! What the header and the first row of a table say of all its rows.

use switchlab_scenario::input::header::{Column as _, Header};
use switchlab_scenario::input::units;

use super::columns::{Column, find_header};
use super::dates::{Dates, is_month_and_day};
use super::lines::Lines;
use crate::traffic::addresses::Address;
use crate::traffic::trace::record::{Headings, Source};
use crate::traffic::trace::rules::TraceRules;

/// Only the last of these lines can be a header.
const MOST_TITLE_LINES: usize = 16;

pub(super) struct Layout {
    pub header: Header<Column>,
    /// Whether its ends are addresses or names, and not the numbers of ports.
    pub has_hosts: bool,
    /// `None` if its times are numbers.
    pub dates: Option<Dates>,
}

impl Layout {
    /// Leaves `lines` at the first packet; `None` if there is none.
    pub fn read(lines: &mut Lines, rules: &TraceRules) -> Result<Option<(Self, Source)>, String> {
        let mut above = Vec::new();
        let mut header_line = 0;
        loop {
            if !lines.advance()? {
                return Ok(None);
            }
            if is_packet(lines) {
                break;
            }
            if above.len() == MOST_TITLE_LINES {
                above.remove(0);
            }
            above.push(
                (0..lines.width())
                    .map(|place| lines.cell(place).into())
                    .collect(),
            );
            header_line = lines.number;
        }
        let header = find_header(above, &rules.columns, lines.width());
        let header = header.inspect_err(|_| lines.number = header_line.max(1))?;
        let is_headed = header.is_some();
        let mut layout = Self {
            header: header.unwrap_or_else(|| Header::implied(&Column::OWN)),
            has_hosts: false,
            dates: None,
        };
        layout.mend(lines);
        layout.dates = Dates::like(&layout.cell(lines, Column::Time));
        layout.has_hosts = !rules.ports.is_empty() || layout.lacks_port_numbers(lines);
        if !layout.has_hosts {
            layout.header.ignore(&Column::OF_SENDER[1..]);
            layout.header.ignore(&Column::OF_RECEIVER[1..]);
        }
        let is_captured = layout.has_hosts && layout.is_listing(lines, is_headed);
        let source = layout.source(rules, is_captured)?;
        Ok(Some((layout, source)))
    }

    /// The cell of `column`, which is empty if the table has no such column.
    pub fn cell<'a>(&self, lines: &'a Lines, column: Column) -> std::borrow::Cow<'a, str> {
        let place = self.header.get(column).map(|found| found.place);
        place.map(|place| lines.cell(place)).unwrap_or_default()
    }

    /// Joins the halves of a date that tshark wrote without quotes.
    pub fn mend(&self, lines: &mut Lines) {
        if let Some(time) = self.header.get(Column::Time)
            && is_month_and_day(&lines.cell(time.place))
        {
            lines.join_with_next(time.place);
        }
    }

    fn lacks_port_numbers(&self, lines: &Lines) -> bool {
        let is_number = |column| lines.number_in(&self.cell(lines, column)).is_some();
        !is_number(Column::Input) && !is_number(Column::Output)
    }

    /// Whether a table of hosts lists a capture: it has none of switchlab's own headings, and
    /// either Wireshark's or real addresses.
    fn is_listing(&self, lines: &Lines, is_headed: bool) -> bool {
        let input = self.header.get(Column::Input);
        if is_headed && input.is_some_and(|found| found.name == Column::Input.name()) {
            return false;
        }
        let is_wiresharks = |heading: &String| {
            ["No.", "Protocol", "Info"].contains(&heading.as_str())
                || ["frame.", "_ws.col.", "eth.", "ip."]
                    .iter()
                    .any(|start| heading.starts_with(start))
        };
        let has_address = |column| match Address::parse(&self.cell(lines, column)) {
            Address::Mac(_) | Address::Ip(_) => true,
            Address::Name(_) => false,
        };
        self.header.headings().iter().any(is_wiresharks)
            || Column::OF_SENDER.into_iter().any(has_address)
    }

    fn source(&self, rules: &TraceRules, is_captured: bool) -> Result<Source, String> {
        let unit_of = |column| self.header.get(column)?.unit.clone();
        let mut headings = Headings {
            time_unit: match self.dates {
                Some(_) => Some("s".into()),
                None => unit_of(Column::Time).map(|unit| unit.to_lowercase()),
            },
            // `B` is a byte and `b` a bit, so that unit keeps its letter case.
            length_unit: unit_of(Column::Length).map(|unit| {
                if unit == "B" {
                    unit
                } else {
                    unit.to_lowercase()
                }
            }),
            ignored: self
                .header
                .ignored()
                .into_iter()
                .map(String::from)
                .collect(),
        };
        let real_units = match is_captured {
            true => Some(rules.lengths.for_capture()?),
            false => rules.lengths.real_units(),
        };
        let mut time_exponent = 0;
        if let Some(real) = real_units {
            if is_captured && real.stated_unit.is_none() {
                headings.time_unit.get_or_insert("s".into());
            }
            let named = headings.time_unit.as_deref();
            time_exponent =
                real.exponent_from(named.or(real.stated_unit).unwrap_or(real.clock_unit))?;
            if let (Some(named), Some(stated), None) = (named, real.stated_unit, &self.dates)
                && units::seconds_in(named) != units::seconds_in(stated)
            {
                return Err(format!(
                    "the header has times in {named}, but `traffic.time_unit` is \"{stated}\""
                ));
            }
            let is_bytes = |unit: &str| ["B", "b", "byte", "bytes"].contains(&unit);
            if !headings.length_unit.as_deref().is_none_or(is_bytes) {
                return Err("lengths must be in bytes".into());
            }
        }
        Ok(Source {
            headings,
            is_captured,
            time_exponent,
            ..Source::default()
        })
    }
}

/// Above the packets may stand a title and a header. A line with two numbers is neither, and nor is
/// one with a number and two more cells, such as a date and addresses.
fn is_packet(lines: &Lines) -> bool {
    let cells = || (0..lines.width()).map(|place| lines.cell(place));
    let numbers = cells().filter(|cell| lines.number_in(cell).is_some());
    let has_clock = |cell: std::borrow::Cow<str>| cell.contains(':');
    match numbers.count() {
        0 => false,
        1 => {
            cells().filter(|cell| !cell.is_empty()).count() >= 3
                && (cells().any(has_clock) || lines.number_in(&lines.cell(0)).is_some())
        }
        _ => true,
    }
}
