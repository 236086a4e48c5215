//! Reference values in a table, each for the point, port and x that its row names.

mod columns;
mod digitised;

use toml::Value;

use crate::error::KeyError;
use crate::input::header::ignored_note;
use crate::input::{Record, Table, units};
use crate::model::field::{Field, as_number};
use crate::model::{Claim, Model, Quantity, ReferenceKind, Shape};
use crate::number::nearly_equal;
use crate::point::PointPlan;
pub(crate) use columns::{Column, Subject, full_key};
use columns::{shape_of, short_name};
use digitised::Digitised;

#[derive(Clone, Debug)]
pub(crate) struct ReferenceTable {
    /// The key that gave the table, and what errors call the table.
    origin: (String, String),
    columns: Vec<Column>,
    rows: Vec<TableRow>,
    /// Whether it has the layout of a curve that was read off a figure.
    pub is_digitised: bool,
    /// What a reader must be told of how it was read.
    pub notes: Vec<String>,
}

#[derive(Clone, Debug)]
struct TableRow {
    line: u64,
    /// For each column, its text and the number that it spells.
    cells: Vec<(String, Option<f64>)>,
}

impl ReferenceTable {
    /// Notes call the table `title`.
    pub fn parse(
        text: &str,
        origin: &Field,
        title: &str,
        subject: &Subject,
    ) -> Result<Self, KeyError> {
        let name = if origin.path.ends_with("file") {
            origin.text()?.into()
        } else {
            format!("`{}`", origin.path)
        };
        let fail = |cause: String| KeyError::new(&origin.path, format!("{name}: {cause}"));
        let table = Table::parse(text).map_err(fail)?;
        let digitised = Digitised::find(&table, subject).map_err(fail)?;
        let mut parsed = Self {
            origin: (origin.path.clone(), name.clone()),
            columns: Vec::new(),
            rows: Vec::new(),
            is_digitised: digitised.is_some(),
            notes: Vec::from_iter(table.doubt(title)),
        };
        let records = match &digitised {
            Some(curve) => parsed.take_axes(curve, title),
            None => parsed.read_header(&table, title, subject)?,
        };
        if let Some(key) = subject
            .x_key
            .as_ref()
            .filter(|&key| parsed.keys().all(|own| own != key))
        {
            return Err(fail(format!(
                "there is no column x, for `{key}`; remove the reference's `x`"
            )));
        }
        for record in records {
            let row = parsed.row(record, &table, subject.model)?;
            parsed.rows.push(row);
        }
        Ok(parsed)
    }

