//! The part of a stream that is in memory.

use std::io::{self, ErrorKind, Read};

const CHUNK: u64 = 1 << 18;

pub(super) struct Window {
    source: Box<dyn Read>,
    buffer: Vec<u8>,
    /// The bytes before this are used.
    start: usize,
    /// Whether a packed file ended before its check sum.
    has_ended_early: bool,
}

impl Window {
    pub fn new(source: Box<dyn Read>) -> Self {
        Self {
            source,
            buffer: Vec::new(),
            start: 0,
            has_ended_early: false,
        }
    }

    pub fn bytes(&self) -> &[u8] {
        &self.buffer[self.start..]
    }

    pub fn keep_last(&mut self, count: usize) {
        self.start = self.buffer.len() - count;
    }

    /// Reads more, and says whether there was any.
    pub fn extend(&mut self) -> io::Result<bool> {
        if self.has_ended_early {
            return Ok(false);
        }
        self.buffer.drain(..self.start);
        self.start = 0;
        let before = self.buffer.len();
        match self
            .source
            .by_ref()
            .take(CHUNK)
            .read_to_end(&mut self.buffer)
        {
            Err(error) if error.kind() == ErrorKind::UnexpectedEof => self.has_ended_early = true,
            Err(error) => return Err(error),
            Ok(_) => {}
        }
        Ok(self.buffer.len() > before)
    }

    /// At the end of the stream: whether that came too soon.
    pub fn is_cut_short(&self) -> bool {
        self.has_ended_early || !self.bytes().is_empty()
    }
}
