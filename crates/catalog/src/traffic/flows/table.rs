//! A file with a flow on each line: under a header, or in the order of Noxim's traffic tables.

use std::collections::HashSet;

use sha2::{Digest, Sha256};
use strum::VariantArray;
use switchlab_scenario::Named;
use switchlab_scenario::input::header::{self, Column as _, Header};
use switchlab_scenario::input::{Record, Table, units};
use switchlab_scenario::model::{Field, KeyError, Keys};
use toml::Value;

use crate::traffic::keys::{PACKET_LENGTH, PRIORITY, RATE};
use crate::traffic::table_file::{Ends, TableFile};
use crate::traffic::timing::Timing;
use crate::traffic::trace::{FILE, TIME_UNIT};

/// One for each key of a flow.
#[derive(Clone, Copy, Debug, PartialEq, VariantArray)]
pub(super) enum Column {
    From,
    To,
    PacketLength,
    Priority,
    Deadline,
    Rate,
    Load,
    Gap,
    Period,
    Offset,
    Burst,
    Name,
}

impl Column {
    /// A flow has one of these.
    pub const OF_TIMING: [Self; 4] = [Self::Rate, Self::Load, Self::Gap, Self::Period];
}

impl header::Column for Column {
    fn names(self) -> &'static [&'static str] {
        match self {
            Self::From => &["from", "source", "src", "input", "sender", "talker"],
            Self::To => &[
                "to",
                "destination",
                "dst",
                "dest",
                "output",
                "receiver",
                "listener",
            ],
            Self::PacketLength => &[
                "packet_length",
                "packet_size",
                "frame_size",
                "length",
                "size",
                "bytes",
            ],
            Self::Priority => &["priority", "pcp", "class", "prio"],
            Self::Deadline => &["deadline"],
            Self::Rate => &["rate", "pir"],
            Self::Load => &["load"],
            Self::Gap => &["gap"],
            Self::Period => &["period", "cycle_time", "interval"],
            Self::Offset => &["offset", "phase"],
            Self::Burst => &["burst"],
            Self::Name => &["name", "flow_name", "stream_name", "flow", "stream", "id"],
        }
    }
}

/// The flows of `traffic.file`, each as a scenario would write it.
pub(super) struct FlowTable {
    file: TableFile,
    /// With their lines.
    flows: Vec<(u64, Value)>,
}

impl FlowTable {
    /// `None` if the scenario names no file. `ports` are the numbers of inputs and outputs.
    pub fn read(keys: &Keys, ports: [usize; 2], timing: Timing) -> Result<Option<Self>, KeyError> {
        let Some(field) = FILE.given(keys) else {
            return Ok(None);
        };
        let mut file = TableFile::read(keys, &field)?;
        let flows = match file.header(keys, wanted)? {
            Some((header, rows)) => Rows {
                keys,
                file: &file,
                header,
                timing,
            }
            .flows(rows, ports, None)?,
            None => {
                file.table =
                    Table::parse_aligned(&file.text).map_err(|cause| field.error(cause))?;
                noxim_flows(keys, &file, ports, timing)?
            }
        };
        if flows.is_empty() {
            let help = "give it a header such as `name,from,to,rate`, and a line for each flow";
            return Err(KeyError::new(&file.key, format!("{} has no flows", file.name)).help(help));
        }
        let mut hash = Sha256::new();
        for (_, flow) in &flows {
            hash.update(flow.to_string());
        }
        keys.identify(FILE.name, &format!("{:x?}", hash.finalize().as_slice()));
        Ok(Some(Self { file, flows }))
    }

    /// What `read` makes of each flow. Its errors get the file's line.
    pub fn each<T>(
        &self,
        mut read: impl FnMut(&Field) -> Result<T, KeyError>,
    ) -> Result<Vec<T>, KeyError> {
        let of_flow = |(line, flow): &(u64, Value)| {
            read(&Field::new("flow", flow))
                .map_err(|error| error.moved_to(&self.file.key, &self.file.place(*line)))
        };
        self.flows.iter().map(of_flow).collect()
    }
}

/// Once a table says when its packets come, it lacks none of the other ways to say so.
fn wanted(header: &Header<Column>) -> Vec<Column> {
    let has_timing = Column::OF_TIMING.iter().any(|&column| header.has(column));
    let is_wanted = |column: &Column| !has_timing || !Column::OF_TIMING.contains(column);
    Column::VARIANTS.iter().copied().filter(is_wanted).collect()
}

/// The columns are source, destination and injection rate, and then four that shape bursts.
fn noxim_flows(
    keys: &Keys,
    file: &TableFile,
    ports: [usize; 2],
    timing: Timing,
) -> Result<Vec<(u64, Value)>, KeyError> {
    const COLUMNS: [Column; 3] = [Column::From, Column::To, Column::Rate];
    let is_title = |row: &&Record| {
        row.cells
            .iter()
            .all(|cell| file.table.number(cell).is_none())
    };
    let rows = &file.table.records[file.table.records.iter().take_while(is_title).count()..];
    if let Some(row) = rows
        .first()
        .filter(|row| file.table.number(row.cell(0)).is_none())
    {
        let help = "add one such as `name,from,to,rate`";
        return Err(file
            .error(row.line, "no header above it names the columns")
            .help(help));
    }
    let mut note = format!(
        "{} has no header, and is read as Noxim's: source, destination and rate",
        file.name
    );
    if rows.iter().any(|row| row.cells.len() > COLUMNS.len()) {
        note +=
            "; its columns por, t_on, t_off and t_period are ignored, so each flow is always on";
    }
    keys.note(note);
    let header = Header::implied(&COLUMNS);
    Rows {
        keys,
        file,
        header,
        timing,
    }
    .flows(rows, ports, Some(0))
}

