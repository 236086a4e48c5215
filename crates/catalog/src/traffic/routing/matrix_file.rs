//! A matrix in a file, with a row for each input, among its titles, labels and totals.

use switchlab_scenario::input::header::ignored_note;
use switchlab_scenario::input::{Record, Table};
use switchlab_scenario::model::Keys;

use crate::traffic::table_file::TableFile;

/// The rows with their numbers alone, as far as the rest can be told from them.
pub(super) fn rows(keys: &Keys, file: &TableFile, inputs: usize, outputs: usize) -> Vec<Record> {
    let mut matrix = Matrix::below_header(&file.table, inputs, outputs);
    if matrix.rows.len() == inputs + 1 && is_total(matrix.rows[inputs].cell(0)) {
        matrix.rows.pop();
    }
    let ignored = matrix.remove_remarks(outputs);
    if let Some(note) = ignored_note(&file.name, &ignored) {
        keys.note(note);
    }
    if let Some(labels) = matrix.remove_labels(outputs)
        && matrix.order_columns_as(&labels)
    {
        keys.note(format!(
            "the columns of {} are put in the order of its rows",
            file.name
        ));
    }
    matrix.rows
}

struct Matrix<'a> {
    table: &'a Table,
    /// Empty if it has none.
    headings: Vec<String>,
    rows: Vec<Record>,
}

impl<'a> Matrix<'a> {
    fn below_header(table: &'a Table, inputs: usize, outputs: usize) -> Self {
        let is_word = |cell: &String| table.number(cell).is_none();
        // A row of demands may be a label and dashes.
        let is_text = |record: &&Record| record.cells.iter().all(is_word) && record.cell(1) != "-";
        let mut first = table.records.iter().take_while(is_text).count();
        if let Some(line) = table.records.get(first)
            && table.records.len() - first > inputs
        {
            let ports: Vec<&String> = line.cells.iter().filter(|cell| !is_word(cell)).collect();
            // "0, 1" could as well be a row too many, unless a word stands before it.
            let is_plain = ports.last().and_then(|port| table.number(port)) > Some(1.0)
                || is_word(&line.cells[0]);
            if ports.len() == outputs && is_plain && counts_ports(table, ports) {
                first += 1;
            }
        }
        let header = first.checked_sub(1).map(|above| &table.records[above]);
        Self {
            table,
            headings: header.map_or(Vec::new(), |header| header.cells.clone()),
            rows: table.records[first..].to_vec(),
        }
    }

    /// Removes the last columns while they are totals or text, and returns their headings.
    fn remove_remarks(&mut self, outputs: usize) -> Vec<String> {
        let mut removed = Vec::new();
        while self.headings.len() > outputs {
            let place = self.headings.len() - 1;
            let mut cells = self.rows.iter().map(|row| row.cell(place));
            let is_remark = is_total(&self.headings[place])
                || cells.all(|cell| self.table.number(cell).is_none());
            // A column beside the labels and one for each output.
            if !is_remark || (place == outputs && self.has_labels()) {
                break;
            }
            removed.splice(..0, self.headings.pop());
            for row in &mut self.rows {
                row.cells.truncate(place);
            }
        }
        removed
    }

    fn has_labels(&self) -> bool {
        let labels = || self.rows.iter().map(|row| &row.cells[0]);
        labels().all(|label| self.table.number(label).is_none())
            || counts_ports(self.table, labels())
    }

    /// Removes a first column that names the inputs, and returns it.
    fn remove_labels(&mut self, outputs: usize) -> Option<Vec<String>> {
        let widths = self.rows.iter().map(|row| row.cells.len());
        let width = widths.chain([self.headings.len()]).max()?;
        (width == outputs + 1 && self.has_labels()).then(|| {
            self.rows
                .iter_mut()
                .map(|row| row.cells.remove(0))
                .collect()
        })
    }

    /// Says whether the headings were the same names in another order.
    fn order_columns_as(&mut self, labels: &[String]) -> bool {
        let Some(start) = self.headings.len().checked_sub(labels.len()) else {
            return false;
        };
        let place_of = |label| {
            self.headings[start..]
                .iter()
                .position(|heading| heading == label)
        };
        let places: Vec<usize> = labels.iter().filter_map(place_of).collect();
        let is_permutation = (0..labels.len()).all(|place| places.contains(&place));
        let is_square = self.rows.iter().all(|row| row.cells.len() <= labels.len());
        if !is_permutation || !is_square || places.is_sorted() {
            return false;
        }
        for row in &mut self.rows {
            row.cells = places.iter().map(|&place| row.cell(place).into()).collect();
        }
        true
    }
}

fn is_total(label: &str) -> bool {
    ["total", "totals", "sum"].contains(&label.to_lowercase().as_str())
}

/// Whether `cells` are 1, 2, 3 and so on, or the same from 0.
fn counts_ports<'a>(table: &Table, cells: impl IntoIterator<Item = &'a String>) -> bool {
    let numbers: Vec<Option<f64>> = cells.into_iter().map(|cell| table.number(cell)).collect();
    [0, 1].into_iter().any(|first| {
        let ports = (first..).map(|port: u32| Some(f64::from(port)));
        numbers.iter().copied().eq(ports.take(numbers.len()))
    })
}
