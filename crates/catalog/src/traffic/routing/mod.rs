//! The key `traffic.routing`.

mod demands;
mod matrix_file;
mod on_grid;
mod patterns;

use switchlab_scenario::declared::Declared;
use switchlab_scenario::input::Record;
use switchlab_scenario::model::{Field, KeyError, Keys, Shape};

use super::spec::Routing;
use super::table_file::TableFile;
pub(super) use demands::{Demands, proportions};
use matrix_file::Matrix;
pub(super) use on_grid::Grid;

/// For a matrix whose rows are far from probabilities.
const DEMANDS_HELP: &str = "if these are demands, in any unit, write `routing = { demands = ... }`";

pub(super) const ROUTING: Declared<Shape> = Declared::new(
    "traffic.routing",
    Shape::Other,
    "\"uniform\"; a matrix with a row of probabilities for each input; { file = \"matrix.csv\" }; \
     { demands = \"matrix.csv\" }, of rates in any unit, whose row sums give the `shares`; or a \
     pattern. { kind = \"hot-spot\", outputs = [1], share = 0.1 } sends that share to those \
     outputs and spreads the rest over all. { kind = \"diagonal\", share = 0.667 } sends that \
     share of input i to output i and the rest to i + 1. { kind = \"permutation\", outputs = [2, \
     1] } gives each input one output, its own if left out.",
)
.or("\"uniform\"");

/// The same key in a mesh.
pub(super) const ROUTING_ON_GRID: Declared<Shape> = Declared::new(
    ROUTING.name,
    Shape::Other,
    "Where each node sends: \"uniform\", itself included; \"transpose\", \"bit-complement\", \
     \"bit-reverse\", \"shuffle\", \"tornado\" or \"neighbour\"; { kind = \"hot-spot\", outputs = \
     [1], share = 0.1 }; or any matrix, file or pattern of a switch, with a port for each node.",
)
.or("\"uniform\"");

pub(crate) fn read(keys: &Keys, inputs: usize, outputs: usize) -> Result<Routing, KeyError> {
    read_silencing(keys, inputs, outputs, None, |_| false)
}

/// A row may be all 0 if `silence` agrees that its input sends nothing. A `grid` brings its own
/// patterns.
pub(super) fn read_silencing(
    keys: &Keys,
    inputs: usize,
    outputs: usize,
    grid: Option<Grid>,
    mut silence: impl FnMut(usize) -> bool,
) -> Result<Routing, KeyError> {
    if let Some(demands) = Demands::read(keys, inputs, outputs)? {
        return Ok(Routing::of_rows(demands.routing()));
    }
    let field = ROUTING.field(keys)?;
    if field.value.is_str() || field.optional("kind").is_some() {
        let rows = patterns::matrix(&field, inputs, outputs, grid)?;
        return Ok(rows.map_or(Routing::Uniform, Routing::of_rows));
    }
    let rows = if field.value.is_table() {
        let file = field.only(&["file", "demands"])?.get("file")?;
        let rows = read_file(keys, &file, inputs, outputs)?;
        keys.settle(
            ROUTING.name,
            rows.iter()
                .map(|row| row.shares.clone())
                .collect::<Vec<_>>()
                .into(),
        );
        rows
    } else {
        let mut number = 0;
        field.list(|row| {
            number += 1;
            let shares = row.list(read_share)?;
            Ok(Row {
                key: row.path.clone(),
                name: format!("row {number} of the routing matrix"),
                shares,
            })
        })?
    };
    if rows.len() != inputs {
        return Err(wrong_rows(&field, rows.len(), inputs));
    }
    let rows = rows.into_iter().enumerate().map(|(input, row)| {
        if row.shares == vec![0.0; outputs] && silence(input) {
            Ok(vec![1.0 / outputs as f64; outputs])
        } else {
            row.checked(outputs, keys)
        }
    });
    Ok(Routing::of_rows(rows.collect::<Result<_, _>>()?))
}

fn read_share(field: &Field) -> Result<f64, KeyError> {
    match field.probability() {
        Ok(share) => Ok(share.get()),
        Err(error) if field.as_number() > Some(1.0) => Err(error.help(DEMANDS_HELP)),
        Err(error) => Err(error),
    }
}

fn wrong_rows(field: &Field, rows: usize, inputs: usize) -> KeyError {
    let complaint = format!("has {rows} rows, but there are {inputs} inputs");
    field.error(complaint).help("give a row for each input")
}

fn wrong_width(values: usize, outputs: usize) -> String {
    format!("has {values} values, but there are {outputs} outputs")
}

struct Row {
    key: String,
    /// What errors call it.
    name: String,
    shares: Vec<f64>,
}

impl Row {
    fn checked(self, outputs: usize, keys: &Keys) -> Result<Vec<f64>, KeyError> {
        let error =
            |complaint: String| KeyError::new(&self.key, format!("{} {complaint}", self.name));
        if self.shares.len() != outputs {
            let error = error(wrong_width(self.shares.len(), outputs));
            return Err(error.help("give a probability for each output"));
        }
        let help = format!(
            "a row shares one input's packets among the outputs: make it sum to 1, or \
             {DEMANDS_HELP}"
        );
        shares_of_one(self.shares, keys, "a row of the routing matrix")
            .map_err(|complaint| error(complaint).help(help))
    }
}

/// `shares` if they sum to 1, or scaled to 1, with a note, if rounding explains why they do not.
pub(super) fn shares_of_one(shares: Vec<f64>, keys: &Keys, name: &str) -> Result<Vec<f64>, String> {
    const MOST_ROUNDING: f64 = 0.05;
    let total: f64 = shares.iter().sum();
    if (total - 1.0).abs() <= 1e-9 {
        return Ok(shares);
    }
    let decimals = |share: &f64| {
        share
            .to_string()
            .split_once('.')
            .map_or(0, |(_, digits)| digits.len())
    };
    let last_digit = 0.1f64.powi(shares.iter().map(decimals).fold(2, usize::max) as i32);
    let rounding = shares.iter().filter(|&&share| share > 0.0).count() as f64 * last_digit / 2.0;
    if (total - 1.0).abs() > rounding.clamp(1e-4, MOST_ROUNDING) - 1e-12 {
        return Err(format!(
            "sums to {}, not to 1",
            switchlab_scenario::number::tidy(total)
        ));
    }
    keys.note(format!("{name} misses 1 by rounding, and was normalised"));
    Ok(shares.into_iter().map(|share| share / total).collect())
}

fn read_file(
    keys: &Keys,
    file: &Field,
    inputs: usize,
    outputs: usize,
) -> Result<Vec<Row>, KeyError> {
    let file = TableFile::read(keys, file)?;
    let row = |Record { line, cells }| {
        let share = |cell: &String| {
            let error = || file.error(line, format!("\"{cell}\" is not a probability from 0 to 1"));
            match file.table.number(cell) {
                Some(share @ 0.0..=1.0) => Ok(share),
                Some(..0.0) => Err(error()),
                Some(_) | None => Err(error().help(DEMANDS_HELP)),
            }
        };
        Ok(Row {
            key: file.key.clone(),
            name: format!("{} the row", file.place(line)),
            shares: cells.iter().map(share).collect::<Result<_, _>>()?,
        })
    };
    let matrix = Matrix::read(keys, &file, inputs, outputs);
    if matrix.is_out_of_line() {
        keys.note(format!(
            "warning: the rows and the columns of {} name the ports in different orders, and each \
             is taken in its own",
            file.name
        ));
    }
    matrix.rows.into_iter().map(row).collect()
}