struct Rows<'a> {
    keys: &'a Keys<'a>,
    file: &'a TableFile,
    header: Header<Column>,
    timing: Timing,
}

impl Rows<'_> {
    fn flows(
        &self,
        rows: &[Record],
        ports: [usize; 2],
        first_port: Option<usize>,
    ) -> Result<Vec<(u64, Value)>, KeyError> {
        if let Some(missing) = [Column::From, Column::To]
            .into_iter()
            .find(|&end| !self.header.has(end))
        {
            let message = format!("{} has no column `{}`", self.file.name, missing.name());
            return Err(KeyError::new(&self.file.key, message));
        }
        let ends: Vec<Ends> = (rows.iter())
            .map(|row| Ends {
                line: row.line,
                cells: [Column::From, Column::To].map(|column| self.cell(row, column)),
            })
            .collect();
        let ports = self.file.ports(self.keys, &ends, ports, first_port)?;
        let mut names = HashSet::new();
        let mut flows = Vec::new();
        for (row, [from, to]) in rows.iter().zip(ports) {
            let mut flow = toml::Table::new();
            for &column in Column::VARIANTS {
                let value = match column {
                    Column::From => Some((from as i64 + 1).into()),
                    Column::To => Some((to as i64 + 1).into()),
                    Column::Name => Some(self.name(row, [from, to], &mut names).into()),
                    Column::PacketLength
                    | Column::Priority
                    | Column::Deadline
                    | Column::Rate
                    | Column::Load
                    | Column::Gap
                    | Column::Period
                    | Column::Offset
                    | Column::Burst => self.value(row, column)?,
                };
                flow.extend(value.map(|value| (column.name().into(), value)));
            }
            self.fill_in(&mut flow);
            flows.push((row.line, flow.into()));
        }
        Ok(flows)
    }

    fn cell<'r>(&self, row: &'r Record, column: Column) -> &'r str {
        self.header
            .get(column)
            .map_or("", |found| row.cell(found.place))
    }

    /// A flow that has none is called after its ends. `taken` are those made so far.
    fn name(&self, row: &Record, ports: [usize; 2], taken: &mut HashSet<String>) -> String {
        let given = self.cell(row, Column::Name);
        if !given.is_empty() {
            return given.into();
        }
        let end = |column, port: usize| match self.cell(row, column) {
            number if self.file.table.number(number).is_some() => (port + 1).to_string(),
            name => name.into(),
        };
        let name = format!(
            "{}-{}",
            end(Column::From, ports[0]),
            end(Column::To, ports[1])
        );
        match taken.insert(name.clone()) {
            true => name,
            false => format!("{name}/line-{}", row.line),
        }
    }

    /// A number gets the unit of its column.
    fn value(&self, row: &Record, column: Column) -> Result<Option<Value>, KeyError> {
        let cell = self.cell(row, column);
        let Some(number) = self.file.table.number(cell) else {
            return Ok((!["", "-"].contains(&cell)).then(|| cell.into()));
        };
        Ok(Some(match self.unit(column)? {
            Some(unit) => format!("{number} {unit}").into(),
            None => number.into(),
        }))
    }

    fn unit(&self, column: Column) -> Result<Option<String>, KeyError> {
        let headed = self
            .header
            .get(column)
            .and_then(|found| found.unit.as_deref());
        let headed = headed.map(|unit| units::respelt(unit.strip_prefix('1').unwrap_or(unit)));
        if self.timing.line().is_none() {
            // Such as `flits`. A real unit is passed on, and refused.
            return Ok(headed.filter(|unit| units::is_known(unit)));
        }
        let needed = |example: &str| {
            let message = format!(
                "the column `{}` of {} has no unit",
                column.name(),
                self.file.name
            );
            KeyError::new(&self.file.key, message)
                .help(format!("head it as in `{} ({example})`", column.name()))
        };
        Ok(match (column, headed) {
            (
                Column::From
                | Column::To
                | Column::Name
                | Column::Priority
                | Column::Load
                | Column::Burst,
                _,
            ) => None,
            (_, Some(unit)) => Some(unit),
            (Column::PacketLength, None) => {
                self.keys.note(format!(
                    "the lengths in {} are read in bytes",
                    self.file.name
                ));
                Some("B".into())
            }
            (Column::Rate, None) => return Err(needed("Mbit/s")),
            (Column::Deadline | Column::Gap | Column::Period | Column::Offset, None) => Some(
                TIME_UNIT
                    .optional(self.keys)?
                    .ok_or_else(|| needed("us"))?
                    .name()
                    .into(),
            ),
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
