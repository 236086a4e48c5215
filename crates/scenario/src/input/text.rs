//! Bytes to text.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

/// The most bytes in a file that is read whole.
const MOST_BYTES: u64 = 32 << 20;

/// The text of a file in UTF-8, UTF-16 or the Western Windows code page, with `\n` for line ends.
pub fn read_text(path: &Path) -> Result<String, String> {
    let cannot_read = |error: io::Error| format!("cannot read {}: {error}", path.display());
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MOST_BYTES + 1).read_to_end(&mut bytes))
        .map_err(cannot_read)?;
    if bytes.len() as u64 > MOST_BYTES {
        return Err(format!(
            "{} is larger than the limit of {} MiB",
            path.display(),
            MOST_BYTES >> 20
        ));
    }
    decode(&bytes).map_err(|cause| format!("cannot read {}: {cause}", path.display()))
}

pub fn decode(bytes: &[u8]) -> Result<String, String> {
    let fallback = if std::str::from_utf8(bytes).is_ok() {
        UTF_8
    } else {
        WINDOWS_1252
    };
    let (text, ..) = wide_encoding(bytes).unwrap_or(fallback).decode(bytes);
    if text.contains('\0') {
        return Err("it is not a text file; save it as UTF-8".into());
    }
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

/// A reader of UTF-8 for a file that is too large to read whole. A code page passes through
/// unchanged.
pub fn decoding(mut file: impl Read) -> io::Result<impl Read> {
    let mut start = Vec::new();
    file.by_ref().take(4).read_to_end(&mut start)?;
    let mut decoder = DecodeReaderBytesBuilder::new();
    decoder
        .encoding(wide_encoding(&start))
        .utf8_passthru(true)
        .strip_bom(true);
    Ok(decoder.build(io::Cursor::new(start).chain(file)))
}

/// UTF-16 with no byte-order mark shows by the zero half of its first, ASCII, characters.
fn wide_encoding(start: &[u8]) -> Option<&'static Encoding> {
    match start {
        [1..=255, 0, 1..=255, 0, ..] => Some(UTF_16LE),
        [0, 1..=255, 0, 1..=255, ..] => Some(UTF_16BE),
        _ => None,
    }
}
