//! The file of an empirical distribution: a CDF, or plain samples.

use super::cdf::{Cdf, is_all};
use crate::error::suggest;
use crate::input::header::{ignored_note, unit_of};
use crate::input::{Record, Table};
use crate::number::significant;

/// What such a file holds.
#[derive(Clone, Debug)]
pub(crate) struct Measured {
    pub cdf: Cdf,
    /// From the heading of its values.
    pub unit: Option<String>,
    pub notes: Vec<String>,
}

/// The rows of numbers in a table, and the headings above them.
struct Columns<'a> {
    table: &'a Table,
    /// Empty if there are none.
    headings: &'a [String],
    rows: &'a [Record],
}

impl Measured {
    /// `column` is the heading of the samples, in a table that has more. An error follows the
    /// file's name.
    pub fn parse(name: &str, text: &str, column: Option<&str>) -> Result<Self, String> {
        let parsed = |table: Result<Table, String>| table.map_err(|cause| format!(": {cause}"));
        let mut table = parsed(Table::parse(text))?;
        if Columns::of(&table)?.headings.is_empty() {
            table = parsed(Table::parse_aligned(text))?;
        }
        let columns = Columns::of(&table)?;
        let numeric = columns.numeric();
        let (cdf, used, reading) = match (column, &numeric[..], columns.rows) {
            (Some(heading), ..) => columns.samples(columns.place_of(heading)?)?,
            (None, &[only], _) => columns.samples(only)?,
            (None, _, [row]) if numeric.len() > 3 => columns.row_of_samples(row)?,
            (None, [_, _] | [_, _, _], _) => columns.cdf(&numeric)?,
            (None, ..) => {
                return Err(format!(
                    " has {} columns of numbers, and a CDF has two or three; if one holds \
                     samples, name it with `column`",
                    numeric.len()
                ));
            }
        };
        let mean = significant(cdf.mean(), 7);
        let mut notes = vec![format!(
            "{name} is read as {reading}, with a mean of {mean}"
        )];
        let unused = (0..columns.headings.len()).filter(|place| !used.contains(place));
        let ignored: Vec<&String> = unused.map(|place| &columns.headings[place]).collect();
        notes.extend(ignored_note(name, &ignored));
        let heading = columns.headings.get(used[0]);
        Ok(Self {
            cdf: cdf.thinned(),
            unit: heading.and_then(|heading| unit_of(heading)),
            notes,
        })
    }
}

/// A distribution with the places of its columns, that of the values first, and how it was read.
type Reading = (Cdf, Vec<usize>, String);

impl<'a> Columns<'a> {
    fn of(table: &'a Table) -> Result<Self, String> {
        let has_number = |record: &Record| {
            let mut cells = record.cells.iter();
            cells.any(|cell| number_in(table, cell).is_some())
        };
        let first = table.records.iter().position(has_number);
        let mut first = first.ok_or(" has no numbers")?;
        // pandas heads a column that has no name with 0, and its index with nothing.
        if table.records[first].cells == ["", "0"] && first + 1 < table.records.len() {
            first += 1;
        }
        let (above, mut rows) = table.records.split_at(first);
        // Some workloads begin with their mean, on a line of its own.
        if let [mean, second, ..] = rows
            && mean.cells.len() == 1
            && second.cells.len() > 1
            && above.is_empty()
        {
            rows = &rows[1..];
        }
        let is_header = |record: &&Record| record.cells.len() >= rows[0].cells.len();
        let header = above.last().filter(is_header);
        Ok(Self {
            table,
            headings: header.map_or(&[], |header| &header.cells),
            rows,
        })
    }

    /// The places of the columns of numbers, without a data frame's index, which has no heading.
    fn numeric(&self) -> Vec<usize> {
        let first = &self.rows[0].cells;
        let is_numeric = |&place: &usize| {
            let is_index = self.headings.get(place).is_some_and(String::is_empty);
            !is_index && number_in(self.table, &first[place]).is_some()
        };
        (0..first.len()).filter(is_numeric).collect()
    }

