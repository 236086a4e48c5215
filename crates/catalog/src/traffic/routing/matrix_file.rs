//! A matrix in a file, with a row for each input, among its titles, labels and totals.

use switchlab_scenario::input::header::ignored_note;
use switchlab_scenario::input::{Record, Table};
use switchlab_scenario::model::Keys;

use crate::traffic::table_file::TableFile;

pub(super) struct Matrix<'a> {
    table: &'a Table,
    /// Those of the columns of `rows`; empty if it has none.
    pub headings: Vec<String>,
    /// One for each row; empty if it has none.
    pub labels: Vec<String>,
    /// With their numbers alone, as far as the rest can be told from them.
    pub rows: Vec<Record>,
}

impl<'a> Matrix<'a> {
    pub fn read(keys: &Keys, file: &'a TableFile, inputs: usize, outputs: usize) -> Self {
        let mut records = &file.table.records[..];
        if let [rest @ .., last] = records
            && rest.len() >= inputs
            && is_total(last.cell(0))
        {
            records = rest;
        }
        let mut matrix = Self {
            table: &file.table,
            headings: Vec::new(),
            labels: Vec::new(),
            rows: records.into(),
        };
        let has_corner = matrix.take_header(inputs, outputs);
        if let Some(note) = ignored_note(&file.name, &matrix.take_remarks(outputs)) {
            keys.note(note);
        }
        let is_name =
            |row: &Record| !["", "-"].contains(&row.cell(0)) && matrix.is_word(row.cell(0));
        if has_corner
            || matrix.rows.iter().all(is_name)
            || (matrix.width() == outputs + 1 && matrix.may_have_labels())
        {
            matrix.take_labels();
        }
        matrix
    }

    /// Whether some name stands on both edges, but not in the same place.
    pub fn is_out_of_line(&self) -> bool {
        let is_elsewhere = |(place, label): (usize, &String)| {
            let is_here = self.headings.get(place) == Some(label);
            !is_here && !label.is_empty() && self.is_word(label) && self.headings.contains(label)
        };
        self.labels.iter().enumerate().any(is_elsewhere)
    }

    fn is_word(&self, cell: &str) -> bool {
        self.table.number(cell).is_none()
    }

    fn width(&self) -> usize {
        let widths = self.rows.iter().map(|row| row.cells.len());
        widths.fold(self.headings.len(), usize::max)
    }

    /// Says whether the header numbers the ports beside a corner, above labels that do so too.
    fn take_header(&mut self, inputs: usize, outputs: usize) -> bool {
        let is_text = |row: &Record| row.cells.iter().all(|cell| self.is_word(cell));
        let mut headings: &[String] = &[];
        let mut first = 0;
        // A row with no demand is only its label, which the header has as well.
        while let Some(line) = self.rows.get(first)
            && is_text(line)
            && line.cell(1) != "-"
            && !(line.cells.len() == 1 && headings.contains(&line.cells[0]))
        {
            if line.cells.len() > 1 {
                headings = &line.cells;
            }
            first += 1;
        }
        let mut has_corner = false;
        if let [line, below @ ..] = &self.rows[first..] {
            let ports: Vec<&String> = line
                .cells
                .iter()
                .filter(|cell| !self.is_word(cell))
                .collect();
            let is_numbered = self.counts_ports(ports.iter().copied());
            has_corner = is_numbered
                && self.is_word(line.cell(0))
                && below.first().map(|row| &row.cells[0]) == ports.first().copied()
                && self.counts_ports(below.iter().map(|row| &row.cells[0]));
            // "0, 1" could as well be a row too many.
            let ends_above_1 = ports.last().and_then(|port| self.table.number(port)) > Some(1.0);
            let is_surplus = below.len() == inputs && ports.len() == outputs && ends_above_1;
            if has_corner || (is_numbered && is_surplus) {
                headings = &line.cells;
                first += 1;
            }
        }
        self.headings = headings.into();
        self.rows.drain(..first);
        has_corner
    }

    /// Removes the last columns while they are totals or text, and returns their headings.
    fn take_remarks(&mut self, outputs: usize) -> Vec<String> {
        let mut remarks = Vec::new();
        let needed = outputs + usize::from(self.may_have_labels());
        while let Some(heading) = self
            .headings
            .last()
            .filter(|_| self.headings.len() > needed)
        {
            let place = self.headings.len() - 1;
            let is_text = self.rows.iter().all(|row| self.is_word(row.cell(place)));
            if !is_total(heading) && !is_text {
                break;
            }
            remarks.splice(..0, self.headings.pop());
            for row in &mut self.rows {
                row.cells.truncate(place);
            }
        }
        remarks
    }

    fn may_have_labels(&self) -> bool {
        let labels = || self.rows.iter().map(|row| &row.cells[0]);
        labels().all(|label| self.is_word(label)) || self.counts_ports(labels())
    }

    fn take_labels(&mut self) {
        // A header may lack the corner above the labels.
        if !self.headings.is_empty() && self.headings.len() == self.width() {
            self.headings.remove(0);
        }
        self.labels = self
            .rows
            .iter_mut()
            .map(|row| row.cells.remove(0))
            .collect();
    }

    /// Whether `cells` are 1, 2, 3 and so on, or the same from 0.
    fn counts_ports<'c>(&self, cells: impl Iterator<Item = &'c String>) -> bool {
        let numbers: Vec<Option<f64>> = cells.map(|cell| self.table.number(cell)).collect();
        [0, 1].into_iter().any(|first| {
            let ports = (first..).map(|port: u32| Some(f64::from(port)));
            numbers.iter().copied().eq(ports.take(numbers.len()))
        })
    }
}

fn is_total(label: &str) -> bool {
    ["total", "totals", "sum", "all"].contains(&label.to_lowercase().as_str())
}
