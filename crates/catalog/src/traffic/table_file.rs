//! A small table that a key of `[traffic]` names.

use std::fmt::Display;

use switchlab_scenario::input::header::{Column, Header, ignored_note};
use switchlab_scenario::input::{Record, Table, read_text};
use switchlab_scenario::model::{Field, KeyError, Keys};

use super::addresses::{Address, AddressBook, Host, Layer, NamedPorts};

pub(super) struct TableFile {
    /// The key that names it.
    pub key: String,
    pub name: String,
    pub text: String,
    pub table: Table,
}

/// A header, and the rows below it.
type Headed<'a, C> = (Header<C>, &'a [Record]);

/// The two cells that say where a row's packets come from and go to.
pub(super) struct Ends<'a> {
    pub line: u64,
    pub cells: [&'a str; 2],
}

impl TableFile {
    pub fn read(keys: &Keys, field: &Field) -> Result<Self, KeyError> {
        let fail = |cause: String| KeyError::new(&field.path, cause);
        let text = read_text(&keys.path(field)?).map_err(fail)?;
        let table = Table::parse(&text).map_err(fail)?;
        let name = field.text()?;
        if let Some(warning) = table.doubt(name) {
            keys.note(warning);
        }
        Ok(Self {
            key: field.path.clone(),
            name: name.into(),
            table,
            text,
        })
    }

    pub fn place(&self, line: u64) -> String {
        format!("{}, line {line}:", self.name)
    }

    pub fn error(&self, line: u64, complaint: impl Display) -> KeyError {
        KeyError::new(&self.key, format!("{} {complaint}", self.place(line)))
    }

    /// The first line that names two of the columns, with the rows below it. `wanted` gives those
    /// columns whose misspelling is an error.
    pub fn header<C: Column>(
        &self,
        keys: &Keys,
        wanted: impl Fn(&Header<C>) -> Vec<C>,
    ) -> Result<Option<Headed<'_, C>>, KeyError> {
        let is_header = |record: &Record| Header::<C>::columns_named(&record.cells) >= 2;
        let Some(index) = self.table.records.iter().position(is_header) else {
            return Ok(None);
        };
        let Record { line, cells } = &self.table.records[index];
        let fail = |cause| self.error(*line, cause);
        let header = Header::read(cells.clone(), &[]).map_err(fail)?;
        header.check_spelling(&wanted(&header)).map_err(fail)?;
        let rows = &self.table.records[index + 1..];
        if let Some(note) = ignored_note(&self.name, &header.ignored()) {
            // Such a column may be a burst or a deadline under a heading that is not known here.
            let is_amount = |&place: &usize| {
                header.is_ignored(place)
                    && !cells[place].is_empty()
                    && rows
                        .iter()
                        .any(|row| self.table.number(row.cell(place)).is_some())
            };
            let has_amounts = (0..cells.len()).any(|place| is_amount(&place));
            keys.note(if has_amounts {
                format!("warning: {note}")
            } else {
                note
            });
        }
        if let Some(row) = rows.iter().find(|row| row.cells.len() > cells.len()) {
            let complaint = format!("{} cells under {} headings", row.cells.len(), cells.len());
            let help = "with decimal commas, separate the cells by semicolons";
            return Err(self.error(row.line, complaint).help(help));
        }
        Ok(Some((header, rows)))
    }

    /// The input and the output of each row, from 0. `counts` are those of the switch's inputs and
    /// outputs. Numbers count from `first`, or if that is not known from 1, unless one is 0.
    pub fn ports(
        &self,
        keys: &Keys,
        rows: &[Ends],
        counts: [usize; 2],
        first: Option<usize>,
    ) -> Result<Vec<[usize; 2]>, KeyError> {
        if let Some(row) = rows.iter().find(|row| row.cells.contains(&"")) {
            return Err(self.error(row.line, "the sender or the receiver is missing"));
        }
        let named = NamedPorts::read(keys, counts[0].min(counts[1]))?;
        let cells = || rows.iter().flat_map(|row| row.cells);
        if !named.is_empty() || cells().all(|cell| self.table.number(cell).is_none()) {
            let book = AddressBook::new(&named, counts[0].min(counts[1]), Layer::Mac);
            return self.ports_of_names(keys, rows, book);
        }
        let has_zero = cells().any(|cell| self.table.number(cell) == Some(0.0));
        let first = first.unwrap_or(usize::from(!has_zero));
        if first == 0 {
            keys.note(format!(
                "the ports of {} count from 0; results count them from 1",
                self.name
            ));
        }
        let port = |row: &Ends, end: usize| {
            let last = first + counts[end] - 1;
            let is_port =
                |port: &f64| port.fract() == 0.0 && (first as f64..=last as f64).contains(port);
            let port = self.table.number(row.cells[end]).filter(is_port);
            port.map(|port| port as usize - first).ok_or_else(|| {
                let complaint = format!(
                    "\"{}\" is not a port from {first} to {last}",
                    row.cells[end]
                );
                let help = "raise `model.ports`, or give each name its port with `traffic.ports`";
                self.error(row.line, complaint).help(help)
            })
        };
        rows.iter()
            .map(|row| Ok([port(row, 0)?, port(row, 1)?]))
            .collect()
    }

    fn ports_of_names(
        &self,
        keys: &Keys,
        rows: &[Ends],
        mut book: AddressBook,
    ) -> Result<Vec<[usize; 2]>, KeyError> {
        let mut ports = Vec::new();
        for row in rows {
            let [from, to] = row
                .cells
                .map(|name| book.port(&Host::from(Address::parse(name))));
            let fail = |cause| self.error(row.line, cause);
            ports.push([from.map_err(fail)? as usize, to.map_err(fail)? as usize]);
        }
        if book.is_crowded() {
            let message = format!("{} names more hosts than there are ports", self.name);
            let help = "raise `model.ports`, or let hosts share ports with `traffic.ports`";
            return Err(KeyError::new(&self.key, message).help(help));
        }
        for note in book.notes() {
            keys.note(note);
        }
        Ok(ports)
    }
}
