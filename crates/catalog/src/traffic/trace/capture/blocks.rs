//! The blocks of a capture file, as `pcap-file` parses them.

use std::borrow::Cow;
use std::error::Error;
use std::time::Duration;

use pcap_file::pcap::{PcapParseError, PcapParser, PcapTsResolution};

use super::sections::Section;

pub(super) enum Parser {
    /// `None` until the file's header is read.
    Pcap(Option<PcapParser>),
    PcapNg(Box<Section>),
}

/// What follows a block, and the packet in it if it has one.
pub(super) type Parsed<'a> = (&'a [u8], Option<Captured<'a>>);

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

impl Stop {
    /// The innermost cause says the most.
    pub fn damaged(error: &(dyn Error + 'static)) -> Self {
        let causes = std::iter::successors(Some(error), |&error| error.source());
        Self::Damaged(causes.last().unwrap_or(error).to_string())
    }
}

impl From<PcapParseError> for Stop {
    fn from(error: PcapParseError) -> Self {
        match error {
            PcapParseError::IncompleteBuffer(size, _) => Self::Needs(size),
            PcapParseError::Validation(error) => Self::damaged(&error),
        }
    }
}

impl Parser {
    /// The block at the start of `bytes`.
    pub fn next_block<'a>(&mut self, bytes: &'a [u8]) -> Result<Parsed<'a>, Stop> {
        match self {
            Self::Pcap(Some(parser)) => of_pcap(parser, bytes),
            Self::Pcap(parser @ None) => {
                let (rest, of_header) = PcapParser::new(bytes)?;
                *parser = Some(of_header);
                Ok((rest, None))
            }
            Self::PcapNg(section) => section.next_block(bytes),
        }
    }
}

/// The raw packet, since real files break rules that do not matter here, such as their own snap
/// length.
fn of_pcap<'a>(parser: &PcapParser, bytes: &'a [u8]) -> Result<Parsed<'a>, Stop> {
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
    Ok((rest, Some(captured)))
}
