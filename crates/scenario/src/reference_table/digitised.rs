//! Curves that were read off a figure, as WebPlotDigitizer saves them: two columns of numbers, or
//! an X and a Y column for each of several named datasets.

use super::columns::{Column, Subject, shape_of};
use crate::error::suggest;
use crate::input::{Record, Table};
use crate::model::Shape;
use crate::number::tidy;

/// A mark that stood at a whole number is read to within this.
const READING_ERROR: f64 = 0.1;

/// One curve, with the x and the value in each record.
pub(super) struct Digitised {
    pub axis: Column,
    pub records: Vec<Record>,
    /// The headings of the columns that belong to no curve.
    pub ignored: Vec<String>,
    /// Whether its x were rounded to whole numbers.
    pub is_rounded: bool,
}

impl Digitised {
    /// `None` for a table of another layout.
    pub fn find(table: &Table, subject: &Subject) -> Result<Option<Self>, String> {
        let is_named = |record: &Record| record.cells.iter().any(|cell| subject.is_value(cell));
        let named = table.records.iter().rposition(is_named);
        let x_y = table
            .records
            .iter()
            .position(|record| !datasets(record).is_empty());
        // A dataset may be called after its metric.
        let curve = match (x_y.filter(|_| x_y > named), subject.dataset) {
            (Some(header), _) => Some(Self::of_dataset(table, header, subject)?),
            (None, Some(_)) => {
                return Err(
                    "it has no datasets with X and Y; remove the reference's `dataset`".into(),
                );
            }
            (None, None) if named.is_some() => None,
            (None, None) => Self::of_pairs(table, subject)?,
        };
        Ok(curve.map(|curve| curve.rounded(table, subject)))
    }

    /// Of two columns, whose headings may name a key.
    fn of_pairs(table: &Table, subject: &Subject) -> Result<Option<Self>, String> {
        let has_number =
            |record: &Record| record.cells.iter().any(|cell| table.number(cell).is_some());
        let first = table.records.iter().position(has_number);
        let Some(first) = first.filter(|&first| table.records[first].cells.len() == 2) else {
            return Ok(None);
        };
        let heading = |place| {
            table.records[..first]
                .last()
                .map_or("", |header| header.cell(place))
        };
        let key_at = |place| {
            let name = heading(place).split(['(', '[']).next()?.trim();
            subject
                .column(name)
                .ok()
                .filter(|column| matches!(column, Column::Key(_)))
        };
        let is_swapped = key_at(0).is_none() && key_at(1).is_some() && !subject.is_curve;
        let x_place = usize::from(is_swapped);
        let mut records = pairs(&table.records[first..], [x_place, 1 - x_place], 2);
        if heading(x_place).contains('%') {
            for record in &mut records {
                if let Some(percent) = table.number(record.cell(0)) {
                    record.cells[0] = tidy(percent / 100.0).to_string();
                }
            }
        }
        let axis = match key_at(x_place).filter(|_| subject.x_key.is_none() && !subject.is_curve) {
            Some(key) => key,
            None => subject.horizontal_axis()?,
        };
        Ok(Some(Self {
            axis,
            records,
            ignored: Vec::new(),
            is_rounded: false,
        }))
    }

    /// The name of each dataset stands in the line before `header`.
    fn of_dataset(table: &Table, header: usize, subject: &Subject) -> Result<Self, String> {
        let headings = &table.records[header];
        let places = datasets(headings);
        let above = table.records[..header].last();
        let name_at = |&[x, y]: &[usize; 2]| above.map_or("", |names| names.cell(x.min(y)));
        let names: Vec<&str> = places.iter().map(name_at).collect();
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
        let width = headings.cells.len();
        let others = (0..width).filter(|place| !places.as_flattened().contains(place));
        Ok(Self {
            axis: subject.horizontal_axis()?,
            records: pairs(&table.records[header + 1..], places[index], width),
            ignored: others.map(|place| headings.cell(place).into()).collect(),
            is_rounded: false,
        })
    }

    /// Rounds the x if they can only be whole, or are marks at whole numbers on a curve.
    fn rounded(mut self, table: &Table, subject: &Subject) -> Self {
        let x_of = |record: &Record| table.number(record.cell(0));
        let Some(xs) = self.records.iter().map(x_of).collect::<Option<Vec<f64>>>() else {
            return self;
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
                // Adding 0 turns −0 into 0.
                record.cells[0] = (x.round() + 0.0).to_string();
            }
        }
        self
    }
}

/// The places of each X with its Y, if `header` has as many of one as of the other.
fn datasets(header: &Record) -> Vec<[usize; 2]> {
    let places_of = |name: &str| {
        let is_it = |&place: &usize| header.cell(place).eq_ignore_ascii_case(name);
        Vec::from_iter((0..header.cells.len()).filter(is_it))
    };
    let [xs, ys] = ["x", "y"].map(places_of);
    if xs.len() != ys.len() {
        return Vec::new();
    }
    xs.into_iter().zip(ys).map(<[usize; 2]>::from).collect()
}

/// The cells at `places`, of the rows that have one. Cells past `width` stay, to be refused.
fn pairs(rows: &[Record], places: [usize; 2], width: usize) -> Vec<Record> {
    let pair = |row: &Record| {
        let cells = places.map(|place| row.cell(place).to_string());
        let surplus = row.cells.iter().skip(width).cloned();
        cells.iter().any(|cell| !cell.is_empty()).then(|| Record {
            line: row.line,
            cells: cells.into_iter().chain(surplus).collect(),
        })
    };
    rows.iter().filter_map(pair).collect()
}
