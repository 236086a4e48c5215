//! From the rows of a table to flows, as a scenario would write them.

use std::collections::HashSet;

use strum::VariantArray;
use switchlab_scenario::Named;
use switchlab_scenario::input::header::{Column as _, Header};
use switchlab_scenario::input::{Record, units};
use switchlab_scenario::model::{KeyError, Keys};
use toml::Value;

use super::columns::Column;
use crate::traffic::keys::{PACKET_LENGTH, PRIORITY, RATE};
use crate::traffic::table_file::{Ends, TableFile};
use crate::traffic::timing::Timing;
use crate::traffic::trace::TIME_UNIT;

pub(super) struct Rows<'a> {
    pub keys: &'a Keys<'a>,
    pub file: &'a TableFile,
    pub header: Header<Column>,
    pub timing: Timing,
}

impl Rows<'_> {
    /// Each with its line. `first_port` is the number of the first, if the format settles it.
    pub fn flows(
        &self,
        rows: &[Record],
        ports: [usize; 2],
        first_port: Option<usize>,
    ) -> Result<Vec<(u64, Value)>, KeyError> {
        self.check_columns()?;
        let of_row = |row| self.receivers(row).into_iter().map(move |to| (row, to));
        let pairs: Vec<(&Record, &str)> = rows.iter().flat_map(of_row).collect();
        let ends = pairs.iter().map(|&(row, to)| Ends {
            line: row.line,
            cells: [self.cell(row, Column::From), to],
        });
        let ends: Vec<Ends> = ends.collect();
        let ports = self.file.ports(self.keys, &ends, ports, first_port)?;
        let mut names = HashSet::new();
        let mut flows = Vec::new();
        for ((&(row, _), ends), ports) in pairs.iter().zip(&ends).zip(ports) {
            let mut flow = toml::Table::new();
            flow.insert(
                Column::Name.name().into(),
                self.name(row, ends, ports, &mut names).into(),
            );
            for (end, port) in [Column::From, Column::To].into_iter().zip(ports) {
                flow.insert(end.name().into(), (port as i64 + 1).into());
            }
            for &column in Column::VARIANTS {
                if !flow.contains_key(column.name()) {
                    flow.extend(
                        self.value(row, column)?
                            .map(|value| (column.name().into(), value)),
                    );
                }
            }
            self.fill_in(&mut flow);
            flows.push((row.line, flow.into()));
        }
        Ok(flows)
    }

    fn check_columns(&self) -> Result<(), KeyError> {
        let needs_length = self.timing.line().is_some() && !PACKET_LENGTH.is_given(self.keys);
        let mut needed = [Column::From, Column::To]
            .into_iter()
            .chain(needs_length.then_some(Column::PacketLength));
        let Some(missing) = needed.find(|&column| !self.header.has(column)) else {
            return Ok(());
        };
        let message = format!("{} has no column `{}`", self.file.name, missing.name());
        let help = format!("head it with one of {}", missing.names().join(", "));
        Err(KeyError::new(&self.file.key, message).help(help))
    }

    fn cell<'r>(&self, row: &'r Record, column: Column) -> &'r str {
        let place = self.header.get(column).map(|found| found.place);
        place.map_or("", |place| row.cell(place))
    }

    /// A cell may list several, as in `[2, 3]` or `a; b`.
    fn receivers<'r>(&self, row: &'r Record) -> Vec<&'r str> {
        let list = self.cell(row, Column::To).trim_matches(['[', ']']);
        list.split([',', ';']).map(str::trim).collect()
    }

    /// A flow that has none is called after its ends. `taken` are those made so far.
    fn name(
        &self,
        row: &Record,
        ends: &Ends,
        ports: [usize; 2],
        taken: &mut HashSet<String>,
    ) -> String {
        let [from, to] = [0, 1].map(|end| match self.file.table.number(ends.cells[end]) {
            Some(_) => (ports[end] + 1).to_string(),
            None => ends.cells[end].into(),
        });
        match self.cell(row, Column::Name) {
            "" if taken.insert(format!("{from}-{to}")) => format!("{from}-{to}"),
            "" => format!("{from}-{to}/line-{}", row.line),
            given if self.receivers(row).len() > 1 => format!("{given}/{to}"),
            given => given.into(),
        }
    }

    /// A number gets the unit of its column.
    fn value(&self, row: &Record, column: Column) -> Result<Option<Value>, KeyError> {
        let cell = self.cell(row, column);
        let Some(number) = self.file.table.number(cell) else {
            return Ok((!["", "-"].contains(&cell)).then(|| cell.into()));
        };
        Ok(Some(match self.unit(column)?.as_deref() {
            Some("%") => (number / 100.0).into(),
            Some(unit) => format!("{number} {unit}").into(),
            None => number.into(),
        }))
    }

    /// A unit that does not fit is passed on, so that the flow is refused.
    fn unit(&self, column: Column) -> Result<Option<String>, KeyError> {
        let headed = self
            .header
            .get(column)
            .and_then(|found| found.unit.as_deref());
        let headed = headed.map(|unit| units::respelt(&unit.replace("1/", "/")));
        // Without real units, a word such as `flits` only says what is counted.
        let real = headed.clone().filter(|unit| units::is_known(unit));
        let needed = |example: &str| {
            let name = column.name();
            let message = format!("the column `{name}` of {} has no unit", self.file.name);
            KeyError::new(&self.file.key, message)
                .help(format!("head it as in `{name} ({example})`"))
        };
        Ok(match column {
            Column::Load if headed.as_deref() == Some("%") => headed,
            Column::From
            | Column::To
            | Column::Name
            | Column::Priority
            | Column::Load
            | Column::Burst => real,
            _ if self.timing.line().is_none() => real,
            _ if headed.is_some() => headed,
            Column::PacketLength => {
                self.keys.note(format!(
                    "the lengths in {} are read in bytes",
                    self.file.name
                ));
                Some("B".into())
            }
            Column::Rate => return Err(needed("Mbit/s")),
            Column::Deadline | Column::Gap | Column::Period | Column::Offset => {
                let stated = TIME_UNIT.optional(self.keys)?;
                Some(stated.ok_or_else(|| needed("us"))?.name().into())
            }
        })
    }

    /// What a row leaves out may stand under `[traffic]`, for all flows.
    fn fill_in(&self, flow: &mut toml::Table) {
        let has_timing = Column::OF_TIMING
            .iter()
            .any(|column| flow.contains_key(column.name()));
        let rate = (!has_timing).then_some((Column::Rate, RATE));
        for (column, key) in [
            (Column::PacketLength, PACKET_LENGTH),
            (Column::Priority, PRIORITY),
        ]
        .into_iter()
        .chain(rate)
        {
            if !flow.contains_key(column.name())
                && let Some(field) = key.given(self.keys)
            {
                flow.insert(column.name().into(), field.value.into_owned());
            }
        }
    }
}
