//! Small tables of numbers, as spreadsheets save them.

/// One line of a table that is not empty.
#[derive(Clone, Debug, PartialEq)]
pub struct Record {
    pub line: u64,
    /// Trimmed, with no empty cells at the end.
    pub cells: Vec<String>,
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
        let lines = text.lines().flat_map(|line| {
            [
                if is_comment(line.as_bytes()) {
                    ""
                } else {
                    line
                },
                "\n",
            ]
        });
        let delimiter = sniff_delimiter(text);
        let text = lines.collect::<String>();
        let mut builder = csv::ReaderBuilder::new();
        builder
            .has_headers(false)
            .flexible(true)
            .delimiter(delimiter)
            .trim(csv::Trim::All);
        let mut reader = builder.from_reader(text.as_bytes());
        let mut record = csv::StringRecord::new();
        let mut records = Vec::new();
        while reader
            .read_record(&mut record)
            .map_err(|error| error.to_string())?
        {
            let mut cells: Vec<String> = record.iter().map(String::from).collect();
            while cells.pop_if(|cell| cell.is_empty()).is_some() {}
            if !cells.is_empty() {
                // The record's own position is that of any empty lines before it.
                records.push(Record {
                    line: reader.position().line() - 1,
                    cells,
                });
            }
        }
        Ok(Self { records, delimiter })
    }

    /// The finite number in a cell.
    pub fn number(&self, cell: &str) -> Option<f64> {
        parse_number(cell, self.delimiter)
    }
}

/// Whether the line starts with `#`, and not with a spreadsheet's error such as `#DIV/0!` or
/// `#N/A`.
pub fn is_comment(line: &[u8]) -> bool {
    let Some(rest) = line.strip_prefix(b"#") else {
        return false;
    };
    let word = rest
        .iter()
        .take_while(|byte| byte.is_ascii_uppercase() || b"/0".contains(byte))
        .count();
    let is_error = matches!(&rest[..word], b"N/A" | b"NV")
        || (word > 0 && matches!(rest.get(word), Some(b'!' | b'?')));
    !is_error
}

/// The delimiter of the last lines, since a title may stand above the data.
pub fn sniff_delimiter(text: &str) -> u8 {
    let sample = || {
        text.lines()
            .rev()
            .map(str::trim)
            .filter(|line| !line.is_empty() && !line.starts_with('#'))
            .take(2)
    };
    let is_used = |delimiter: &u8| sample().all(|line| line.contains(char::from(*delimiter)));
    [b'\t', b';', b',']
        .into_iter()
        .find(is_used)
        .unwrap_or(b',')
}

/// A finite number, which may have a decimal comma where commas do not separate the cells.
pub fn parse_number(cell: &str, delimiter: u8) -> Option<f64> {
    let with_comma = || {
        cell.replace(',', ".")
            .parse()
            .ok()
            .filter(|_| delimiter != b',')
    };
    cell.parse()
        .ok()
        .or_else(with_comma)
        .filter(|number: &f64| number.is_finite())
}
