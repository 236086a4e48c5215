//! The bytes of a trace, unpacked, and the format that they begin with.

use std::cell::Cell;
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;
use std::rc::Rc;

use flate2::read::MultiGzDecoder;

/// A packed file in which this many bytes pass without a new time holds one thing over and over.
const MOST_BYTES_OF_AN_INSTANT: usize = 16 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Format {
    Capture(CaptureFormat),
    Text,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum CaptureFormat {
    Pcap,
    PcapNg,
}

pub(super) struct Stream {
    pub format: Format,
    pub bytes: Box<dyn Read>,
    pub allowance: Allowance,
}

/// How many more bytes may be unpacked before the trace's time moves on.
#[derive(Clone)]
pub(super) struct Allowance(Rc<Cell<usize>>);

impl Allowance {
    pub fn renew(&self) {
        self.0.set(MOST_BYTES_OF_AN_INSTANT);
    }
}

const GZIP: &[u8] = b"\x1f\x8b";
const PCAPNG: &[u8] = b"\n\r\r\n";
/// Microseconds and nanoseconds, in both byte orders.
const PCAP: [&[u8]; 4] = [
    b"\xa1\xb2\xc3\xd4",
    b"\xd4\xc3\xb2\xa1",
    b"\xa1\xb2\x3c\x4d",
    b"\x4d\x3c\xb2\xa1",
];
const ARCHIVES: [(&[u8], &str); 6] = [
    (GZIP, "gzip a second time"),
    (b"\x28\xb5\x2f\xfd", "Zstandard"),
    (b"\xfd7zXZ\0", "xz"),
    (b"BZh91AY", "bzip2"),
    (b"\x04\x22\x4d\x18", "LZ4"),
    (b"PK\x03\x04", "ZIP, as spreadsheets are"),
];
const OTHER_CAPTURES: [(&[u8], &str); 5] = [
    (b"snoop\0", "snoop"),
    (b"GMBU", "Network Monitor"),
    (b"XCP\0", "NetXRay"),
    (b"\xa1\xb2\xcd\x34", "modified pcap"),
    (b"\x34\xcd\xb2\xa1", "modified pcap"),
];

impl Stream {
    /// An error follows the file's name.
    pub fn open(path: &Path) -> Result<Self, String> {
        let unreadable = |error| format!(" cannot be read: {error}");
        if !path.metadata().map_err(unreadable)?.is_file() {
            return Err(" is not an ordinary file, and a trace is read more than once".into());
        }
        let allowance = Allowance(Rc::new(Cell::new(MOST_BYTES_OF_AN_INSTANT)));
        let (mut start, mut bytes) = File::open(path).and_then(peek).map_err(unreadable)?;
        if start.starts_with(GZIP) {
            let unpacked = Unpacked {
                decoder: MultiGzDecoder::new(bytes),
                allowance: allowance.clone(),
            };
            (start, bytes) = peek(unpacked).map_err(unreadable)?;
        }
        Ok(Self {
            format: format_of(&start)?,
            bytes,
            allowance,
        })
    }
}

/// The first bytes of `source`, and all of it again.
fn peek(mut source: impl Read + 'static) -> io::Result<(Vec<u8>, Box<dyn Read>)> {
    let mut start = Vec::new();
    source.by_ref().take(8).read_to_end(&mut start)?;
    Ok((start.clone(), Box::new(Cursor::new(start).chain(source))))
}

fn format_of(start: &[u8]) -> Result<Format, String> {
    let name_among = |formats: &[(&[u8], &'static str)]| {
        let mut formats = formats.iter();
        formats.find_map(|&(magic, name)| start.starts_with(magic).then_some(name))
    };
    if let Some(name) = name_among(&ARCHIVES) {
        return Err(format!(
            " is packed with {name}; give a capture or a CSV file, plain or packed once with gzip"
        ));
    }
    if let Some(name) = name_among(&OTHER_CAPTURES) {
        return Err(format!(
            " is a capture in the {name} format; convert it with `editcap -F pcapng`"
        ));
    }
    Ok(if start.starts_with(PCAPNG) {
        Format::Capture(CaptureFormat::PcapNg)
    } else if PCAP.iter().any(|magic| start.starts_with(magic)) {
        Format::Capture(CaptureFormat::Pcap)
    } else {
        Format::Text
    })
}

struct Unpacked {
    decoder: MultiGzDecoder<Box<dyn Read>>,
    allowance: Allowance,
}

impl Read for Unpacked {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = (self.decoder.read(buffer)).map_err(|error| {
            io::Error::new(
                error.kind(),
                format!("gzip cannot unpack the rest: {error}"),
            )
        })?;
        let left = self.allowance.0.get().checked_sub(count).ok_or_else(|| {
            io::Error::other(format!(
                "the file unpacks to more than {} MiB in which no time passes; if that is meant, \
                 unpack it first",
                MOST_BYTES_OF_AN_INSTANT >> 20
            ))
        })?;
        self.allowance.0.set(left);
        Ok(count)
    }
}
