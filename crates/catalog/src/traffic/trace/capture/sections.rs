//! The blocks of a pcapng file.
//!
//! `pcap-file` refuses a block for any flaw in an option, such as a comment or an interface's name
//! that is not UTF-8. So each block is cut down to what matters here before it is parsed.

use std::borrow::Cow;

use byteorder::{BigEndian, ByteOrder, LittleEndian};
use pcap_file::Endianness;
use pcap_file::pcapng::blocks::interface_description::InterfaceDescriptionOption;
use pcap_file::pcapng::blocks::{
    ENHANCED_PACKET_BLOCK, INTERFACE_DESCRIPTION_BLOCK, PACKET_BLOCK, SECTION_HEADER_BLOCK,
    SIMPLE_PACKET_BLOCK,
};
use pcap_file::pcapng::{Block, PcapNgState, RawBlock, RawBlockParseError};

use super::blocks::{Captured, Link, Parsed, Stop};

const MOST_INTERFACES: usize = 4096;

/// The bytes before the options or the packet, from the IETF draft "PCAP Now Generic (pcapng)
/// Capture File Format".
const SECTION_FIELDS: usize = 16;
const INTERFACE_FIELDS: usize = 8;
const PACKET_FIELDS: usize = 20;
const CAPTURED_LENGTH_AT: usize = 12;
/// An interface's time resolution, length of the check sequence, and time offset.
const NEEDED_OPTIONS: [u16; 3] = [9, 13, 14];

/// The section that is being read, with its byte order and its interfaces.
#[derive(Default)]
pub(super) struct Section(PcapNgState);

impl Section {
    pub fn next_block<'a>(&mut self, bytes: &'a [u8]) -> Result<Parsed<'a>, Stop> {
        let (rest, raw) = match self.0.endianness() {
            Endianness::Big => essentials::<BigEndian>(bytes),
            Endianness::Little => essentials::<LittleEndian>(bytes),
        }?;
        let Some(raw) = raw else {
            return Ok((rest, None));
        };
        if let Cow::Owned(body) = &raw.body {
            // The crate parses only a borrowed body.
            let borrowed = RawBlock {
                body: Cow::Borrowed(body),
                ..raw
            };
            return self.parse(borrowed).map(|_| (rest, None));
        }
        Ok((rest, self.parse(raw)?))
    }

    fn parse<'a>(&mut self, raw: RawBlock<'a>) -> Result<Option<Captured<'a>>, Stop> {
        let block = (raw.try_into_block(&self.0)).map_err(|error| Stop::damaged(&error))?;
        self.0.update_from_block(&block);
        if self.0.interfaces().len() > MOST_INTERFACES {
            return Err(Stop::Damaged(format!(
                "it has more than {MOST_INTERFACES} interfaces"
            )));
        }
        let (interface, time, length, bytes) = match block {
            Block::EnhancedPacket(packet) => (
                packet.interface_id,
                Some(packet.timestamp),
                packet.original_len,
                packet.data,
            ),
            Block::Packet(packet) => (
                packet.interface_id.into(),
                Some(packet.timestamp),
                packet.original_len,
                packet.data,
            ),
            Block::SimplePacket(packet) => (0, None, packet.original_len, packet.data),
            // It describes the section, or an interface.
            _ => return Ok(None),
        };
        Ok(Some(Captured {
            time,
            length,
            bytes,
            link: self.link(interface)?,
        }))
    }

    fn link(&self, interface: u32) -> Result<Link, Stop> {
        let unknown = || Stop::Damaged(format!("it does not describe its interface {interface}"));
        let interface = (self.0.interfaces().get(interface as usize)).ok_or_else(unknown)?;
        let mut options = interface.options.iter();
        Ok(Link {
            kind: interface.linktype.into(),
            has_check_sequence: options
                .any(|option| matches!(option, InterfaceDescriptionOption::IfFcsLen(1..))),
        })
    }
}

/// What follows the first block of `bytes`, and that block if it matters.
fn essentials<Order: ByteOrder>(bytes: &[u8]) -> Result<(&[u8], Option<RawBlock<'_>>), Stop> {
    let (rest, mut raw) = RawBlock::from_slice::<Order>(bytes).map_err(|error| match error {
        RawBlockParseError::IncompleteBuffer(size, _) => Stop::Needs(size),
        RawBlockParseError::InvalidFormat(error) => Stop::damaged(&error),
    })?;
    // The type and the length stand before the body. One that is too short is left to the crate.
    let body = &bytes[8..][..raw.body.len()];
    let first = |size: usize| Cow::Borrowed(body.get(..size).unwrap_or(body));
    raw.body = match raw.type_ {
        SECTION_HEADER_BLOCK => first(SECTION_FIELDS),
        INTERFACE_DESCRIPTION_BLOCK => with_needed_options::<Order>(body).into(),
        ENHANCED_PACKET_BLOCK | PACKET_BLOCK if body.len() >= PACKET_FIELDS => {
            let captured = Order::read_u32(&body[CAPTURED_LENGTH_AT..]) as usize;
            first(PACKET_FIELDS + captured.min(body.len()).next_multiple_of(4))
        }
        ENHANCED_PACKET_BLOCK | PACKET_BLOCK | SIMPLE_PACKET_BLOCK => body.into(),
        _ => return Ok((rest, None)),
    };
    Ok((rest, Some(raw)))
}

/// An option is its code, its length and its value, padded to 4 bytes.
fn with_needed_options<Order: ByteOrder>(interface: &[u8]) -> Vec<u8> {
    let (fields, mut options) = interface.split_at(INTERFACE_FIELDS.min(interface.len()));
    let mut kept = fields.to_vec();
    while options.len() >= 4 {
        let size = 4 + usize::from(Order::read_u16(&options[2..])).next_multiple_of(4);
        let (option, rest) = options.split_at(size.min(options.len()));
        if NEEDED_OPTIONS.contains(&Order::read_u16(option)) {
            kept.extend(option);
        }
        options = rest;
    }
    kept
}
