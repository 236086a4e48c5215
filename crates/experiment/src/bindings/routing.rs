//! The key `traffic.routing`.

use switchlab_models::traffic::Routing;

use crate::input::{Table, read_text};
use crate::model::{Field, Key, KeyError, Keys, Shape};

pub(super) const ROUTING: Key = Key::new(
    "traffic.routing",
    Shape::Other,
    r#""uniform"; a matrix with a row of probabilities for each input; { file = "matrix.csv" }; or a pattern.
    { kind = "hot-spot", outputs = [1], share = 0.1 } sends that share to those outputs and spreads the rest over all.
    { kind = "diagonal", share = 0.667 } sends that share of input i to output i and the rest to i + 1.
    { kind = "permutation", outputs = [2, 1] } gives each input one output, its own if left out."#,
)
.or("\"uniform\"");

pub(super) fn read(keys: &Keys, inputs: usize, outputs: usize) -> Result<Routing, KeyError> {
    let field = keys.get(ROUTING.name)?;
    if field.value.is_str() || field.optional("kind").is_some() {
        let rows = super::patterns::matrix(&field, inputs, outputs)?;
        return rows
            .map_or(Ok(Routing::uniform(outputs)), Routing::matrix)
            .map_err(|error| field.error(error));
    }
    let rows = if field.value.is_table() {
        let rows = read_file(keys, &field.only(&["file"])?.get("file")?)?;
        keys.settle(ROUTING.name, rows.iter().map(|row| row.shares.clone()).collect::<Vec<_>>().into());
        rows
    } else {
        let mut number = 0;
        field.list(|row| {
            number += 1;
            let shares = row.list(|share| Ok(share.probability()?.get()))?;
            Ok(Row { key: row.path.clone(), name: format!("row {number} of the routing matrix"), shares })
        })?
    };
    if rows.len() != inputs {
        return Err(field
            .error(format!("has {} rows, but there are {inputs} inputs", rows.len()))
            .help("give a row for each input"));
    }
    Routing::matrix(rows.into_iter().map(|row| row.checked(outputs, keys)).collect::<Result<_, _>>()?)
        .map_err(|error| field.error(error))
}

struct Row {
    key: String,
    /// What errors call it.
    name: String,
    shares: Vec<f64>,
}

impl Row {
    fn checked(self, outputs: usize, keys: &Keys) -> Result<Vec<f64>, KeyError> {
        let error = |complaint: String| KeyError::new(&self.key, format!("{} {complaint}", self.name));
        if self.shares.len() != outputs {
            let error = error(format!("has {} values, but there are {outputs} outputs", self.shares.len()));
            return Err(error.help("give a probability for each output"));
        }
        let help = "a row shares one input's packets among the outputs: make it sum to 1";
        shares_of_one(self.shares, keys, "a row of the routing matrix")
            .map_err(|complaint| error(complaint).help(help))
    }
}

/// `shares` if they sum to 1.
pub(super) fn shares_of_one(shares: Vec<f64>, _keys: &Keys, _name: &str) -> Result<Vec<f64>, String> {
    let total: f64 = shares.iter().sum();
    if (total - 1.0).abs() > 1e-9 {
        return Err(format!("sums to {}, not to 1", crate::number::tidy(total)));
    }
    Ok(shares)
}

fn read_file(keys: &Keys, file: &Field) -> Result<Vec<Row>, KeyError> {
    let fail = |cause: String| KeyError::new(&file.path, cause);
    let table = read_text(&keys.path(file)?).and_then(|text| Table::parse(&text)).map_err(fail)?;
    let file_name = file.text()?;
    let rows = table.records.iter().map(|record| {
        let name = format!("{file_name}, line {}:", record.line);
        let share = |cell: &String| {
            let share = table.number(cell).filter(|share| (0.0..=1.0).contains(share));
            share.ok_or_else(|| fail(format!("{name} \"{cell}\" is not a probability from 0 to 1")))
        };
        let shares = record.cells.iter().map(share).collect::<Result<_, _>>()?;
        Ok(Row { key: file.path.clone(), name: format!("{name} the row"), shares })
    });
    rows.collect()
}
