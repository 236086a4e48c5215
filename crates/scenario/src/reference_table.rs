//! Reference values in a table, each for the point, port and x that its row names.

use toml::Value;

use crate::error::{KeyError, suggest};
use crate::input::{Record, Table, units};
use crate::model::field::{Field, as_number};
use crate::model::{Claim, Model, Quantity, ReferenceKind, Shape};
use crate::number::nearly_equal;
use crate::point::PointPlan;

#[derive(Clone, Debug)]
pub(crate) struct ReferenceTable {
    /// The key that gave the table, and what errors call the table.
    origin: (String, String),
    columns: Vec<Column>,
    rows: Vec<TableRow>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Column {
    Value,
    X,
    Port,
    Class,
    Flow,
    Tolerance,
    /// The reason why the row is not judged.
    Unjudged,
    Comment,
    /// A key of the scenario, by its full name.
    Key(String),
}

#[derive(Clone, Debug)]
struct TableRow {
    line: u64,
    /// For each column, its text and the number that it spells.
    cells: Vec<(String, Option<f64>)>,
}

impl ReferenceTable {
    pub fn parse(
        text: &str,
        origin: &Field,
        (metric, is_curve): (&str, bool),
        model: &Model,
    ) -> Result<Self, KeyError> {
        let name = if origin.path.ends_with("file") {
            origin.text()?.into()
        } else {
            format!("`{}`", origin.path)
        };
        let mut parsed = Self {
            origin: (origin.path.clone(), name),
            columns: Vec::new(),
            rows: Vec::new(),
        };
        let table = Table::parse(text).map_err(|cause| origin.error(cause))?;
        let is_value = |cell: &String| ["value", metric].contains(&normalised(cell).as_str());
        let Some(header) = table
            .records
            .iter()
            .position(|record| record.cells.iter().any(is_value))
        else {
            let error = KeyError::new(
                &origin.path,
                format!("{} has no column `value` or `{metric}`", parsed.origin.1),
            );
            return Err(error.help("start with a header such as `load,value` or `x,value`"));
        };
        parsed.read_header(&table.records[header], metric, is_curve, model)?;
        for Record { line, cells } in &table.records[header + 1..] {
            if cells.len() > parsed.columns.len() {
                let error = parsed.error(
                    *line,
                    format!(
                        "{} cells under {} headings",
                        cells.len(),
                        parsed.columns.len()
                    ),
                );
                return Err(error.help("with decimal commas, separate the cells by semicolons"));
            }
            let mut cells: Vec<_> = cells
                .iter()
                .map(|cell| (cell.clone(), table.number(cell)))
                .collect();
            cells.resize(parsed.columns.len(), (String::new(), None));
            for (column, (text, number)) in parsed.columns.iter().zip(&cells) {
                let is_fine = match column {
                    Column::Value | Column::X => number.is_some(),
                    Column::Port | Column::Class | Column::Tolerance => {
                        text.is_empty() || number.is_some_and(|number| number >= 0.0)
                    }
                    Column::Key(key) if is_numeric(model, key) => {
                        number.is_some() || text.starts_with('[')
                    }
                    Column::Key(_) => !text.is_empty(),
                    Column::Flow | Column::Unjudged | Column::Comment => true,
                };
                if !is_fine {
                    return Err(parsed.error(
                        *line,
                        format!("\"{text}\" is not a number that fits its column"),
                    ));
                }
            }
            parsed.rows.push(TableRow { line: *line, cells });
        }
        Ok(parsed)
    }

    fn read_header(
        &mut self,
        header: &Record,
        metric: &str,
        is_curve: bool,
        model: &Model,
    ) -> Result<(), KeyError> {
        for heading in &header.cells {
            let column = match normalised(heading).as_str() {
                name if name == "value" || name == metric => Column::Value,
                "x" if is_curve => Column::X,
                "port" => Column::Port,
                "class" => Column::Class,
                "flow" => Column::Flow,
                crate::sweep::CASE => Column::Key(crate::sweep::CASE.into()),
                "tolerance" => Column::Tolerance,
                "unjudged" => Column::Unjudged,
                "" | "comment" | "note" => Column::Comment,
                name => {
                    let full = ["", "model.", "traffic."].map(|section| format!("{section}{name}"));
                    let is_key = |full: &String| {
                        model
                            .keys
                            .iter()
                            .any(|key| crate::document::is_within(full, key.name))
                    };
                    let known = model
                        .keys
                        .iter()
                        .map(|key| key.name)
                        .chain(["value", "port", "class", "flow", "comment"])
                        .chain(is_curve.then_some("x"));
                    let unknown = || {
                        self.error(header.line, format!("unknown column `{heading}`"))
                            .help(suggest(name, known))
                    };
                    Column::Key(full.into_iter().find(is_key).ok_or_else(unknown)?)
                }
            };
            if column != Column::Comment && self.columns.contains(&column) {
                return Err(self.error(header.line, format!("the column `{heading}` stands twice")));
            }
            self.columns.push(column);
        }
        if is_curve && !self.columns.contains(&Column::X) {
            return Err(self.error(
                header.line,
                format!("`{metric}` is a curve, so a column `x` is needed"),
            ));
        }
        Ok(())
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

    /// The line of each row that is to be judged, with where it holds: `load = 0.5, x = 2`.
    pub fn places(&self) -> impl Iterator<Item = (u64, String)> {
        let part = |(column, (text, number)): (&Column, &(String, Option<f64>))| {
            let name = match column {
                Column::X => "x",
                Column::Port if number.is_some() => "port",
                Column::Class if number.is_some() => "class",
                Column::Flow if !text.is_empty() => "flow",
                Column::Key(key) => key.split_once('.').map_or(key.as_str(), |(_, short)| short),
                Column::Port
                | Column::Class
                | Column::Flow
                | Column::Value
                | Column::Tolerance
                | Column::Unjudged
                | Column::Comment => {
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
                    | Column::Comment,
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
                Column::Value | Column::Tolerance | Column::Unjudged | Column::Comment => true,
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
    model.keys.iter().any(|key| {
        key.name == name
            && matches!(
                key.shape,
                Shape::Number | Shape::Count | Shape::PerInput(Shape::Number)
            )
    })
}

fn normalised(heading: &str) -> String {
    heading.to_lowercase().replace([' ', '-'], "_")
}

/// Half a unit of the last digit of a number as it is written: 5e-9 for `4.95781e-3`.
fn half_last_digit(text: &str) -> f64 {
    let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let decimals = digits
        .split_once(['.', ','])
        .map_or(0, |(_, decimals)| decimals.len());
    0.5 * 10f64.powf(exponent.parse::<f64>().unwrap_or(0.0) - decimals as f64)
}
