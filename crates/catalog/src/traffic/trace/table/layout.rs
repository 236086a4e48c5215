//! What the header and the first row of a table say of all its rows.

use switchlab_scenario::input::header::Header;

use super::columns::Column;
use super::dates::{Dates, is_month_and_day};
use super::heading::{read_header, read_header_of_customers};
use super::lines::Lines;
use crate::traffic::addresses::Address;
use crate::traffic::trace::rules::TraceRules;

pub(super) struct Layout {
    pub header: Header<Column>,
    /// Whether its ends are addresses or names, and not the numbers of ports.
    pub has_hosts: bool,
    /// Whether it lists the packets of a capture.
    pub is_export: bool,
    /// `None` if its times are numbers.
    pub dates: Option<Dates>,
}

impl Layout {
    /// Leaves `lines` at the first packet; `None` if there is none.
    pub fn read(lines: &mut Lines, rules: &TraceRules) -> Result<Option<Self>, String> {
        let read = if rules.has_ends {
            read_header
        } else {
            read_header_of_customers
        };
        let Some(header) = read(lines, &rules.columns)? else {
            return Ok(None);
        };
        let mut layout = Self {
            header,
            has_hosts: false,
            is_export: false,
            dates: None,
        };
        layout.mend(lines);
        layout.dates = Dates::like(&layout.cell(lines, Column::Time));
        layout.has_hosts =
            rules.has_ends && (!rules.ports.is_empty() || layout.lacks_port_numbers(lines));
        if layout.has_hosts {
            layout.is_export = layout.looks_exported(lines);
        } else {
            layout.header.ignore(&Column::OF_SENDER[1..]);
            layout.header.ignore(&Column::OF_RECEIVER[1..]);
        }
        Ok(Some(layout))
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

    /// Whether it has Wireshark's headings, or real addresses under another heading than `input`.
    fn looks_exported(&self, lines: &Lines) -> bool {
        let is_wiresharks = |heading: &String| {
            let fields = ["frame.", "_ws.col.", "eth.", "ip."];
            ["No.", "Protocol", "Info"].contains(&heading.as_str())
                || fields.iter().any(|start| heading.starts_with(start))
        };
        let is_own = |heading: &String| heading.to_lowercase().starts_with("input");
        let has_address = |column| !Address::parse(&self.cell(lines, column)).is_name();
        let headings = self.header.headings();
        !headings.iter().any(is_own)
            && (headings.iter().any(is_wiresharks)
                || Column::OF_SENDER.into_iter().any(has_address))
    }
}
