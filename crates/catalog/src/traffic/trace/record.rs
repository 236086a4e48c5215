//! What a trace says of one packet, whatever its format.

use super::timestamp::Timestamp;
use crate::traffic::addresses::Host;

/// In bytes: Ethernet's header, and the check sequence that a capture leaves out.
pub(super) const ETHERNET_HEADER: f64 = 14.0;
pub(super) const CHECK_SEQUENCE: f64 = 4.0;
/// No network, and no offloading, makes a longer packet.
pub(super) const MOST_CAPTURED_BYTES: f64 = (1 << 20) as f64;
/// The headers of Ethernet, IPv4 and TCP, for a packet whose own are not known.
pub(super) const USUAL_HEADERS: f64 = 54.0;

pub(super) struct Record {
    /// `None` only for a packet that is left out.
    pub time: Option<Timestamp>,
    /// Its length as the file gives it.
    pub listed_length: f64,
    pub content: Result<Sent, LeftOut>,
}

pub(super) struct Sent {
    pub ends: Ends,
    /// Of a captured packet, the bytes of its Ethernet frame without the check sequence.
    pub length: f64,
    /// Of a captured packet, the bytes that each of its segments would repeat.
    pub headers: f64,
    pub priority: u8,
}

pub(super) enum Ends {
    /// As they are written, from 0 or from 1.
    Ports {
        input: u32,
        output: u32,
    },
    Hosts {
        sender: Host,
        receiver: Host,
    },
}

/// Why a captured packet is not replayed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum LeftOut {
    NoAddress,
    NoTime,
    /// The number of a link type that switchlab does not read.
    Link(u32),
}

impl LeftOut {
    pub fn reason(self) -> String {
        match self {
            Self::NoAddress => "no address of sender and receiver".into(),
            Self::NoTime => "no time".into(),
            Self::Link(number) => format!(
                "the link type {} ({number}), which is not Ethernet, Linux cooked, loopback or \
                 raw IP",
                super::capture::link_name(number)
            ),
        }
    }
}

/// What a table's header and first row show.
#[derive(Clone, Debug, Default)]
pub(super) struct Headings {
    /// The unit of the times, where the file itself settles it.
    pub time_unit: Option<String>,
    pub length_unit: Option<String>,
    pub has_lengths: bool,
    pub ignored: Vec<String>,
}

/// What is known of a file beside its packets.
#[derive(Clone, Debug, Default)]
pub(super) struct Source {
    pub headings: Headings,
    /// Whether it is a capture, or a listing of one.
    pub is_captured: bool,
    /// The power of ten that turns its times into the simulation's.
    pub time_exponent: i32,
    /// Whether it numbers its ports from 0.
    pub has_port_0: bool,
    /// Whether it ends within a packet.
    pub is_cut_short: bool,
}

/// The records of a file, in the file's order.
pub(super) trait Records {
    /// An error lacks its [place](Self::place).
    fn next(&mut self) -> Result<Option<Record>, String>;

    /// Where the latest record stands, as in "line 4".
    fn place(&self) -> String;

    /// It is complete from the first record on, but for what the last ones show.
    fn source(&self) -> &Source;
}
