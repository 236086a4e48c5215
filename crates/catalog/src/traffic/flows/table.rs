//! A file with a flow on each line: under a header, or in the order of Noxim's traffic tables.

use sha2::{Digest, Sha256};
use switchlab_scenario::input::header::Header;
use switchlab_scenario::input::{Record, Table};
use switchlab_scenario::model::{Field, KeyError, Keys};
use toml::Value;

use super::columns::{Column, wanted};
use super::rows::Rows;
use crate::traffic::table_file::TableFile;
use crate::traffic::timing::Timing;
use crate::traffic::trace::FILE;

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
    let (titles, rows) = file
        .table
        .records
        .split_at(file.table.records.iter().take_while(is_title).count());
    let is_header = |title: &Record| {
        rows.first()
            .is_none_or(|row| row.cells.len() == title.cells.len())
    };
    let is_named = |row: &&Record| file.table.number(row.cell(0)).is_none();
    if let Some(line) = titles
        .last()
        .filter(|title| is_header(title))
        .or(rows.first().filter(is_named))
    {
        let help = "head the table as in `name,from,to,rate`";
        return Err(file
            .error(line.line, "no header names the columns `from` and `to`")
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
