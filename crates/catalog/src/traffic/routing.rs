//! The key `traffic.routing`.

use super::spec::Routing;
use switchlab_scenario::declared::Declared;
use switchlab_scenario::input::{Table, read_text};
use switchlab_scenario::model::{Field, KeyError, Keys, Shape};

pub(super) const ROUTING: Declared<Shape> = Declared::new(
    "traffic.routing",
    Shape::Other,
    "\"uniform\"; a matrix with a row of probabilities for each input; { file = \"matrix.csv\" }; \
     or a pattern. { kind = \"hot-spot\", outputs = [1], share = 0.1 } sends that share to those \
     outputs and spreads the rest over all. { kind = \"diagonal\", share = 0.667 } sends that \
     share of input i to output i and the rest to i + 1. { kind = \"permutation\", outputs = [2, \
     1] } gives each input one output, its own if left out.",
)
.or("\"uniform\"");

pub(crate) fn read(keys: &Keys, inputs: usize, outputs: usize) -> Result<Routing, KeyError> {
    read_silencing(keys, inputs, outputs, |_| false)
}

/// A row may be all 0 if `silence` agrees that its input sends nothing.
pub(super) fn read_silencing(
    keys: &Keys,
    inputs: usize,
    outputs: usize,
    mut silence: impl FnMut(usize) -> bool,
) -> Result<Routing, KeyError> {
    let field = ROUTING.field(keys)?;
    if field.value.is_str() || field.optional("kind").is_some() {
        let rows = super::patterns::matrix(&field, inputs, outputs)?;
        return Ok(rows.map_or(Routing::Uniform, Routing::of_rows));
    }
    let rows = if field.value.is_table() {
        let rows = read_file(keys, &field.only(&["file"])?.get("file")?, inputs, outputs)?;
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
            let shares = row.list(|share| Ok(share.probability()?.get()))?;
            Ok(Row {
                key: row.path.clone(),
                name: format!("row {number} of the routing matrix"),
                shares,
            })
        })?
    };
    if rows.len() != inputs {
        return Err(field
            .error(format!(
                "has {} rows, but there are {inputs} inputs",
                rows.len()
            ))
            .help("give a row for each input"));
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
            let error = error(format!(
                "has {} values, but there are {outputs} outputs",
                self.shares.len()
            ));
            return Err(error.help("give a probability for each output"));
        }
        let help = "a row shares one input's packets among the outputs: make it sum to 1";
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
    let fail = |cause: String| KeyError::new(&file.path, cause);
    let table = read_text(&keys.path(file)?)
        .and_then(|text| Table::parse(&text))
        .map_err(fail)?;
    let file_name = file.text()?;
    let rows = without_labels(&table, inputs, outputs)
        .into_iter()
        .map(|(line, cells)| {
            let name = format!("{file_name}, line {line}:");
            let share = |cell: &String| {
                let share = table
                    .number(cell)
                    .filter(|share| (0.0..=1.0).contains(share));
                share.ok_or_else(|| {
                    fail(format!(
                        "{name} \"{cell}\" is not a probability from 0 to 1"
                    ))
                })
            };
            let shares = cells.iter().map(share).collect::<Result<_, _>>()?;
            Ok(Row {
                key: file.path.clone(),
                name: format!("{name} the row"),
                shares,
            })
        });
    rows.collect()
}

/// The lines of a matrix without a title, a header, or a first column that names the inputs.
fn without_labels(table: &Table, inputs: usize, outputs: usize) -> Vec<(u64, &[String])> {
    let is_word = |cell: &String| table.number(cell).is_none();
    let counts_ports = |cells: Vec<&String>| {
        [0, 1].iter().any(|first| {
            cells
                .iter()
                .enumerate()
                .all(|(index, cell)| table.number(cell) == Some((first + index) as f64))
        })
    };
    let lines = table
        .records
        .iter()
        .skip_while(|record| record.cells.iter().all(is_word));
    let mut lines: Vec<_> = lines
        .map(|record| (record.line, &record.cells[..]))
        .collect();
    if lines.len() == inputs + 1 {
        let ports: Vec<_> = lines[0].1.iter().skip_while(|cell| is_word(cell)).collect();
        // "0, 1" could as well be a row too many.
        if ports.len() == outputs
            && ports.last().and_then(|port| table.number(port)) > Some(1.0)
            && counts_ports(ports)
        {
            lines.remove(0);
        }
    }
    let first_column: Vec<_> = lines.iter().map(|(_, cells)| &cells[0]).collect();
    if lines.iter().all(|(_, cells)| cells.len() == outputs + 1)
        && (first_column.iter().all(|cell| is_word(cell)) || counts_ports(first_column))
    {
        for (_, cells) in &mut lines {
            *cells = &cells[1..];
        }
    }
    lines
}
