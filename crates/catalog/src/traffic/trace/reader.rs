//! From the records of a file to frames: in order, on ports, and no longer than a frame can be.

use std::collections::BTreeMap;
use std::path::Path;

use super::capture::Capture;
use super::order::{Disorder, InOrder, MOST_DISPLACEMENT};
use super::record::{
    CHECK_SEQUENCE, ETHERNET_HEADER, Ends, LeftOut, Record, Records, Sent, Source,
};
use super::rules::{RealUnits, TraceRules};
use super::stream::{Allowance, Format, Stream};
use super::table::Table;
use super::timestamp::Timestamp;
use crate::traffic::addresses::AddressBook;

/// Tags and tunnels take a real frame up to this many bytes past the MTU.
const MTU_SLACK: f64 = 100.0;

/// What an input sends.
#[derive(Clone, Copy, Debug)]
pub(super) struct Frame {
    /// From the first frame's on, in the simulation's unit.
    pub time: f64,
    /// The time for which it holds the line of the first port.
    pub length: f64,
    /// As a table writes them; addresses get ports from 1. A frame to a group has no output.
    pub input: u32,
    pub output: Option<u32>,
    pub priority: u8,
}

/// A record that waits for its turn.
#[derive(Clone, Copy)]
struct Waiting {
    /// In bytes, if there are real units.
    length: f64,
    headers: f64,
    input: u32,
    output: Option<u32>,
    priority: u8,
}

/// What was met so far, and what was done about it.
#[derive(Clone, Debug, Default)]
pub(super) struct Tally {
    /// The records, and their lengths as the file gives them.
    pub listed: u64,
    pub listed_length: f64,
    pub left_out: BTreeMap<LeftOut, u64>,
    /// The packets that were cut into several frames.
    pub giants: u64,
    /// The frames that were padded.
    pub short_frames: u64,
    pub disorder: Disorder,
}

pub(super) struct Reader<'a> {
    records: Box<dyn Records + 'a>,
    allowance: Allowance,
    real_units: Option<RealUnits>,
    book: AddressBook,
    waiting: InOrder<Waiting>,
    /// How many records wait before the earliest is taken.
    patience: usize,
    has_ended: bool,
    /// The times of the file's first record, and of its latest.
    first_time: Option<Timestamp>,
    latest_time: Option<Timestamp>,
    /// The time of the earliest record, since the first.
    start: Option<f64>,
    /// What is left of a giant packet, with its time.
    rest: Option<(f64, Waiting)>,
    tally: Tally,
}

impl<'a> Reader<'a> {
    /// Its errors follow the file's name.
    pub fn open(path: &Path, rules: &'a TraceRules) -> Result<Self, String> {
        let Stream {
            format,
            bytes,
            allowance,
        } = Stream::open(path)?;
        let records: Box<dyn Records> = match format {
            Format::Text => Box::new(
                Table::new(bytes, rules).map_err(|error| format!(" cannot be read: {error}"))?,
            ),
            Format::Capture(format) => {
                Box::new(Capture::new(bytes, format, rules).map_err(|cause| format!(": {cause}"))?)
            }
        };
        Ok(Self {
            records,
            allowance,
            real_units: rules.lengths.real_units(),
            book: AddressBook::new(&rules.ports, rules.inputs.min(rules.outputs), rules.layer),
            waiting: InOrder::new(),
            patience: MOST_DISPLACEMENT,
            has_ended: false,
            first_time: None,
            latest_time: None,
            start: None,
            rest: None,
            tally: Tally::default(),
        })
    }

    /// For a file that is known to be in order, which is then read sooner.
    pub fn without_sorting(mut self) -> Self {
        self.patience = 0;
        self
    }

    pub fn next_frame(&mut self) -> Result<Option<Frame>, String> {
        if let Some((time, rest)) = self.rest.take() {
            return Ok(Some(self.segment(time, rest)));
        }
        while !self.has_ended && self.waiting.len() <= self.patience {
            (self.read_record()).map_err(|cause| format!(", {}: {cause}", self.records.place()))?;
        }
        let Some((time, packet)) = self.waiting.take() else {
            return Ok(None);
        };
        let time = time - *self.start.get_or_insert(time);
        let is_giant =
            |longest| packet.length > longest + MTU_SLACK && packet.headers < longest / 2.0;
        if self.longest_frame().is_some_and(is_giant) {
            self.tally.giants += 1;
            return Ok(Some(self.segment(time, packet)));
        }
        Ok(Some(self.frame(time, packet)))
    }

    pub fn source(&self) -> &Source {
        self.records.source()
    }

    pub fn finish(mut self) -> (Source, Tally, AddressBook) {
        self.tally.disorder = self.waiting.disorder;
        (self.records.source().clone(), self.tally, self.book)
    }

    fn read_record(&mut self) -> Result<(), String> {
        let Some(Record {
            time,
            listed_length,
            content,
        }) = self.records.next()?
        else {
            self.has_ended = true;
            return Ok(());
        };
        self.tally.listed += 1;
        self.tally.listed_length += listed_length;
        if std::mem::replace(&mut self.latest_time, time) != time {
            self.allowance.renew();
        }
        match (time, content) {
            (Some(time), Ok(sent)) => self.add(time, sent),
            (_, content) => {
                let reason = content.err().unwrap_or(LeftOut::NoTime);
                *self.tally.left_out.entry(reason).or_default() += 1;
                Ok(())
            }
        }
    }

    fn add(&mut self, time: Timestamp, sent: Sent) -> Result<(), String> {
        let (input, output) = match &sent.ends {
            &Ends::Ports { input, output } => {
                // Its table has checked the order.
                self.patience = 0;
                (input, Some(output))
            }
            Ends::Hosts { sender, receiver } => {
                let input = self.book.port(sender)?;
                let output = self.book.receiver(receiver)?;
                (input + 1, output.map(|port| port + 1))
            }
        };
        let packet = Waiting {
            length: sent.length,
            headers: sent.headers,
            input,
            output,
            priority: sent.priority,
        };
        let first = *self.first_time.get_or_insert(time);
        let since_first = time.since(first, self.records.source().time_exponent);
        self.waiting.add(since_first, packet).map_err(|_| {
            format!(
                "its time lies more than {MOST_DISPLACEMENT} packets back; sort the file by time, \
                 as `reordercap` does for a capture"
            )
        })
    }

    /// Of a captured frame, without its check sequence.
    fn longest_frame(&self) -> Option<f64> {
        let real_units = self.real_units.filter(|_| self.source().is_captured);
        real_units.map(|units| units.mtu + ETHERNET_HEADER)
    }

    /// The first frame of a packet that the network card would have cut up.
    fn segment(&mut self, time: f64, packet: Waiting) -> Frame {
        let length = (self.longest_frame()).map_or(packet.length, |most| packet.length.min(most));
        if length < packet.length {
            let length = packet.length - length + packet.headers;
            self.rest = Some((time, Waiting { length, ..packet }));
        }
        self.frame(time, Waiting { length, ..packet })
    }

    fn frame(&mut self, time: f64, packet: Waiting) -> Frame {
        let mut length = packet.length;
        if let Some(RealUnits { framing, .. }) = self.real_units {
            if self.source().is_captured && framing.is_ethernet() {
                length += CHECK_SEQUENCE;
            }
            self.tally.short_frames += u64::from(length < framing.least_bytes);
            length = length.max(framing.least_bytes) * framing.byte_time + framing.overhead;
        }
        Frame {
            time,
            length,
            input: packet.input,
            output: packet.output,
            priority: packet.priority,
        }
    }
}