    fn place_of(&self, heading: &str) -> Result<usize, String> {
        let mut headings = self.headings.iter();
        let place = headings.position(|known| known.eq_ignore_ascii_case(heading.trim()));
        place.ok_or_else(|| match self.headings {
            [] => format!(" has no header, and so no column `{heading}`"),
            known => {
                let help = suggest(heading, known.iter().map(String::as_str));
                format!(" has no column `{heading}`; {help}")
            }
        })
    }

    fn number(&self, row: &Record, place: usize) -> Result<f64, String> {
        let width = self.headings.len().max(self.rows[0].cells.len());
        if row.cells.len() > width {
            return Err(format!(
                ", line {}: there are more than {width} cells; with decimal commas, separate the \
                 cells by semicolons",
                row.line
            ));
        }
        let cell = row.cell(place);
        let number = number_in(self.table, cell).filter(|number| (0.0..=1e30).contains(number));
        number.ok_or_else(|| {
            let shown: String = cell.chars().take(40).collect();
            format!(
                ", line {}: \"{shown}\" is not a number from 0 to 1e30",
                row.line
            )
        })
    }

    fn column(&self, place: usize) -> Result<Vec<f64>, String> {
        let rows = self.rows.iter();
        rows.map(|row| self.number(row, place)).collect()
    }

    fn samples(&self, place: usize) -> Result<Reading, String> {
        Ok(of_samples(self.column(place)?, vec![place]))
    }

    fn row_of_samples(&self, row: &Record) -> Result<Reading, String> {
        let places = 0..row.cells.len();
        let samples = places.clone().map(|place| self.number(row, place));
        let samples = samples.collect::<Result<_, _>>()?;
        Ok(of_samples(samples, places.collect()))
    }

    /// The shares are the last column that rises to 1 or 100, and the values the first other one.
    fn cdf(&self, places: &[usize]) -> Result<Reading, String> {
        let columns = places.iter().map(|&place| self.column(place));
        let columns: Vec<Vec<f64>> = columns.collect::<Result<_, _>>()?;
        let last = self.rows.len() - 1;
        let rises_to_all = |column: &Vec<f64>| {
            column.is_sorted() && column[0] < column[last] && is_all(column[last])
        };
        let shares = columns.iter().rposition(rises_to_all);
        // Values that happen to end at 100 are no shares.
        let shares = shares.filter(|&shares| shares > 0 || self.names_shares(places[0]));
        let shares = shares.unwrap_or(places.len() - 1);
        let values = usize::from(shares == 0);
        let pairs = columns[values].iter().zip(&columns[shares]);
        let points: Vec<[f64; 2]> = pairs.map(|(&value, &share)| [value, share]).collect();
        let cdf = Cdf::of_points(&points).map_err(|flaw| {
            format!(
                ", line {}: {}; if a column holds samples, name it with `column`",
                self.rows[flaw.at].line, flaw.complaint
            )
        })?;
        let reading = format!(
            "a CDF of {} points, with values in column {} and shares in column {}",
            points.len(),
            places[values] + 1,
            places[shares] + 1
        );
        Ok((cdf, vec![places[values], places[shares]], reading))
    }

    fn names_shares(&self, place: usize) -> bool {
        let heading = self.headings.get(place).map(|text| text.to_lowercase());
        let words = ["cdf", "percent", "cumul", "prob", "quantile", "%"];
        heading.is_some_and(|heading| words.iter().any(|word| heading.contains(word)))
    }
}

fn of_samples(samples: Vec<f64>, places: Vec<usize>) -> Reading {
    let reading = format!("{} samples", samples.len());
    (Cdf::of_samples(samples), places, reading)
}

fn number_in(table: &Table, cell: &str) -> Option<f64> {
    table.number(cell.trim_end_matches('%').trim_end())
}
