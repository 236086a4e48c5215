//! Small tables of numbers, as spreadsheets and other programs save them.

use super::cells::{BLANKS, is_comment, parse_number, sniff_delimiter, split_cells};

/// One line of a table that is not empty.
#[derive(Clone, Debug, PartialEq)]
pub struct Record {
    pub line: u64,
    /// Trimmed, with no empty cells at the end.
    pub cells: Vec<String>,
}

impl Record {
    /// The cell at `place`, which is empty past the last.
    pub fn cell(&self, place: usize) -> &str {
        self.cells.get(place).map_or("", String::as_str)
    }
}

/// The lines of a delimited text.
#[derive(Clone, Debug)]
pub struct Table {
    pub records: Vec<Record>,
    delimiter: u8,
}

impl Table {
    /// `text` has `\n` for line ends.
    pub fn parse(text: &str) -> Result<Self, String> {
        Self::parse_with(text, sniff_delimiter(text))
    }

    /// The same where tabs only line up the cells, so that none between two tabs is empty.
    pub fn parse_aligned(text: &str) -> Result<Self, String> {
        match sniff_delimiter(text) {
            b'\t' => Self::parse_with(text, BLANKS),
            delimiter => Self::parse_with(text, delimiter),
        }
    }

    fn parse_with(text: &str, delimiter: u8) -> Result<Self, String> {
        let lines = text.lines().map(|line| match is_comment(line.as_bytes()) {
            true => "",
            false => line,
        });
        let mut records = if delimiter == BLANKS {
            split_at_blanks(lines)
        } else {
            read_csv(lines, delimiter).map_err(|error| error.to_string())?
        };
        for Record { cells, .. } in &mut records {
            while cells.pop_if(|cell| cell.is_empty()).is_some() {}
        }
        records.retain(|record| !record.cells.is_empty());
        Ok(Self { records, delimiter })
    }

    /// A warning if a number such as 1,500 may have a mark of thousands: the table's other numbers
    /// do not show that mark to be the decimal one. `name` is the table's.
    pub fn doubt(&self, name: &str) -> Option<String> {
        let numbers = |mark: char| {
            let cells = self
                .records
                .iter()
                .flat_map(|record| record.cells.iter().map(|cell| (record.line, cell)));
            cells.filter(move |(_, cell)| cell.contains(mark) && self.number(cell).is_some())
        };
        let is_decimal = |mark| numbers(mark).any(|(_, cell)| !may_be_thousands(cell, mark));
        let doubted = match (is_decimal(','), self.delimiter) {
            (true, _) => Some('.').filter(|&point| !is_decimal(point)),
            // Semicolons are there for the sake of decimal commas.
            (false, b';') => Some(',').filter(|_| is_decimal('.')),
            (false, _) => Some(','),
        };
        let (line, cell) = numbers(doubted?).next()?;
        Some(format!(
            "warning: {name}, line {line}: {cell} is read as a decimal, and not as thousands"
        ))
    }

    /// The finite number in a cell.
    pub fn number(&self, cell: &str) -> Option<f64> {
        parse_number(cell, self.delimiter)
    }
}

fn may_be_thousands(number: &str, mark: char) -> bool {
    number.split_once(mark).is_some_and(|(first, rest)| {
        (1..=3).contains(&first.len()) && !first.starts_with('0') && rest.len() == 3
    })
}

fn split_at_blanks<'a>(lines: impl Iterator<Item = &'a str>) -> Vec<Record> {
    let mut places = Vec::new();
    let record = |(text, line): (&str, u64)| {
        split_cells(text.as_bytes(), BLANKS, &mut places);
        let cells = places.drain(..).map(|place| text[place].into()).collect();
        Record { line, cells }
    };
    lines.zip(1..).map(record).collect()
}

fn read_csv<'a>(lines: impl Iterator<Item = &'a str>, delimiter: u8) -> csv::Result<Vec<Record>> {
    let text: String = lines.flat_map(|line| [line, "\n"]).collect();
    let mut builder = csv::ReaderBuilder::new();
    builder
        .has_headers(false)
        .flexible(true)
        .delimiter(delimiter)
        .trim(csv::Trim::All);
    let mut reader = builder.from_reader(text.as_bytes());
    let mut record = csv::StringRecord::new();
    let mut records = Vec::new();
    while reader.read_record(&mut record)? {
        records.push(Record {
            // The record's own position is that of any empty lines before it.
            line: reader.position().line() - 1,
            cells: record.iter().map(String::from).collect(),
        });
    }
    Ok(records)
}
