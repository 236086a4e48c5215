//! Small tables of numbers, as spreadsheets save them.

/// One line of a table that is not empty.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Record {
    pub line: u64,
    /// Trimmed, with no empty cells at the end.
    pub cells: Vec<String>,
}

/// The lines of a delimited text.
#[derive(Clone, Debug)]
pub(crate) struct Table {
    pub records: Vec<Record>,
    decimal_comma: bool,
}

impl Table {
    /// Finds the delimiter from the last lines, since a title may stand above the data.
    pub fn parse(text: &str) -> Result<Self, String> {
        let sample: Vec<&str> = text
            .lines()
            .rev()
            .filter(|line| !line.trim().is_empty() && !line.starts_with('#'))
            .take(2)
            .collect();
        let is_used = |delimiter: &u8| {
            sample.iter().all(|line| line.trim_end_matches('\n').contains(char::from(*delimiter)))
        };
        let delimiter = [b'\t', b';', b','].into_iter().find(is_used).unwrap_or(b',');
        let mut reader = csv::ReaderBuilder::new();
        reader
            .has_headers(false)
            .flexible(true)
            .delimiter(delimiter)
            .comment(Some(b'#'))
            .trim(csv::Trim::All);
        let mut records = Vec::new();
        for record in reader.from_reader(text.as_bytes()).records() {
            let record = record.map_err(|error| error.to_string())?;
            let mut cells: Vec<String> = record.iter().map(String::from).collect();
            while cells.pop_if(|cell| cell.is_empty()).is_some() {}
            if !cells.is_empty() {
                records.push(Record { line: record.position().map_or(0, csv::Position::line), cells });
            }
        }
        Ok(Self { records, decimal_comma: delimiter != b',' })
    }

    /// The finite number in a cell.
    pub fn number(&self, cell: &str) -> Option<f64> {
        let number = if self.decimal_comma { cell.replace(',', ".").parse() } else { cell.parse() };
        number.ok().filter(|number: &f64| number.is_finite())
    }
}
