//! The columns of a trace, under their own names and those of Wireshark and tshark.

use strum::VariantArray;
use switchlab_scenario::input::header::{self, Column as _};
use switchlab_scenario::model::{Field, KeyError};
use switchlab_scenario::suggest;

/// The IP addresses come first, so that `Source IP` is not taken for a `Source`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, VariantArray)]
pub(crate) enum Column {
    SenderIp,
    ReceiverIp,
    SenderIpv6,
    ReceiverIpv6,
    Time,
    Input,
    Output,
    Length,
    Priority,
}

impl Column {
    /// In the order of a table that has no header.
    pub const OWN: [Self; 5] = [
        Self::Time,
        Self::Input,
        Self::Output,
        Self::Length,
        Self::Priority,
    ];
    pub const OF_SENDER: [Self; 3] = [Self::Input, Self::SenderIp, Self::SenderIpv6];
    pub const OF_RECEIVER: [Self; 3] = [Self::Output, Self::ReceiverIp, Self::ReceiverIpv6];

    pub(super) fn why_missing(self) -> String {
        format!(
            "there is no column `{name}` or `{}`; if it has another heading, name that as in \
             `columns = {{ {name} = \"...\" }}` under [traffic]",
            self.names()[1],
            name = self.name()
        )
    }
}

impl header::Column for Column {
    fn names(self) -> &'static [&'static str] {
        match self {
            Self::SenderIp => &["ip.src", "src_ip", "source_ip"],
            Self::ReceiverIp => &["ip.dst", "dst_ip", "destination_ip"],
            Self::SenderIpv6 => &["ipv6.src"],
            Self::ReceiverIpv6 => &["ipv6.dst"],
            Self::Time => &[
                "time",
                "frame.time_epoch",
                "slot",
                "frame.time_relative",
                "frame.time_utc",
                "frame.time",
                "_ws.col.time",
                "_ws.col.cls_time",
                "timestamp",
                "time_stamp",
                "arrival_time",
                "arrival",
                "cycle",
            ],
            Self::Input => &[
                "input",
                "eth.src",
                "src_mac",
                "source_mac",
                "source",
                "_ws.col.source",
                "_ws.col.def_src",
                "src",
                "from",
            ],
            Self::Output => &[
                "output",
                "eth.dst",
                "dst_mac",
                "destination_mac",
                "destination",
                "_ws.col.destination",
                "_ws.col.def_dst",
                "dst",
                "dest",
                "to",
            ],
            Self::Length => &[
                "length",
                "frame.len",
                "_ws.col.length",
                "_ws.col.packet_length",
                "packet_length",
                "packet_size",
                "size",
                "bytes",
                "len",
                "service",
                "service_time",
                "duration",
            ],
            Self::Priority => &["priority", "vlan.priority", "pcp"],
        }
    }
}

/// An entry of `traffic.columns`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Choice {
    column: Column,
    place: Place,
}

#[derive(Clone, Debug, PartialEq)]
enum Place {
    Heading(String),
    /// Counted from 0.
    Number(usize),
}

impl Choice {
    pub fn read_all(table: &Field) -> Result<Vec<Self>, KeyError> {
        const MOST_COLUMNS: u64 = 10_000;
        table.only(&Column::OWN.map(Column::name))?;
        let mut choices = Vec::new();
        for column in Column::OWN {
            let Some(field) = table.optional(column.name()) else {
                continue;
            };
            let place = match field.value.as_str() {
                Some(heading) => Place::Heading(heading.trim().into()),
                None => Place::Number(field.count(1..=MOST_COLUMNS)? as usize - 1),
            };
            choices.push(Self { column, place });
        }
        Ok(choices)
    }

    pub(super) fn is_among(&self, headings: &[String]) -> bool {
        matches!(self.place, Place::Heading(_)) && self.find(headings).is_ok()
    }

    pub(super) fn find_all(
        choices: &[Self],
        headings: &[String],
    ) -> Result<Vec<(Column, usize)>, String> {
        choices.iter().map(|choice| choice.find(headings)).collect()
    }

    /// The place of its column under `headings`.
    fn find(&self, headings: &[String]) -> Result<(Column, usize), String> {
        let place = match &self.place {
            Place::Number(place) => *place,
            Place::Heading(wanted) => (headings.iter())
                .position(|heading| heading.eq_ignore_ascii_case(wanted))
                .ok_or_else(|| {
                    let help = suggest(wanted, headings.iter().map(String::as_str));
                    format!("there is no column `{wanted}`, which `traffic.columns` names; {help}")
                })?,
        };
        Ok((self.column, place))
    }
}
