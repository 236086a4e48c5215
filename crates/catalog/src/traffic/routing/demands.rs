//! `routing = { demands = ... }`: the rate from each input to each output, in any unit.

use strum::VariantArray;
use switchlab_scenario::input::Record;
use switchlab_scenario::input::header::{self, Header};
use switchlab_scenario::model::{Field, KeyError, Keys};

use super::{ROUTING, matrix_file};
use crate::traffic::table_file::{Ends, TableFile};

/// A list gives a whole matrix of this many cells at most.
const MOST_CELLS: usize = 1 << 24;

/// A row for each input, of which at least one has a demand.
pub(crate) struct Demands(Vec<Vec<f64>>);

/// Of a file that has a line for each demand.
#[derive(Clone, Copy, PartialEq, VariantArray)]
enum Column {
    From,
    To,
    Demand,
}

impl header::Column for Column {
    fn names(self) -> &'static [&'static str] {
        match self {
            Self::From => &["from", "source", "src", "input", "origin"],
            Self::To => &["to", "destination", "dst", "dest", "output", "target"],
            Self::Demand => &[
                "demand", "rate", "value", "traffic", "load", "bytes", "volume",
            ],
        }
    }
}

impl Demands {
    /// `None` if the routing is of another kind.
    pub fn read(keys: &Keys, inputs: usize, outputs: usize) -> Result<Option<Self>, KeyError> {
        let routing = ROUTING.field(keys)?;
        let Some(field) = routing.optional("demands") else {
            return Ok(None);
        };
        routing.only(&["demands"])?;
        let rows = if field.value.is_str() {
            of_file(keys, &TableFile::read(keys, &field)?, inputs, outputs)?
        } else {
            field.list(|row| of_list(row, outputs))?
        };
        if rows.len() != inputs {
            return Err(super::wrong_rows(&field, rows.len(), inputs));
        }
        if rows.iter().flatten().all(|&demand| demand == 0.0) {
            return Err(field.error("has no demand above 0"));
        }
        let settled = toml::Table::from_iter([("demands".into(), rows.clone().into())]);
        keys.settle(ROUTING.name, settled.into());
        Ok(Some(Self(rows)))
    }

    /// All that each input sends.
    pub fn sums(&self) -> Vec<f64> {
        self.0.iter().map(|row| row.iter().sum()).collect()
    }

    /// For each input, the probability of each output. One with no demand has them all alike.
    pub fn routing(&self) -> Vec<Vec<f64>> {
        self.0.iter().map(|row| proportions(row)).collect()
    }
}

/// `amounts` scaled to sum to 1, or all alike if they are all 0.
pub(crate) fn proportions(amounts: &[f64]) -> Vec<f64> {
    let total: f64 = amounts.iter().sum();
    if total == 0.0 {
        return vec![1.0 / amounts.len() as f64; amounts.len()];
    }
    amounts.iter().map(|amount| amount / total).collect()
}

fn of_list(row: &Field, outputs: usize) -> Result<Vec<f64>, KeyError> {
    let demands = row.list(|demand| demand.non_negative())?;
    if demands.len() != outputs {
        return Err(row.error(super::wrong_width(demands.len(), outputs)));
    }
    Ok(demands)
}

fn of_file(
    keys: &Keys,
    file: &TableFile,
    inputs: usize,
    outputs: usize,
) -> Result<Vec<Vec<f64>>, KeyError> {
    let is_list = |record: &Record| {
        let header = Header::<Column>::read(record.cells.clone(), &[]);
        header.is_ok_and(|header| Column::VARIANTS.iter().all(|&column| header.has(column)))
    };
    if file.table.records.iter().any(is_list)
        && let Some((header, rows)) = file.header(keys, |_| Vec::new())?
    {
        return of_lines(keys, file, &header, rows, [inputs, outputs]);
    }
    let rows = matrix_file::rows(keys, file, inputs, outputs);
    // The last cells of a row may be empty, but not those of all rows but the last.
    let is_wide_enough = rows.iter().any(|row| row.cells.len() == outputs);
    let of_row = |row: &Record| {
        if row.cells.len() > outputs || !is_wide_enough {
            let complaint = super::wrong_width(row.cells.len(), outputs);
            return Err(file.error(row.line, format!("the row {complaint}")));
        }
        (0..outputs)
            .map(|output| demand(file, row, output))
            .collect()
    };
    rows.iter().map(of_row).collect()
}

/// Lines for one pair of ports add up.
fn of_lines(
    keys: &Keys,
    file: &TableFile,
    header: &Header<Column>,
    rows: &[Record],
    [inputs, outputs]: [usize; 2],
) -> Result<Vec<Vec<f64>>, KeyError> {
    if inputs * outputs > MOST_CELLS {
        let message = format!("demands are limited to {MOST_CELLS} pairs of ports");
        return Err(KeyError::new(&file.key, message).help("use `kind = \"flows\"`"));
    }
    let place = |column| header.get(column).map_or(usize::MAX, |found| found.place);
    let ends: Vec<Ends> = (rows.iter())
        .map(|row| Ends {
            line: row.line,
            cells: [Column::From, Column::To].map(|column| row.cell(place(column))),
        })
        .collect();
    let mut matrix = vec![vec![0.0; outputs]; inputs];
    for (row, [from, to]) in rows
        .iter()
        .zip(file.ports(keys, &ends, [inputs, outputs], None)?)
    {
        matrix[from][to] += demand(file, row, place(Column::Demand))?;
    }
    Ok(matrix)
}

/// An empty cell or a dash is none.
fn demand(file: &TableFile, row: &Record, place: usize) -> Result<f64, KeyError> {
    match row.cell(place) {
        "" | "-" => Ok(0.0),
        cell => (file
            .table
            .number(cell)
            .filter(|demand| (0.0..=1e30).contains(demand)))
        .ok_or_else(|| file.error(row.line, format!("\"{cell}\" is not a demand of 0 or more"))),
    }
}
