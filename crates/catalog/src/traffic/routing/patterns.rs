//! Routing matrices by name.

use strum::{VariantArray, VariantNames};
use switchlab_scenario::Named;
use switchlab_scenario::model::{Field, KeyError};

use super::on_grid::{Grid, GridPattern};

#[derive(Clone, Copy, Debug, PartialEq, Eq, VariantArray, VariantNames)]
#[strum(serialize_all = "kebab-case")]
enum Pattern {
    Uniform,
    HotSpot,
    Diagonal,
    Permutation,
}

/// The most entries in a matrix.
const MOST_ENTRIES: usize = 1 << 22;

const DEFAULT_HOT_SHARE: f64 = 0.1;
const DEFAULT_DIAGONAL_SHARE: f64 = 2.0 / 3.0;

type Matrix = Vec<Vec<f64>>;

/// The matrix of a pattern that is given by its name, or as a table with a `kind`; `None` for
/// uniform.
pub(super) fn matrix(
    field: &Field,
    inputs: usize,
    outputs: usize,
    grid: Option<Grid>,
) -> Result<Option<Matrix>, KeyError> {
    let kind = field.optional("kind").unwrap_or(field.clone());
    if let Some(grid) = grid {
        let name = kind.word(&[Pattern::NAMES, GridPattern::NAMES].concat())?;
        if GridPattern::NAMES.contains(&name) {
            only_keys(field, &["kind"])?;
            let mut rows = zeros(field, inputs, outputs)?;
            send_each(&mut rows, GridPattern::named(name).targets(&kind, grid)?);
            return Ok(Some(rows));
        }
    }
    type Fill = fn(&Field, &mut Matrix) -> Result<(), KeyError>;
    let (known, fill): (&[&str], Option<Fill>) = match Pattern::read(&kind)? {
        Pattern::Uniform => (&["kind"], None),
        Pattern::HotSpot => (&["kind", "outputs", "share"], Some(hot_spot)),
        Pattern::Diagonal => (&["kind", "share"], Some(diagonal)),
        Pattern::Permutation => (&["kind", "outputs"], Some(permutation)),
    };
    only_keys(field, known)?;
    let Some(fill) = fill else { return Ok(None) };
    let mut rows = zeros(field, inputs, outputs)?;
    fill(field, &mut rows)?;
    Ok(Some(rows))
}

fn only_keys(field: &Field, known: &[&str]) -> Result<(), KeyError> {
    if field.value.is_table() {
        field.only(known)?;
    }
    Ok(())
}

fn zeros(field: &Field, inputs: usize, outputs: usize) -> Result<Matrix, KeyError> {
    if inputs * outputs > MOST_ENTRIES {
        return Err(field
            .error(format!(
                "would have more than the limit of {MOST_ENTRIES} entries"
            ))
            .help("use fewer ports, or uniform routing"));
    }
    Ok(vec![vec![0.0; outputs]; inputs])
}

fn hot_spot(field: &Field, rows: &mut Matrix) -> Result<(), KeyError> {
    let outputs = rows[0].len();
    let hot = named_outputs(field, outputs)?
        .filter(|hot| !hot.is_empty())
        .unwrap_or(vec![0]);
    let share = share_or(field, DEFAULT_HOT_SHARE)?;
    for row in rows {
        row.fill((1.0 - share) / outputs as f64);
        for &output in &hot {
            row[output] += share / hot.len() as f64;
        }
    }
    Ok(())
}

fn diagonal(field: &Field, rows: &mut Matrix) -> Result<(), KeyError> {
    let outputs = rows[0].len();
    let share = share_or(field, DEFAULT_DIAGONAL_SHARE)?;
    for (input, row) in rows.iter_mut().enumerate() {
        row[input % outputs] += share;
        row[(input + 1) % outputs] += 1.0 - share;
    }
    Ok(())
}

fn permutation(field: &Field, rows: &mut Matrix) -> Result<(), KeyError> {
    let inputs = rows.len();
    let outputs = rows[0].len();
    let own = || (0..inputs).map(|input| input % outputs).collect();
    let targets = named_outputs(field, outputs)?.unwrap_or_else(own);
    if targets.len() != inputs {
        let complaint = format!(
            "has {} values, but there are {inputs} inputs",
            targets.len()
        );
        return Err(field.get("outputs")?.error(complaint));
    }
    send_each(rows, targets);
    Ok(())
}

fn send_each(rows: &mut Matrix, targets: Vec<usize>) {
    for (row, output) in rows.iter_mut().zip(targets) {
        row[output] = 1.0;
    }
}

fn share_or(field: &Field, default: f64) -> Result<f64, KeyError> {
    field
        .optional("share")
        .map_or(Ok(default), |share| Ok(share.probability()?.get()))
}

/// Counted from 0.
fn named_outputs(field: &Field, outputs: usize) -> Result<Option<Vec<usize>>, KeyError> {
    let port = |port: &Field| Ok(port.count(1..=outputs as u64)? as usize - 1);
    field
        .optional("outputs")
        .map(|list| list.list(port))
        .transpose()
}