    /// Returns the rows.
    fn take_axes<'a>(&mut self, curve: &'a Digitised, title: &str) -> &'a [Record] {
        if let Column::Key(key) = &curve.axis {
            let note = format!("the x of {title} is read as `{key}`; its key `x` names another");
            self.notes.push(note);
        }
        if curve.is_rounded {
            self.notes
                .push(format!("the x of {title} are rounded to whole numbers"));
        }
        self.notes.extend(ignored_note(title, &curve.ignored));
        self.columns = vec![curve.axis.clone(), Column::Value];
        &curve.records
    }

    /// Returns the rows below it.
    fn read_header<'a>(
        &mut self,
        table: &'a Table,
        title: &str,
        subject: &Subject,
    ) -> Result<&'a [Record], KeyError> {
        let is_header = |record: &Record| record.cells.iter().any(|cell| subject.is_value(cell));
        let Some(index) = table.records.iter().position(is_header) else {
            let (key, name) = &self.origin;
            let message = format!("{name} has no column `value` or `{}`", subject.metric);
            let help = "start with a header such as `load,value` or `x,value`, or give two \
                        columns of numbers";
            return Err(KeyError::new(key, message).help(help));
        };
        let header = &table.records[index];
        self.columns =
            (subject.columns(&header.cells)).map_err(|cause| self.error(header.line, cause))?;
        let headed = header.cells.iter().zip(&self.columns);
        let ignored: Vec<&String> = headed
            .filter_map(|(heading, column)| (*column == Column::Ignored).then_some(heading))
            .collect();
        self.notes.extend(ignored_note(title, &ignored));
        Ok(&table.records[index + 1..])
    }

    fn row(&self, record: &Record, table: &Table, model: &Model) -> Result<TableRow, KeyError> {
        let width = self.columns.len();
        if record.cells.len() > width {
            let complaint = format!("{} cells under {width} headings", record.cells.len());
            let help = "with decimal commas, separate the cells by semicolons";
            return Err(self.error(record.line, complaint).help(help));
        }
        let mut cells = Vec::new();
        for (place, column) in self.columns.iter().enumerate() {
            let text = record.cell(place);
            let number = table.number(text);
            let is_fine = match column {
                Column::Value | Column::X => number.is_some(),
                Column::Port | Column::Class | Column::Tolerance => {
                    text.is_empty() || number.is_some_and(|number| number >= 0.0)
                }
                Column::Key(key) if is_numeric(model, key) => {
                    number.is_some() || text.starts_with('[')
                }
                Column::Key(_) => !text.is_empty(),
                Column::Flow | Column::Unjudged | Column::Comment | Column::Ignored => true,
            };
            if !is_fine {
                let complaint = format!("\"{text}\" is not a number that fits its column");
                return Err(self.error(record.line, complaint));
            }
            cells.push((text.into(), number));
        }
        Ok(TableRow {
            line: record.line,
            cells,
        })
    }

    fn error(&self, line: u64, complaint: String) -> KeyError {
        KeyError::new(
            &self.origin.0,
            format!("{}, line {line}: {complaint}", self.origin.1),
        )
    }

    pub fn has(&self, column: &Column) -> bool {
        self.columns.contains(column)
    }

    /// The keys that it has a column for.
    pub fn keys(&self) -> impl Iterator<Item = &str> {
        self.columns.iter().filter_map(|column| {
            let Column::Key(key) = column else {
                return None;
            };
            Some(key.as_str())
        })
    }

    /// The cells of `column` as a scenario would write them.
    pub fn values(&self, column: &Column) -> Vec<Value> {
        let Some(place) = self.columns.iter().position(|own| own == column) else {
            return Vec::new();
        };
        let value = |row: &TableRow| match row.cells[place] {
            (_, Some(number)) if number.fract() == 0.0 && number.abs() < 1e15 => {
                (number as i64).into()
            }
            (_, Some(number)) => number.into(),
            (ref text, None) => text.parse().unwrap_or_else(|_| text.as_str().into()),
        };
        self.rows.iter().map(value).collect()
    }

    /// The line of each row that is to be judged, with where it holds: `load = 0.5, x = 2`.
    pub fn places(&self) -> impl Iterator<Item = (u64, String)> {
        let part = |(column, (text, number)): (&Column, &(String, Option<f64>))| {
            let name = match column {
                Column::X => "x",
                Column::Port if number.is_some() => "port",
                Column::Class if number.is_some() => "class",
                Column::Flow if !text.is_empty() => "flow",
                Column::Key(key) => short_name(key),
                Column::Port
                | Column::Class
                | Column::Flow
                | Column::Value
                | Column::Tolerance
                | Column::Unjudged
                | Column::Comment
                | Column::Ignored => {
                    return None;
                }
            };
            Some(format!(
                "{name} = {}",
                number.map_or(text.clone(), |number| number.to_string())
            ))
        };
        let is_judged = |row: &&TableRow| {
            let mut cells = self.columns.iter().zip(&row.cells);
            cells.all(|(column, (text, _))| *column != Column::Unjudged || text.is_empty())
        };
        self.rows.iter().filter(is_judged).map(move |row| {
            let parts: Vec<String> = self
                .columns
                .iter()
                .zip(&row.cells)
                .filter_map(part)
                .collect();
            (row.line, parts.join(", "))
        })
    }

    /// `pattern` with the value of the one row that names `quantity` at `point`.
    pub fn claim(
        &self,
        pattern: &Claim,
        point: &PointPlan,
        quantity: &Quantity,
    ) -> Result<Option<Claim>, KeyError> {
        let mut matches = self
            .rows
            .iter()
            .filter(|row| self.names(row, point, quantity));
        let Some(row) = matches.next() else {
            return Ok(None);
        };
        if let Some(other) = matches.next() {
            let error = self.error(
                other.line,
                format!("it is for the same point as line {}", row.line),
            );
            return Err(error.help("add a column for the key that tells them apart"));
        }
        let mut claim = Claim {
            line: Some(row.line),
            ..pattern.clone()
        };
        for (column, (text, number)) in self.columns.iter().zip(&row.cells) {
            match (column, *number) {
                (Column::Value, Some(value)) if claim.kind == ReferenceKind::Published => {
                    claim.value = value;
                    claim.margin += half_last_digit(text);
                }
                (Column::Value, Some(value)) => claim.value = value,
                (Column::Tolerance, Some(tolerance)) => claim.tolerance = tolerance,
                (Column::Unjudged, _) if !text.is_empty() => claim.unjudged = Some(text.clone()),
                (Column::Value | Column::Tolerance, None)
                | (
                    Column::Unjudged
                    | Column::X
                    | Column::Port
                    | Column::Class
                    | Column::Flow
                    | Column::Key(_)
                    | Column::Comment
                    | Column::Ignored,
                    _,
                ) => {}
            }
        }
        Ok(Some(claim))
    }

    fn names(&self, row: &TableRow, point: &PointPlan, quantity: &Quantity) -> bool {
        self.columns
            .iter()
            .zip(&row.cells)
            .all(|(column, (text, number))| match column {
                Column::X => number.is_some_and(|x| nearly_equal(x, quantity.x)),
                Column::Port => *number == quantity.port.map(|port| port as f64 + 1.0),
                Column::Class => *number == quantity.class.map(f64::from),
                Column::Flow => text == point.flow_of(quantity).unwrap_or(""),
                Column::Key(key) => {
                    point
                        .value(key)
                        .is_some_and(|value| match (value, as_number(value), number) {
                            (_, Some(actual), Some(named)) => nearly_equal(actual, *named),
                            (Value::String(word), ..) => is_same_text(word, text),
                            (other, ..) => text.parse::<Value>().is_ok_and(|named| named == *other),
                        })
                }
                Column::Value
                | Column::Tolerance
                | Column::Unjudged
                | Column::Comment
                | Column::Ignored => true,
            })
    }
}

/// Amounts are the same if their values are, so `1024 b` is not `1024 B`. Words may differ in
/// letter case.
fn is_same_text(first: &str, second: &str) -> bool {
    let readers = [
        units::bytes,
        units::seconds,
        units::bits_per_second,
        units::per_second,
    ];
    match readers
        .iter()
        .find_map(|read| read(first).zip(read(second)))
    {
        Some((first, second)) => nearly_equal(first, second),
        None => first.eq_ignore_ascii_case(second),
    }
}

fn is_numeric(model: &Model, name: &str) -> bool {
    matches!(
        shape_of(model, name),
        Some(Shape::Number | Shape::Count | Shape::PerInput(Shape::Number))
    )
}

/// Half a unit of the last digit of a number as it is written: 5e-9 for `4.95781e-3`.
fn half_last_digit(text: &str) -> f64 {
    let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let decimals = digits
        .split_once(['.', ','])
        .map_or(0, |(_, decimals)| decimals.len());
    0.5 * 10f64.powf(exponent.parse::<f64>().unwrap_or(0.0) - decimals as f64)
}
