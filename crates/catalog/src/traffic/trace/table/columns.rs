//! The columns of a trace, under their own names and those of Wireshark and tshark.

use strum::VariantArray;
use switchlab_scenario::input::header::{self, Header};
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
                "slot",
                "frame.time_epoch",
                "frame.time_relative",
                "frame.time_utc",
                "frame.time",
                "_ws.col.time",
                "_ws.col.cls_time",
                "timestamp",
                "arrival_time",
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
        table.only(&Column::OWN.map(header::Column::name))?;
        let mut choices = Vec::new();
        for column in Column::OWN {
            let Some(field) = table.optional(header::Column::name(column)) else {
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

/// The header among the lines above the packets: the last that names two columns, or that has a
/// heading which the scenario names. `width` is that of the first packet's line.
pub(super) fn find_header(
    above: Vec<Vec<String>>,
    choices: &[Choice],
    width: usize,
) -> Result<Option<Header<Column>>, String> {
    let names_heading = |choice: &Choice| matches!(choice.place, Place::Heading(_));
    let is_header = |line: &&Vec<String>| {
        let mut named = choices.iter().filter(|choice| names_heading(choice));
        Header::<Column>::columns_named(line) >= 2 || named.any(|choice| choice.find(line).is_ok())
    };
    let headings = match above.iter().rfind(is_header) {
        Some(line) => line.clone(),
        None if choices.is_empty() => return Ok(None),
        None => {
            let numbered = || (1..=width).map(|number| number.to_string()).collect();
            above.last().cloned().unwrap_or_else(numbered)
        }
    };
    let chosen = choices.iter().map(|choice| choice.find(&headings));
    let chosen: Vec<_> = chosen.collect::<Result<_, _>>()?;
    let mut header = Header::read(headings, &chosen)?;
    for [own, ips @ ..] in [Column::OF_SENDER, Column::OF_RECEIVER] {
        if chosen.iter().any(|&(column, _)| column == own) {
            header.ignore(&ips);
        }
        // Beside an IP address, `Source Port` is TCP's.
        let is_loose = header
            .get(own)
            .is_some_and(|found| found.is_loose() && found.name != header::Column::name(own));
        if is_loose && ips.iter().any(|&ip| header.has(ip)) {
            header.ignore(&[own]);
        }
    }
    header.check_spelling(&Column::OWN)?;
    for needed in [
        &[Column::Time][..],
        &Column::OF_SENDER,
        &Column::OF_RECEIVER,
    ] {
        if !needed.iter().any(|&column| header.has(column)) {
            let name = header::Column::name(needed[0]);
            return Err(format!(
                "there is no column `{name}`; if it has another heading, name that as in \
                 `columns = {{ {name} = \"...\" }}` under [traffic]"
            ));
        }
    }
    Ok(Some(header))
}
