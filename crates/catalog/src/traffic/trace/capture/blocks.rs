//! The blocks of a capture file, as `pcap-file` parses them.

use std::borrow::Cow;
use std::error::Error;
use std::time::Duration;

use pcap_file::pcap::{PcapParseError, PcapParser, PcapTsResolution};
use pcap_file::pcapng::blocks::interface_description::InterfaceDescriptionOption;
use pcap_file::pcapng::blocks::{ENHANCED_PACKET_BLOCK, PACKET_BLOCK, SIMPLE_PACKET_BLOCK};
use pcap_file::pcapng::{self, PcapNgParseError, PcapNgParser, PcapNgState};

use crate::traffic::trace::stream::Format;

/// Each is kept in memory, with its options.
const MOST_INTERFACES: usize = 4096;

pub(super) enum Parser {
    /// Nothing is read yet.
    Header(Format),
    Pcap(PcapParser),
    PcapNg(Box<PcapNgParser>),
}

pub(super) enum Block<'a> {
    Packet(Captured<'a>),
    Other,
}

pub(super) struct Captured<'a> {
    /// Since 1970.
    pub time: Option<Duration>,
    /// Its length on its link, of which `bytes` may be only the start.
    pub length: u32,
    pub bytes: Cow<'a, [u8]>,
    pub link: Link,
}

#[derive(Clone, Copy)]
pub(super) struct Link {
    /// Its number in the registry of link types.
    pub kind: u32,
    /// Whether the file says that lengths include the frame check sequence.
    pub has_check_sequence: bool,
}

pub(super) enum Stop {
    /// The next block has about this many bytes, and they are not all there.
    Needs(usize),
    Damaged(String),
}

impl Parser {
    /// The block at the start of `bytes`, with its size.
    pub fn next_block<'a>(&mut self, bytes: &'a [u8]) -> Result<(usize, Block<'a>), Stop> {
        let (rest, block) = match self {
            Self::Header(Format::PcapNg) => {
                let (rest, parser) = PcapNgParser::new(bytes)?;
                *self = Self::PcapNg(Box::new(parser));
                (rest, Block::Other)
            }
            Self::Header(Format::Pcap | Format::Text) => {
                let (rest, parser) = PcapParser::new(bytes)?;
                *self = Self::Pcap(parser);
                (rest, Block::Other)
            }
            Self::Pcap(parser) => of_pcap(parser, bytes)?,
            Self::PcapNg(parser) => of_pcapng(parser, bytes)?,
        };
        Ok((bytes.len() - rest.len(), block))
    }
}

/// The raw packet, since real files break rules that do not matter here, such as their own snap
/// length.
fn of_pcap<'a>(parser: &PcapParser, bytes: &'a [u8]) -> Result<(&'a [u8], Block<'a>), Stop> {
    /// Bits of the header's link type, from the IETF draft "PCAP Capture File Format".
    const KIND: u32 = 0xffff;
    const HAS_FCS_LENGTH: u32 = 1 << 26;
    const FCS_LENGTH_SHIFT: u32 = 28;

    let (rest, packet) = parser.next_raw_packet(bytes)?;
    let header = parser.header();
    let fraction = match header.ts_resolution {
        PcapTsResolution::MicroSecond => Duration::from_micros(packet.ts_frac.into()),
        PcapTsResolution::NanoSecond => Duration::from_nanos(packet.ts_frac.into()),
    };
    let link = u32::from(header.datalink);
    let captured = Captured {
        time: Some(Duration::from_secs(packet.ts_sec.into()) + fraction),
        length: packet.orig_len,
        bytes: packet.data,
        link: Link {
            kind: link & KIND,
            has_check_sequence: link & HAS_FCS_LENGTH != 0 && link >> FCS_LENGTH_SHIFT != 0,
        },
    };
    Ok((rest, Block::Packet(captured)))
}

fn of_pcapng<'a>(
    parser: &mut PcapNgParser,
    bytes: &'a [u8],
) -> Result<(&'a [u8], Block<'a>), Stop> {
    let (rest, raw) = parser.next_raw_block(bytes)?;
    let state = parser.state();
    if state.interfaces().len() > MOST_INTERFACES {
        return Err(Stop::Damaged(format!(
            "it has more than {MOST_INTERFACES} interfaces"
        )));
    }
    if ![ENHANCED_PACKET_BLOCK, PACKET_BLOCK, SIMPLE_PACKET_BLOCK].contains(&raw.type_) {
        return Ok((rest, Block::Other));
    }
    let block = raw.try_into_block(state).map_err(|error| damaged(&error))?;
    let (interface, time, length, bytes) = match block {
        pcapng::Block::EnhancedPacket(packet) => (
            packet.interface_id,
            Some(packet.timestamp),
            packet.original_len,
            packet.data,
        ),
        pcapng::Block::Packet(packet) => (
            packet.interface_id.into(),
            Some(packet.timestamp),
            packet.original_len,
            packet.data,
        ),
        pcapng::Block::SimplePacket(packet) => (0, None, packet.original_len, packet.data),
        // No other block has one of those types.
        _ => return Ok((rest, Block::Other)),
    };
    let captured = Captured {
        time,
        length,
        bytes,
        link: link_of(state, interface)?,
    };
    Ok((rest, Block::Packet(captured)))
}

fn link_of(state: &PcapNgState, interface: u32) -> Result<Link, Stop> {
    let unknown = || Stop::Damaged(format!("it does not describe its interface {interface}"));
    let interface = state
        .interfaces()
        .get(interface as usize)
        .ok_or_else(unknown)?;
    let mut options = interface.options.iter();
    Ok(Link {
        kind: interface.linktype.into(),
        has_check_sequence: options
            .any(|option| matches!(option, InterfaceDescriptionOption::IfFcsLen(1..))),
    })
}

/// The innermost cause says the most.
fn damaged(error: &(dyn Error + 'static)) -> Stop {
    let causes = std::iter::successors(Some(error), |&error| error.source());
    Stop::Damaged(causes.last().unwrap_or(error).to_string().to_lowercase())
}

impl From<PcapParseError> for Stop {
    fn from(error: PcapParseError) -> Self {
        match error {
            PcapParseError::IncompleteBuffer(size, _) => Self::Needs(size),
            PcapParseError::Validation(error) => damaged(&error),
        }
    }
}

impl From<PcapNgParseError> for Stop {
    fn from(error: PcapNgParseError) -> Self {
        match error {
            PcapNgParseError::IncompleteBuffer(size, _) => Self::Needs(size),
            PcapNgParseError::InvalidFormat(_)
            | PcapNgParseError::BlockConversion(_)
            | PcapNgParseError::StateUpdate(_) => damaged(&error),
        }
    }
}
