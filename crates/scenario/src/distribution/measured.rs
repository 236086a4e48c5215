//! The file of an empirical distribution: a CDF, a histogram, or plain samples.

use super::cdf::{Cdf, is_all};
use crate::error::suggest;
use crate::input::header::{ignored_note, unit_of};
use crate::input::{Record, Table};

/// Parts of the headings of a CDF's shares, of a histogram's weights, and of the values.
const OF_SHARES: [&str; 5] = ["cdf", "percent", "cumul", "quantile", "%"];
const OF_WEIGHTS: [&str; 5] = ["count", "freq", "weight", "prob", "pmf"];
const OF_VALUES: [&str; 7] = ["size", "len", "byte", "value", "time", "latency", "gap"];

/// What such a file holds.
#[derive(Clone, Debug)]
pub(crate) struct Measured {
    pub cdf: Cdf,
    /// From the heading of its values.
    pub unit: Option<String>,
    /// How it was read, as in "12 samples".
    pub reading: String,
    pub notes: Vec<String>,
}

impl Measured {
    /// `column` is the heading of the samples, in a table that has more. An error follows the
    /// file's name.
    pub fn parse(name: &str, text: &str, column: Option<&str>) -> Result<Self, String> {
        let parsed = |table: Result<Table, String>| table.map_err(|cause| format!(": {cause}"));
        let mut table = parsed(Table::parse(text))?;
        if Sheet::of(&table)?.headings.is_empty() {
            table = parsed(Table::parse_aligned(text))?;
        }
        let sheet = Sheet::of(&table)?;
        let Reading { cdf, places, words } = match column {
            Some(heading) => sheet.samples_under(heading)?,
            None => sheet.read()?,
        };
        let unused = (0..sheet.headings.len()).filter(|place| !places.contains(place));
        let ignored: Vec<&String> = unused.map(|place| &sheet.headings[place]).collect();
        let notes = [ignored_note(name, &ignored), table.doubt(name)];
        // Spaces may have cut a heading into several, and its unit from its column.
        let mut headings = [sheet.heading(places[0])]
            .into_iter()
            .chain(sheet.stray_headings());
        Ok(Self {
            cdf: cdf.thinned(),
            unit: headings.find_map(unit_of),
            reading: words,
            notes: notes.into_iter().flatten().collect(),
        })
    }
}

/// The rows of numbers in a table, and the headings above them.
struct Sheet<'a> {
    table: &'a Table,
    /// Empty if there are none.
    headings: &'a [String],
    rows: &'a [Record],
    /// That of the first row, or of the header.
    width: usize,
}

struct Reading {
    cdf: Cdf,
    /// Of the columns that were used, that of the values first.
    places: Vec<usize>,
    words: String,
}

struct Column {
    place: usize,
    /// In lower case.
    heading: String,
    numbers: Vec<f64>,
}

impl<'a> Sheet<'a> {
    fn of(table: &'a Table) -> Result<Self, String> {
        let is_data = |cell: &String| number_in(table, cell).is_some() || is_missing_value(cell);
        let mut records = table.records.iter();
        let first = records.position(|record| record.cells.iter().any(is_data));
        let mut first = first.ok_or(" has no numbers")?;
        // pandas heads a column that has no name with 0, and its index with nothing.
        if table.records[first].cells == ["", "0"] && first + 1 < table.records.len() {
            first += 1;
        }
        // Under a header, "about 64" is a spoilt first row, and no second header.
        let has_figures = |cell: &String| cell.split(' ').any(is_figures);
        if let [.., header, last] = &table.records[..first]
            && header.cells.len() == last.cells.len()
            && last.cells.iter().any(has_figures)
        {
            first -= 1;
        }
        let (above, mut rows) = table.records.split_at(first);
        // Some workloads begin with their mean, on a line of its own.
        if let ([], [mean, second, _, ..]) = (above, rows)
            && mean.cells.len() == 1
            && second.cells.len() > 1
        {
            rows = &rows[1..];
        }
        let header = above
            .last()
            .filter(|above| above.cells.len() >= rows[0].cells.len());
        Ok(Self {
            table,
            headings: header.map_or(&[], |header| &header.cells),
            rows,
            width: header.unwrap_or(&rows[0]).cells.len(),
        })
    }

    fn heading(&self, place: usize) -> &str {
        self.headings.get(place).map_or("", String::as_str)
    }

    /// All headings, if there are more of them than any row has cells.
    fn stray_headings(&self) -> impl Iterator<Item = &str> {
        let are_stray = self
            .rows
            .iter()
            .all(|row| row.cells.len() < self.headings.len());
        self.headings
            .iter()
            .map(String::as_str)
            .filter(move |_| are_stray)
    }

    fn read(&self) -> Result<Reading, String> {
        if let ([row], []) = (self.rows, self.headings) {
            let samples = (0..self.width).map(|place| self.number(row, place));
            return Ok(of_samples(samples.collect::<Result<_, _>>()?, 0));
        }
        let has_number = |&place: &usize| {
            let mut rows = self.rows.iter();
            rows.any(|row| number_in(self.table, row.cell(place)).is_some())
        };
        let columns = (0..self.width)
            .filter(has_number)
            .map(|place| self.column(place));
        let mut columns: Vec<Column> = columns.collect::<Result<_, _>>()?;
        if columns.len() > 1 && columns[0].is_index(&columns[1..], !self.headings.is_empty()) {
            columns.remove(0);
        }
        match columns.len() {
            1 => Ok(of_samples(columns[0].numbers.clone(), columns[0].place)),
            2 | 3 => self.pairs(&columns),
            count => Err(format!(
                " has {count} columns of numbers, and a CDF has two or three; if one holds \
                 samples, name it with `column`"
            )),
        }
    }

