//! The lines of a text of any size, split into cells.

use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::ops::Range;

use switchlab_scenario::input::{decoding, is_comment, parse_number, sniff_delimiter, split_cells};

const MOST_LINE_BYTES: u64 = 1 << 16;

pub(super) struct Lines {
    reader: BufReader<Box<dyn Read>>,
    delimiter: u8,
    line_end: u8,
    line: Vec<u8>,
    cells: Vec<Range<usize>>,
    /// That of the latest line, from 1.
    pub number: u64,
}

impl Lines {
    pub fn new(bytes: Box<dyn Read>) -> io::Result<Self> {
        let mut start = Vec::new();
        let mut source = decoding(bytes)?;
        (source.by_ref().take(MOST_LINE_BYTES)).read_to_end(&mut start)?;
        if start.contains(&0) {
            return Err(io::Error::other(
                "it is neither text nor a pcap or pcapng capture",
            ));
        }
        let line_end = if start.contains(&b'\r') && !start.contains(&b'\n') {
            b'\r'
        } else {
            b'\n'
        };
        let whole_lines = if start.len() as u64 == MOST_LINE_BYTES {
            start
                .iter()
                .rposition(|&byte| byte == line_end)
                .unwrap_or(0)
        } else {
            start.len()
        };
        let text = String::from_utf8_lossy(&start[..whole_lines]);
        let delimiter = sniff_delimiter(&text.replace(char::from(line_end), "\n"));
        Ok(Self {
            reader: BufReader::with_capacity(1 << 16, Box::new(Cursor::new(start).chain(source))),
            delimiter,
            line_end,
            line: Vec::new(),
            cells: Vec::new(),
            number: 0,
        })
    }

    /// Moves to the next line that is neither empty nor a comment, and says whether there is one.
    pub fn advance(&mut self) -> Result<bool, String> {
        loop {
            self.line.clear();
            self.number += 1;
            let mut reader = self.reader.by_ref().take(MOST_LINE_BYTES);
            let size = reader.read_until(self.line_end, &mut self.line);
            match size.map_err(|error| error.to_string())? as u64 {
                0 => return Ok(false),
                MOST_LINE_BYTES => return Err("the line is longer than the limit of 64 KiB".into()),
                _ => {}
            }
            split_cells(&self.line, self.delimiter, &mut self.cells);
            while self.cells.pop_if(|cell| cell.start == cell.end).is_some() {}
            if !self.cells.is_empty() && !is_comment(&self.line) {
                return Ok(true);
            }
        }
    }

    /// The cells of the line, up to the last that is not empty.
    pub fn width(&self) -> usize {
        self.cells.len()
    }

    /// It is empty past the last.
    pub fn cell(&self, place: usize) -> std::borrow::Cow<'_, str> {
        let bytes = &self.line[self.cells.get(place).cloned().unwrap_or_default()];
        // The check alone is much quicker than the conversion.
        std::str::from_utf8(bytes).map_or_else(|_| String::from_utf8_lossy(bytes), Into::into)
    }

    /// Makes one cell of that at `place` and the next.
    pub fn join_with_next(&mut self, place: usize) {
        if place + 1 < self.cells.len() {
            self.cells[place].end = self.cells.remove(place + 1).end;
        }
    }

    pub fn number_in(&self, cell: &str) -> Option<f64> {
        parse_number(cell, self.delimiter)
    }
}
