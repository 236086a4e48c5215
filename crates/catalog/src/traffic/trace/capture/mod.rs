//! Captures in the pcap and pcapng formats.

mod blocks;
mod links;
mod sections;
mod window;

use std::io::Read;

use super::record::{Headings, LeftOut, MOST_CAPTURED_BYTES, Record, Records, Source};
use super::rules::TraceRules;
use super::stream::CaptureFormat;
use blocks::{Captured, Parser, Stop};
pub(super) use links::link_name;
use window::Window;

/// The longest block that is read: a packet, or a table of names or keys.
const MOST_BLOCK_BYTES: usize = 8 << 20;

pub(super) struct Capture {
    window: Window,
    parser: Parser,
    source: Source,
    /// The number of the latest packet, as Wireshark counts.
    number: u64,
}

impl Capture {
    pub fn new(
        bytes: Box<dyn Read>,
        format: CaptureFormat,
        rules: &TraceRules,
    ) -> Result<Self, String> {
        let source = Source {
            headings: Headings {
                time_unit: Some("s".into()),
                ..Headings::default()
            },
            is_captured: true,
            time_exponent: rules.lengths.for_capture()?.exponent_from("s")?,
            ..Source::default()
        };
        Ok(Self {
            window: Window::new(bytes),
            parser: match format {
                CaptureFormat::Pcap => Parser::Pcap(None),
                CaptureFormat::PcapNg => Parser::PcapNg(Box::default()),
            },
            source,
            number: 0,
        })
    }
}

impl Records for Capture {
    fn next(&mut self) -> Result<Option<Record>, String> {
        self.number += 1;
        loop {
            match self.parser.next_block(self.window.bytes()) {
                Ok((rest, packet)) => {
                    let record = packet.as_ref().map(record).transpose()?;
                    self.window.keep_last(rest.len());
                    if record.is_some() {
                        return Ok(record);
                    }
                }
                Err(Stop::Damaged(cause)) => {
                    return Err(format!("the capture is damaged: {cause}"));
                }
                Err(Stop::Needs(size)) if size > MOST_BLOCK_BYTES => {
                    return Err(too_long(size as f64));
                }
                Err(Stop::Needs(_)) => {
                    if !self.window.extend().map_err(|error| error.to_string())? {
                        self.source.is_cut_short = self.window.is_cut_short();
                        return Ok(None);
                    }
                }
            }
        }
    }

    fn place(&self) -> String {
        format!("packet {}", self.number)
    }

    fn source(&self) -> &Source {
        &self.source
    }
}

fn record(packet: &Captured) -> Result<Record, String> {
    let length = f64::from(packet.length);
    if length > MOST_CAPTURED_BYTES {
        return Err(too_long(length));
    }
    if packet.length == 0 {
        return Err("the capture is damaged: the packet has no length".into());
    }
    let content = match packet.time {
        Some(_) => links::decode(packet),
        None => Err(LeftOut::NoTime),
    };
    Ok(Record {
        time: packet.time.map(Into::into),
        listed_length: length,
        content,
    })
}

fn too_long(bytes: f64) -> String {
    format!("the capture is damaged: it claims a length of {bytes} B, which no packet has")
}