    /// Its empty cells are no samples.
    fn samples_under(&self, heading: &str) -> Result<Reading, String> {
        let mut headings = self.headings.iter();
        let place = headings.position(|known| known.eq_ignore_ascii_case(heading.trim()));
        let place = place.ok_or_else(|| match self.headings {
            [] => format!(" has no header, and so no column `{heading}`"),
            known => {
                let help = suggest(heading, known.iter().map(String::as_str));
                format!(" has no column `{heading}`; {help}")
            }
        })?;
        let filled = self.rows.iter().filter(|row| !row.cell(place).is_empty());
        let samples: Vec<f64> = filled
            .map(|row| self.number(row, place))
            .collect::<Result<_, _>>()?;
        if samples.is_empty() {
            return Err(format!(" has nothing in its column `{heading}`"));
        }
        Ok(of_samples(samples, place))
    }

    fn number(&self, row: &Record, place: usize) -> Result<f64, String> {
        let line = row.line;
        if row.cells.len() > self.width {
            return Err(format!(
                ", line {line}: there are more than {} cells; with decimal commas, separate the \
                 cells by semicolons",
                self.width
            ));
        }
        let cell = row.cell(place);
        let number = number_in(self.table, cell).filter(|number| (0.0..=1e30).contains(number));
        number.ok_or_else(|| {
            let shown: String = cell.chars().take(40).collect();
            format!(", line {line}: \"{shown}\" is not a number from 0 to 1e30")
        })
    }

    fn column(&self, place: usize) -> Result<Column, String> {
        let numbers = self.rows.iter().map(|row| self.number(row, place));
        Ok(Column {
            place,
            heading: self.heading(place).to_lowercase(),
            numbers: numbers.collect::<Result<_, _>>()?,
        })
    }

    /// Headings say which of `columns` holds what. Without them, the last that rises to 1 or 100
    /// holds a CDF's shares, and the first its values.
    fn pairs(&self, columns: &[Column]) -> Result<Reading, String> {
        let headed = |words: &[&str]| columns.iter().find(|column| column.is_headed(words));
        let rising = || columns[1..].iter().rfind(|column| column.rises_to_all());
        let counted = || headed(&OF_WEIGHTS[..3]).is_some() && columns.len() == 2;
        let shares = headed(&OF_SHARES).or_else(|| rising().filter(|_| !counted()));
        let weights = headed(&OF_WEIGHTS).filter(|_| shares.is_none());
        let second = shares.or(weights).unwrap_or(&columns[columns.len() - 1]);
        let others = || columns.iter().filter(|column| column.place != second.place);
        let values = others().find(|column| column.is_headed(&OF_VALUES));
        let values = values.or(others().next()).unwrap_or(second);
        let pairs = values.numbers.iter().zip(&second.numbers);
        let pairs: Vec<[f64; 2]> = pairs.map(|(&value, &share)| [value, share]).collect();
        let (cdf, kind, role) = if weights.is_some() {
            let cdf = Cdf::of_weights(pairs).ok_or(" has no weight above 0")?;
            (cdf, "a histogram", "weights")
        } else {
            let cdf = Cdf::of_points(&pairs).map_err(|flaw| {
                format!(
                    ", line {}: {}; samples are one column with decimal points, or the `column` \
                     that the scenario names",
                    self.rows[flaw.at].line, flaw.complaint
                )
            })?;
            (cdf, "a CDF", "shares")
        };
        Ok(Reading {
            cdf,
            places: vec![values.place, second.place],
            words: format!(
                "{kind} of {} points, with values in column {} and {role} in column {}",
                self.rows.len(),
                values.place + 1,
                second.place + 1
            ),
        })
    }
}

impl Column {
    fn is_headed(&self, words: &[&str]) -> bool {
        words.iter().any(|word| self.heading.contains(word))
    }

    fn rises_to_all(&self) -> bool {
        let last = self.numbers[self.numbers.len() - 1];
        self.numbers.is_sorted() && self.numbers[0] < last && is_all(last)
    }

    /// Whether it only counts the rows from 0, as a data frame does: with no heading in a header,
    /// or else before two columns that rise.
    fn is_index(&self, others: &[Self], has_header: bool) -> bool {
        let counts_rows = (0..)
            .zip(&self.numbers)
            .all(|(row, &number)| number == f64::from(row));
        let rises = |column: &Self| {
            column.numbers.is_sorted() && column.numbers.first() < column.numbers.last()
        };
        let is_unneeded = match has_header {
            true => {
                self.heading.is_empty() && !(others.len() == 1 && others[0].is_headed(&OF_SHARES))
            }
            false => others.len() == 2 && others.iter().all(rises),
        };
        counts_rows && is_unneeded
    }
}

fn of_samples(samples: Vec<f64>, place: usize) -> Reading {
    Reading {
        words: format!("{} samples", samples.len()),
        cdf: Cdf::of_samples(samples),
        places: vec![place],
    }
}

fn number_in(table: &Table, cell: &str) -> Option<f64> {
    table.number(cell.trim_end_matches('%').trim_end())
}

/// Digits of any script, perhaps with a decimal mark.
fn is_figures(word: &str) -> bool {
    word.starts_with(char::is_numeric)
        && word
            .chars()
            .all(|letter| letter.is_numeric() || !letter.is_alphabetic())
}

/// What programs write in place of a number, and nobody as a heading.
fn is_missing_value(cell: &str) -> bool {
    let words = ["n/a", "na", "null", "none"];
    cell.parse::<f64>().is_ok()
        || cell.starts_with("#") && cell.ends_with(['!', '?', 'A'])
        || words.iter().any(|word| cell.eq_ignore_ascii_case(word))
}
