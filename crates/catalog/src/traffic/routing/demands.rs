//! `routing = { demands = ... }`: the rate from each input to each output, in any unit.

use strum::VariantArray;
use switchlab_scenario::input::Record;
use switchlab_scenario::input::header::{self, Header};
use switchlab_scenario::model::{Field, KeyError, Keys};

use super::ROUTING;
use super::matrix_file::Matrix;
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
                "demand", "rate", "value", "traffic", "load", "bytes", "volume", "weight", "mbps",
                "gbps", "pps",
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

/// One demand of a list.
struct Entry<'a> {
    ends: Ends<'a>,
    demand: f64,
}

fn of_file(
    keys: &Keys,
    file: &TableFile,
    inputs: usize,
    outputs: usize,
) -> Result<Vec<Vec<f64>>, KeyError> {
    if file.table.records.iter().any(is_header_of_list)
        && let Some((header, rows)) = file.header(keys, |_| Column::VARIANTS.into())?
    {
        return added_up(keys, file, listed(file, &header, rows)?, [inputs, outputs]);
    }
    let matrix = Matrix::read(keys, file, inputs, outputs);
    if matrix.is_out_of_line() {
        return added_up(keys, file, by_names(file, &matrix)?, [inputs, outputs]);
    }
    // The last cells of a row may be empty, but something must show the matrix's width.
    let has_width = matrix.headings.len() == outputs
        || matrix.rows.iter().any(|row| row.cells.len() == outputs);
    let of_row = |row: &Record| {
        if row.cells.len() > outputs || !has_width {
            let complaint = super::wrong_width(row.cells.len(), outputs);
            return Err(file.error(row.line, format!("the row {complaint}")));
        }
        (0..outputs)
            .map(|output| demand(file, row, output))
            .collect()
    };
    matrix.rows.iter().map(of_row).collect()
}

/// `Input, Output 1` heads a matrix.
fn is_header_of_list(record: &Record) -> bool {
    Header::read(record.cells.clone(), &[]).is_ok_and(|header| {
        let is_plain = |end| {
            header
                .get(end)
                .is_some_and(|found| !found.is_loose() || header.has(Column::Demand))
        };
        is_plain(Column::From) && is_plain(Column::To)
    })
}

fn listed<'a>(
    file: &TableFile,
    header: &Header<Column>,
    rows: &'a [Record],
) -> Result<Vec<Entry<'a>>, KeyError> {
    let place = |column| header.get(column).map(|found| found.place);
    let [Some(from), Some(to), Some(amount)] =
        [Column::From, Column::To, Column::Demand].map(place)
    else {
        let message = format!("{} has no column `demand`", file.name);
        return Err(KeyError::new(&file.key, message).help("head a list `from,to,demand`"));
    };
    let entry = |row: &'a Record| {
        Ok(Entry {
            ends: Ends {
                line: row.line,
                cells: [row.cell(from), row.cell(to)],
            },
            demand: demand(file, row, amount)?,
        })
    };
    rows.iter().map(entry).collect()
}

/// A matrix whose edges name different ports, as a pivot table does. The rows come first among
/// them.
fn by_names<'a>(file: &TableFile, matrix: &'a Matrix) -> Result<Vec<Entry<'a>>, KeyError> {
    let rows = || matrix.rows.iter().zip(&matrix.labels);
    let entry = |row: &Record, cells, demand| Entry {
        ends: Ends {
            line: row.line,
            cells,
        },
        demand,
    };
    let mut entries: Vec<Entry> = rows()
        .map(|(row, label)| entry(row, [label.as_str(); 2], 0.0))
        .collect();
    for (row, label) in rows() {
        if row.cells.len() > matrix.headings.len() {
            return Err(file.error(row.line, "the row has more cells than the header"));
        }
        for (place, heading) in matrix.headings.iter().enumerate() {
            entries.push(entry(row, [label, heading], demand(file, row, place)?));
        }
    }
    Ok(entries)
}

fn added_up(
    keys: &Keys,
    file: &TableFile,
    entries: Vec<Entry>,
    [inputs, outputs]: [usize; 2],
) -> Result<Vec<Vec<f64>>, KeyError> {
    if inputs * outputs > MOST_CELLS {
        let message = format!("demands are limited to {MOST_CELLS} pairs of ports");
        return Err(KeyError::new(&file.key, message).help("use `kind = \"flows\"`"));
    }
    let (ends, demands): (Vec<Ends>, Vec<f64>) = entries
        .into_iter()
        .map(|entry| (entry.ends, entry.demand))
        .unzip();
    let mut matrix = vec![vec![0.0; outputs]; inputs];
    for ([from, to], demand) in file
        .ports(keys, &ends, [inputs, outputs], None)?
        .into_iter()
        .zip(demands)
    {
        matrix[from][to] += demand;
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
