//! Curves that were read off a figure, as WebPlotDigitizer saves them: two columns of numbers, or
//! an X and a Y column for each of several named datasets.

use super::columns::{Column, Subject, shape_of};
use crate::error::suggest;
use crate::input::{Record, Table};
use crate::model::Shape;

/// A mark that stood at a whole number is read to within this.
const READING_ERROR: f64 = 0.1;

/// One curve, with the x and the value in each record.
pub(super) struct Digitised {
    pub axis: Column,
    pub records: Vec<Record>,
    /// Whether its x were rounded to whole numbers.
    pub is_rounded: bool,
}

impl Digitised {
    /// `None` for a table of another layout.
    pub fn find(table: &Table, subject: &Subject) -> Result<Option<Self>, String> {
        let records = &table.records;
        let (axis, records) = if let Some(header) = records.iter().position(is_x_y_header) {
            (subject.horizontal_axis()?, dataset(table, header, subject)?)
        } else if subject.dataset.is_some() {
            return Err("it has no datasets with X and Y; remove the reference's `dataset`".into());
        } else if let Some(first) = first_of_pairs(table, subject) {
            let heading = first.checked_sub(1).map(|above| records[above].cell(0));
            let axis = match heading.map(|heading| subject.column(heading)) {
                Some(Ok(key @ Column::Key(_))) if subject.x_key.is_none() => key,
                Some(_) | None => subject.horizontal_axis()?,
            };
            (axis, records[first..].to_vec())
        } else {
            return Ok(None);
        };
        let mut curve = Self {
            axis,
            records,
            is_rounded: false,
        };
        curve.round(table, subject);
        Ok(Some(curve))
    }

    /// Rounds the x if they can only be whole, or are marks at whole numbers on a curve.
    fn round(&mut self, table: &Table, subject: &Subject) {
        let x_of = |record: &Record| table.number(record.cell(0));
        let Some(xs) = self.records.iter().map(x_of).collect::<Option<Vec<f64>>>() else {
            return;
        };
        let are_whole = if let Column::Key(key) = &self.axis {
            let shape = shape_of(subject.model, key);
            matches!(shape, Some(Shape::Count | Shape::CountOrSize))
        } else {
            let axis = (subject.model.metric(subject.metric)).and_then(|metric| metric.axis);
            let are_marks = xs.iter().all(|x| (x - x.round()).abs() <= READING_ERROR)
                && xs.iter().any(|&x| x > 1.5);
            axis.is_some_and(|axis| axis.whole) || are_marks
        };
        if are_whole {
            self.is_rounded = xs.iter().any(|x| x.fract() != 0.0);
            for (record, x) in self.records.iter_mut().zip(xs) {
                record.cells[0] = (x.round() + 0.0).to_string();
            }
        }
    }
}

fn is_x_y_header(record: &Record) -> bool {
    let is_pair = |pair: &[String]| pair.join(",").eq_ignore_ascii_case("x,y");
    record.cells.chunks(2).all(is_pair)
}

/// The first row of a table that has two columns of numbers, and no heading for the values.
fn first_of_pairs(table: &Table, subject: &Subject) -> Option<usize> {
    let is_number = |cell: &String| table.number(cell).is_some();
    let mut records = table.records.iter();
    let first = records.position(|record| record.cells.iter().any(is_number))?;
    let mut headings = table.records[..first].iter().flat_map(|above| &above.cells);
    let cells = &table.records[first].cells;
    let is_pair = cells.len() == 2 && cells.iter().all(is_number);
    (is_pair && !headings.any(|heading| subject.is_value(heading))).then_some(first)
}

/// The rows of the chosen dataset. Its name stands above its X, in the line before `header`.
fn dataset(table: &Table, header: usize, subject: &Subject) -> Result<Vec<Record>, String> {
    let width = table.records[header].cells.len();
    let above = header.checked_sub(1).map(|above| &table.records[above]);
    let name_at = |place| above.map_or("", |names| names.cell(place));
    let names: Vec<&str> = (0..width).step_by(2).map(name_at).collect();
    let index = match subject.dataset {
        Some(wanted) => (names.iter().position(|&name| name == wanted)).ok_or_else(|| {
            let help = suggest(wanted, names.iter().copied());
            format!("there is no dataset \"{wanted}\"; {help}")
        })?,
        None if names.len() == 1 => 0,
        None => {
            return Err(format!(
                "it has several datasets; pick one of \"{}\" with `dataset`",
                names.join("\", \"")
            ));
        }
    };
    let mut records = Vec::new();
    for record in &table.records[header + 1..] {
        let pair = [2 * index, 2 * index + 1].map(|place| record.cell(place).to_string());
        // A shorter dataset leaves its cells empty, and cells past the last are named as an error.
        let surplus = record.cells.iter().skip(width).cloned();
        if pair.iter().any(|cell| !cell.is_empty()) {
            records.push(Record {
                line: record.line,
                cells: pair.into_iter().chain(surplus).collect(),
            });
        }
    }
    Ok(records)
}
